//! Writes small IFC files.

pub mod citygml;
pub mod civil_works;
mod houses;
mod nesting;
mod plans;
mod position;
pub mod register;
mod shapes;

pub use houses::{
    DOORWAY, House, WINDOW, add_dormer, architecture, dome, furnished_house, house_that_needs_a_retry,
    house_with_garden, office_block, sample_house, structure,
};
pub use plans::Plans;
pub use shapes::{Shape, block};

/// A record's id, as `#12`.
pub type Id = String;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    Metre,
    Millimetre,
    Foot,
    SurveyFoot,
}

impl Unit {
    pub fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Millimetre => 0.001,
            Self::Foot => 0.3048,
            Self::SurveyFoot => 1200.0 / 3937.0,
        }
    }
}

/// How a file is written, and where its site lies. Lengths are given in metres throughout.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub schema: &'static str,
    pub unit: Unit,
    pub origin: [f64; 3],
    /// The site is turned anticlockwise by this many degrees.
    pub turn: f64,
}

impl Setting {
    pub const PLAIN: Self = Self { schema: "IFC4", unit: Unit::Metre, origin: [0.0; 3], turn: 0.0 };
    /// This differs from the plain setting in every way.
    pub const TURNED: Self =
        Self { schema: "IFC2X3", unit: Unit::Millimetre, origin: [310.0, -75.0, 12.0], turn: 33.0 };
}

impl Default for Setting {
    fn default() -> Self {
        Self::PLAIN
    }
}

#[derive(Clone)]
pub struct Ifc {
    setting: Setting,
    records: Vec<String>,
    pub context: Id,
    placement: Id,
    pub site: Id,
    /// The building that was started last.
    pub building: Id,
    /// The spatial element that contains the elements that are added next, if any does.
    pub container: Option<Id>,
}

impl Ifc {
    /// Starts a project with a site and one building.
    pub fn new(setting: Setting) -> Self {
        let mut ifc = Self::without_building(setting);
        ifc.start_building("House");
        ifc
    }

    pub fn without_building(setting: Setting) -> Self {
        let mut ifc = Self {
            setting,
            records: Vec::new(),
            context: Id::new(),
            placement: Id::new(),
            site: Id::new(),
            building: Id::new(),
            container: None,
        };
        let world = ifc.axes([0.0; 3], [0., 0., 1.], [1., 0., 0.]);
        ifc.context = ifc.record(format!("IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,{world},$)"));
        let units = ifc.units();
        let project = ifc.rooted("IfcProject", &format!("'Project',$,$,$,$,({}),{units}", ifc.context));
        let (sine, cosine) = setting.turn.to_radians().sin_cos();
        let axes = ifc.axes(setting.origin, [0., 0., 1.], [cosine, sine, 0.]);
        ifc.placement = ifc.record(format!("IFCLOCALPLACEMENT($,{axes})"));
        ifc.site = ifc.rooted("IfcSite", &format!("'Site',$,$,{},$,$,.ELEMENT.,$,$,$,$,$", ifc.placement));
        ifc.aggregate(&project, &[ifc.site.clone()]);
        ifc.container = Some(ifc.site.clone());
        ifc
    }

    pub fn start_building(&mut self, name: &str) {
        let placement = self.local_placement();
        let building = self.rooted("IfcBuilding", &format!("'{name}',$,$,{placement},$,$,.ELEMENT.,$,$,$"));
        let placement = self.local_placement();
        let storey = self.rooted("IfcBuildingStorey", &format!("'Ground floor',$,$,{placement},$,$,.ELEMENT.,0."));
        self.aggregate(&self.site.clone(), std::slice::from_ref(&building));
        self.aggregate(&building, std::slice::from_ref(&storey));
        self.container = Some(storey);
        self.building = building;
    }

    /// Starts a facility other than a building. `rest` are its attributes after the composition type.
    pub fn start_facility(&mut self, class: &str, object_type: &str, rest: &str) {
        let placement = self.local_placement();
        let facility = self.rooted(class, &format!("'Works',$,{object_type},{placement},$,$,.ELEMENT.{rest}"));
        self.aggregate(&self.site.clone(), std::slice::from_ref(&facility));
        self.container = Some(facility);
    }

    /// Puts new elements into another storey of the last building.
    pub fn start_storey(&mut self, name: &str, elevation: f64) {
        let (placement, elevation) = (self.local_placement(), self.length(elevation));
        let storey = self.rooted("IfcBuildingStorey", &format!("'{name}',$,$,{placement},$,$,.ELEMENT.,{elevation}"));
        self.aggregate(&self.building.clone(), std::slice::from_ref(&storey));
        self.container = Some(storey);
    }

    /// Adds terrain, as a part of the site that has a shape.
    pub fn add_terrain(&mut self, shape: Shape) {
        let (placement, representation) = (self.local_placement(), self.representation(shape));
        let part = self.rooted("IfcSite", &format!("'Garden',$,$,{placement},{representation},$,.PARTIAL.,$,$,$,$,$"));
        self.aggregate(&self.site.clone(), &[part]);
    }

    /// Adds an element of a class such as `IfcWall` or `IfcSlab.ROOF` to the current container.
    pub fn add(&mut self, class: &str, shape: Shape) -> Id {
        self.add_named(class, &class[3..], shape)
    }

