//! Positions, addresses and properties.

use super::{Id, Ifc};

impl Ifc {
    /// Adds a map conversion of the given class. `numbers` are its attributes after the target system.
    pub fn convert_to_map(&mut self, class: &str, crs: &str, map_unit: Option<&str>, numbers: &str) {
        let unit = map_unit.map_or("$".to_owned(), |unit| self.record(unit.to_owned()));
        let crs = self.record(format!("IFCPROJECTEDCRS('{crs}',$,$,$,$,$,{unit})"));
        self.record(format!("{class}({},{crs},{numbers})", self.context));
    }

    /// Sets the origin of the world coordinate system, and the direction of true north.
    pub fn set_world(&mut self, origin: [f64; 3], [x, y]: [f64; 2]) {
        let (world, north) =
            (self.axes(origin, [0., 0., 1.], [1., 0., 0.]), self.record(format!("IFCDIRECTION(({x:?},{y:?}))")));
        *self.text_of(&self.context.clone()) =
            format!("IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,{world},{north})");
    }

    /// Sets the site's latitude, longitude and elevation, which `position` gives as STEP text.
    pub fn set_site(&mut self, position: &str) {
        let site = self.text_of(&self.site.clone());
        *site = format!("{}.ELEMENT.,{position},$,$)", site.split_once(".ELEMENT.").unwrap().0);
    }

    pub fn set_address(&mut self, building: &Id, street: &str, town: &str) {
        let address = self.record(format!("IFCPOSTALADDRESS($,$,$,$,('{street}'),$,'{town}',$,$,$)"));
        let building = self.text_of(building);
        *building = format!("{}{address})", building.strip_suffix("$)").unwrap());
    }

    pub fn add_properties(&mut self, owner: &Id, name: &str, properties: &[(&str, &str)]) {
        let properties: Vec<Id> = properties
            .iter()
            .map(|(name, value)| self.record(format!("IFCPROPERTYSINGLEVALUE('{name}',$,{value},$)")))
            .collect();
        let set = self.rooted("IfcPropertySet", &format!("'{name}',$,({})", properties.join(",")));
        self.rooted("IfcRelDefinesByProperties", &format!("$,$,({owner}),{set}"));
    }

    /// Sets the building's `ElevationOfRefHeight`, in the project's unit.
    pub fn set_reference_height(&mut self, height: f64) {
        let building = self.text_of(&self.building.clone());
        *building = building.replace(".ELEMENT.,$,", &format!(".ELEMENT.,{height:?},"));
    }

    /// Gives an element another placement, in the notation of [`Ifc::nested`].
    pub fn place(&mut self, element: &Id, placement: &str) {
        let placement = self.nested(placement);
        let mut attributes: Vec<&str> = self.text_of(element).split(',').collect();
        attributes[5] = &placement;
        *self.text_of(element) = attributes.join(",");
    }

    /// Gives an owner a set of properties, each in the notation of [`Ifc::nested`].
    pub fn add_set(&mut self, owner: &Id, name: &str, properties: &[&str]) {
        let properties: Vec<Id> = properties.iter().map(|property| self.nested(property)).collect();
        let set = self.rooted("IfcPropertySet", &format!("'{name}',$,({})", properties.join(",")));
        self.rooted("IfcRelDefinesByProperties", &format!("$,$,({owner}),{set}"));
    }

    /// Adds units, each in the notation of [`Ifc::nested`], to those of the project.
    pub fn assign_units(&mut self, units: &[&str]) {
        let units: Vec<Id> = units.iter().map(|unit| self.nested(unit)).collect();
        let assignment = self.records.iter_mut().find(|record| record.starts_with("IFCUNITASSIGNMENT")).unwrap();
        *assignment = assignment.replace("((", &format!("(({},", units.join(",")));
    }

    fn text_of(&mut self, id: &Id) -> &mut String {
        &mut self.records[id[1..].parse::<usize>().unwrap() - 1]
    }
}
