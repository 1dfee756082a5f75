//! A city object on its way to becoming IFC products.

use super::mapping::Mapped;
use super::products::Product;
use crate::formats::step::GlobalId;
use crate::model::{CityModel, CityObject, Geometry};

/// An object, with the geometries that show it.
pub struct Drawn<'a> {
    pub id: GlobalId,
    pub object: &'a CityObject,
    pub model: &'a CityModel,
    pub geometries: Vec<&'a Geometry>,
}

impl<'a> Drawn<'a> {
    pub fn name(&self) -> &'a str {
        self.object.name().unwrap_or(&self.object.id)
    }

    pub fn product(&self, id: GlobalId, class: Mapped<'a>) -> Product<'a> {
        let mut product = Product::new(id, class, self.name());
        product.description = self.object.attributes()["description"].as_str();
        product.object_type = Some(&self.object.kind);
        product
    }
}