    pub fn add_named(&mut self, class: &str, name: &str, shape: Shape) -> Id {
        let element = self.loose(class, name, shape);
        match self.container.clone() {
            Some(container) if class.starts_with("IfcSpace") => {
                self.aggregate(&container, std::slice::from_ref(&element))
            }
            Some(container) => {
                drop(self.rooted("IfcRelContainedInSpatialStructure", &format!("$,$,({element}),{container}")))
            }
            None => {}
        }
        element
    }

    pub fn add_part(&mut self, whole: &Id, class: &str, shape: Shape) -> Id {
        let part = self.loose(class, &class[3..], shape);
        self.aggregate(whole, std::slice::from_ref(&part));
        part
    }

    pub fn open(&mut self, host: &Id, shape: Shape) -> Id {
        let opening = self.loose("IfcOpeningElement", "Opening", shape);
        self.rooted("IfcRelVoidsElement", &format!("$,$,{host},{opening}"));
        opening
    }

    pub fn fill(&mut self, opening: &Id, class: &str, shape: Shape) -> Id {
        let filling = self.add(class, shape);
        self.rooted("IfcRelFillsElement", &format!("$,$,{opening},{filling}"));
        filling
    }

    /// Gives an element a property set that holds one label.
    pub fn add_property(&mut self, element: &Id, set: &str, name: &str, value: &str) {
        let property = self.record(format!("IFCPROPERTYSINGLEVALUE('{name}',$,IFCLABEL('{value}'),$)"));
        let set = self.rooted("IfcPropertySet", &format!("'{set}',$,({property})"));
        self.rooted("IfcRelDefinesByProperties", &format!("$,$,({element}),{set}"));
    }

    pub fn aggregate(&mut self, whole: &Id, parts: &[Id]) {
        self.rooted("IfcRelAggregates", &format!("$,$,{whole},({})", parts.join(",")));
    }

    /// Adds a record that starts with a GlobalId and an owner history.
    pub fn rooted(&mut self, class: &str, rest: &str) -> Id {
        self.record(format!("{}('{}',$,{rest})", class.to_uppercase(), guid(&format!("#{}", self.records.len() + 1))))
    }

    pub fn record(&mut self, record: String) -> Id {
        self.records.push(record);
        format!("#{}", self.records.len())
    }

    pub fn text(&self) -> String {
        let records: String = self.records.iter().zip(1..).map(|(record, id)| format!("#{id}={record};\n")).collect();
        format!(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('house.ifc','2026-01-01T00:00:00',(''),(''),'','lod3 test builder','');\n\
             FILE_SCHEMA(('{}'));\nENDSEC;\nDATA;\n{records}ENDSEC;\nEND-ISO-10303-21;\n",
            self.setting.schema
        )
    }

    fn loose(&mut self, class: &str, name: &str, shape: Shape) -> Id {
        let (class, kind) =
            class.split_once('.').map_or((class, "$".to_owned()), |(class, kind)| (class, format!(".{kind}.")));
        let rest = match (class, self.setting.schema) {
            ("IfcSpace", _) => format!(",.ELEMENT.,{kind},$"),
            ("IfcWindow" | "IfcDoor", "IFC2X3") => ",$,$".to_owned(),
            ("IfcWindow" | "IfcDoor", _) => format!(",$,$,{kind},$,$"),
            ("IfcWall" | "IfcOpeningElement" | "IfcColumn" | "IfcBeam", "IFC2X3") | ("IfcFurnishingElement", _) => {
                String::new()
            }
            _ => format!(",{kind}"),
        };
        let (placement, representation) = (self.local_placement(), self.representation(shape));
        self.rooted(class, &format!("'{name}',$,$,{placement},{representation},${rest}"))
    }

    fn local_placement(&mut self) -> Id {
        let axes = self.axes([0.0; 3], [0., 0., 1.], [1., 0., 0.]);
        self.record(format!("IFCLOCALPLACEMENT({},{axes})", self.placement))
    }

    /// Adds a unit of length. A survey foot is called a foot too, as it is in real files.
    pub fn length_unit(&mut self, unit: Unit) -> Id {
        let prefix = if unit == Unit::Metre { "$" } else { ".MILLI." };
        let base = self.record(format!("IFCSIUNIT(*,.LENGTHUNIT.,{prefix},.METRE.)"));
        if matches!(unit, Unit::Metre | Unit::Millimetre) {
            return base;
        }
        let dimensions = self.record("IFCDIMENSIONALEXPONENTS(1,0,0,0,0,0,0)".to_owned());
        let factor = self
            .record(format!("IFCMEASUREWITHUNIT(IFCLENGTHMEASURE({}),{base})", shapes::real(unit.metres() * 1000.0)));
        self.record(format!("IFCCONVERSIONBASEDUNIT({dimensions},.LENGTHUNIT.,'FOOT',{factor})"))
    }

    fn units(&mut self) -> Id {
        let length = self.length_unit(self.setting.unit);
        let angle = self.record("IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.)".to_owned());
        self.record(format!("IFCUNITASSIGNMENT(({length},{angle}))"))
    }
}

/// The GlobalId that the builder gives a record.
pub fn guid(id: &str) -> String {
    format!("0lod3{:0>17}", &id[1..])
}
