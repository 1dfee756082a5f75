//! The geometry of elements.

use super::{Id, Ifc, Unit};

#[derive(Clone, Debug)]
pub enum Shape {
    Nothing,
    /// A profile drawn out along an axis. Its coordinates are those of the next two axes in turn:
    /// y and z for x, z and x for y, x and y for z.
    Prism {
        axis: usize,
        from: f64,
        to: f64,
        profile: Vec<[f64; 2]>,
    },
    /// Polygons that need not close.
    Faces(Vec<Vec<[f64; 3]>>),
    Transparent(Box<Shape>),
    /// What is left of a shape behind the plane through a point, with a normal.
    Clipped(Box<Shape>, [f64; 3], [f64; 3]),
    /// A representation item that the caller has written.
    Item(Id),
    /// Several items of one representation.
    Several(Vec<Shape>),
    /// An instance of a representation map that holds a shape.
    Mapped(Box<Shape>),
}

pub fn block([west, south, bottom]: [f64; 3], [east, north, top]: [f64; 3]) -> Shape {
    Shape::Prism {
        axis: 2,
        from: bottom,
        to: top,
        profile: vec![[west, south], [east, south], [east, north], [west, north]],
    }
}

impl Ifc {
    pub(super) fn representation(&mut self, shape: Shape) -> Id {
        let kind = match shape {
            Shape::Nothing => return "$".to_owned(),
            Shape::Faces(_) => "SurfaceModel",
            Shape::Clipped(..) => "Clipping",
            Shape::Mapped(_) => "MappedRepresentation",
            _ => "SweptSolid",
        };
        let item = self.item(shape);
        let body = self.record(format!("IFCSHAPEREPRESENTATION({},'Body','{kind}',({item}))", self.context));
        self.record(format!("IFCPRODUCTDEFINITIONSHAPE($,$,({body}))"))
    }

    pub fn item(&mut self, shape: Shape) -> Id {
        match shape {
            Shape::Nothing => "$".to_owned(),
            Shape::Item(item) => item,
            Shape::Several(shapes) => shapes.into_iter().map(|shape| self.item(shape)).collect::<Vec<_>>().join(","),
            Shape::Mapped(shape) => {
                let (items, origin) = (self.item(*shape), self.point(&[0.0; 3]));
                let body =
                    self.record(format!("IFCSHAPEREPRESENTATION({},'Body','SweptSolid',({items}))", self.context));
                let axes = self.axes([0.0; 3], [0., 0., 1.], [1., 0., 0.]);
                let map = self.record(format!("IFCREPRESENTATIONMAP({axes},{body})"));
                let operator = self.record(format!("IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,{origin},$,$)"));
                self.record(format!("IFCMAPPEDITEM({map},{operator})"))
            }
            Shape::Prism { axis, from, to, profile } => {
                let corners: Vec<Id> = profile.iter().map(|corner| self.point(corner)).collect();
                let outline = self.record(format!("IFCPOLYLINE(({},{}))", corners.join(","), corners[0]));
                let profile = self.record(format!("IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{outline})"));
                let along = |axis: usize, length: f64| {
                    std::array::from_fn(|coordinate| if coordinate == axis % 3 { length } else { 0.0 })
                };
                let axes = self.axes(along(axis, from), along(axis, 1.0), along(axis + 1, 1.0));
                let up = self.direction([0., 0., 1.]);
                self.record(format!("IFCEXTRUDEDAREASOLID({profile},{axes},{up},{})", self.length(to - from)))
            }
            Shape::Faces(faces) => {
                let faces: Vec<Id> = faces.iter().map(|corners| self.face(corners)).collect();
                let shell = self.record(format!("IFCOPENSHELL(({}))", faces.join(",")));
                self.record(format!("IFCSHELLBASEDSURFACEMODEL(({shell}))"))
            }
            Shape::Transparent(shape) => {
                let item = self.item(*shape);
                let colour = self.record("IFCCOLOURRGB($,0.6,0.8,1.)".to_owned());
                let shading = self.record(format!("IFCSURFACESTYLESHADING({colour},0.7)"));
                let style = self.record(format!("IFCSURFACESTYLE($,.BOTH.,({shading}))"));
                self.record(format!("IFCSTYLEDITEM({item},({style}),$)"));
                item
            }
            Shape::Clipped(shape, point, normal) => {
                let (item, point, normal) = (self.item(*shape), self.point(&point), self.direction(normal));
                let axes = self.record(format!("IFCAXIS2PLACEMENT3D({point},{normal},$)"));
                let plane = self.record(format!("IFCPLANE({axes})"));
                let beyond = self.record(format!("IFCHALFSPACESOLID({plane},.F.)"));
                self.record(format!("IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,{item},{beyond})"))
            }
        }
    }

    pub fn axes(&mut self, origin: [f64; 3], z: [f64; 3], x: [f64; 3]) -> Id {
        let (origin, z, x) = (self.point(&origin), self.direction(z), self.direction(x));
        self.record(format!("IFCAXIS2PLACEMENT3D({origin},{z},{x})"))
    }

    pub fn point(&mut self, coordinates: &[f64]) -> Id {
        let coordinates: Vec<String> = coordinates.iter().map(|&metres| self.length(metres)).collect();
        self.record(format!("IFCCARTESIANPOINT(({}))", coordinates.join(",")))
    }

    fn face(&mut self, corners: &[[f64; 3]]) -> Id {
        let corners: Vec<Id> = corners.iter().map(|corner| self.point(corner)).collect();
        let ring = self.record(format!("IFCPOLYLOOP(({}))", corners.join(",")));
        let bound = self.record(format!("IFCFACEOUTERBOUND({ring},.T.)"));
        self.record(format!("IFCFACE(({bound}))"))
    }

    fn direction(&mut self, direction: [f64; 3]) -> Id {
        self.record(format!("IFCDIRECTION(({}))", direction.map(real).join(",")))
    }

    pub(super) fn length(&self, metres: f64) -> String {
        real(match self.setting.unit {
            Unit::Metre => metres,
            Unit::Millimetre => metres * 1000.0,
            feet => metres / feet.metres(),
        })
    }
}

pub(super) fn real(value: f64) -> String {
    format!("{value:.12}").trim_end_matches('0').to_owned()
}
