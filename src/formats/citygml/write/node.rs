//! An object's element, whose properties are given in any order and written in the schema's.

use std::rc::Rc;

use crate::formats::citygml::schema::Class;

pub struct Node {
    pub class: Rc<Class>,
    pub id: String,
    /// The XML of each property, with the property's place in the order of the class.
    properties: Vec<(usize, String)>,
}

impl Node {
    pub fn new(class: Rc<Class>, id: String) -> Self {
        Self { class, id, properties: Vec::new() }
    }

    /// Adds a property, or returns false if the class has no such property. `attributes` must start with a space.
    pub fn add_with(&mut self, property: &str, attributes: &str, content: &str) -> bool {
        let element = |(place, prefix)| match content {
            "" => (place, format!("<{prefix}:{property}{attributes}/>\n")),
            _ => (place, format!("<{prefix}:{property}{attributes}>{content}</{prefix}:{property}>\n")),
        };
        let Some(place) = self.class.place(property) else { return false };
        self.properties.push(element(place));
        true
    }

    pub fn add(&mut self, property: &str, content: &str) -> bool {
        self.add_with(property, "", content)
    }

    pub fn link(&mut self, property: &str, id: &str) -> bool {
        self.add_with(property, &format!(" xlink:href=\"#{id}\""), "")
    }

    /// Adds a complete XML element at the place of a property, without wrapping it in that property.
    pub fn add_instead(&mut self, property: &str, element: String) {
        if let Some((place, _)) = self.class.place(property) {
            self.properties.push((place, element));
        }
    }

    /// Whether the class has a property, and the node has no value for it yet.
    pub fn lacks(&self, property: &str) -> bool {
        self.class.place(property).is_some_and(|(place, _)| self.properties.iter().all(|&(taken, _)| taken != place))
    }

    pub fn into_xml(mut self) -> String {
        let Class { prefix, name, .. } = &*self.class;
        self.properties.sort_by_key(|&(place, _)| place);
        let mut xml = format!("<{prefix}:{name} gml:id=\"{}\">\n", self.id);
        xml.extend(self.properties.into_iter().map(|(_, element)| element));
        xml + &format!("</{prefix}:{name}>")
    }
}
