//! The classes of product that each schema has, with their attributes.
//!
//! A line of `classes.txt` has a class, its schemas, whether it is part of the spatial structure,
//! and the attributes that follow those of `IfcProduct`. `!` marks one that is required. Left out
//! are the classes that are valid only with more than a shape: openings, and the standard cases.

use std::sync::LazyLock;

use crate::formats::writing::Schema;

static CLASSES: LazyLock<Vec<Class>> =
    LazyLock::new(|| include_str!("classes.txt").lines().filter_map(Class::parse).collect());

pub struct Class {
    pub name: &'static str,
    schemas: &'static str,
    pub is_spatial: bool,
    pub attributes: Vec<Attribute>,
}

pub struct Attribute {
    pub name: &'static str,
    pub is_required: bool,
    /// The attribute's type: `text`, `number`, `positive` or `other`, or an enumeration's values with `|` between them.
    pub takes: &'static str,
}

impl Class {
    /// Returns a class as each schema has it, the newest first. Letter case does not matter.
    pub fn versions(name: &str) -> impl Iterator<Item = &'static Self> {
        CLASSES.iter().rev().filter(move |class| class.name.eq_ignore_ascii_case(name))
    }

    pub fn find(name: &str, schema: Schema) -> Option<&'static Self> {
        let schema = schema.name().trim_start_matches("IFC");
        Self::versions(name).find(|class| class.schemas.split(',').any(|listed| listed == schema))
    }

    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name))
    }

    /// Returns the attribute that holds the predefined type, for which IFC2X3 has several names.
    pub fn predefined_type(&self) -> Option<&Attribute> {
        self.attribute("PredefinedType").or(self.attribute("ShapeType"))
    }

    fn parse(line: &'static str) -> Option<Self> {
        let mut words = line.split(' ');
        let (name, schemas, is_spatial) = (words.next()?, words.next()?, words.next()? == "space");
        let attributes = words.filter_map(|word| word.split_once('=')).map(|(name, takes)| Attribute {
            name: name.trim_end_matches('!'),
            is_required: name.ends_with('!'),
            takes,
        });
        Some(Self { name, schemas, is_spatial, attributes: attributes.collect() })
    }
}

impl Attribute {
    /// Returns the value of the attribute's enumeration that has this name in any letter case.
    pub fn choice(&self, name: &str) -> Option<&'static str> {
        if !self.takes.contains('|') {
            return None;
        }
        self.takes.split('|').find(|choice| choice.eq_ignore_ascii_case(name))
    }
}
