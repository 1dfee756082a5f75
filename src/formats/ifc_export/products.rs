//! Writes a product of any class, and the relations between products.

use std::fmt::{Arguments, Display};

use super::Writer;
use super::mapping::{Mapped, PROXY};
use crate::formats::design::{Attribute, Class};
use crate::formats::step::{GlobalId, List, Optional, Record, Text, label, record};
use crate::{Error, ErrorKind, Result};

pub struct Product<'a> {
    pub id: GlobalId,
    pub class: Mapped<'a>,
    /// The class to use in a schema that lacks `class`.
    pub substitute: &'a str,
    pub name: &'a str,
    pub description: Option<&'a str>,
    pub object_type: Option<&'a str>,
    pub shape: Option<Record>,
    /// Further attributes, as STEP text.
    fields: Vec<(&'a str, String)>,
}

/// A product that has been written.
#[derive(Clone, Copy)]
pub struct Placed {
    pub id: GlobalId,
    pub record: Record,
    placement: Record,
    is_spatial: bool,
}

impl<'a> Product<'a> {
    pub fn new(id: GlobalId, class: Mapped<'a>, name: &'a str) -> Self {
        Self {
            id,
            class,
            substitute: PROXY,
            name,
            description: None,
            object_type: None,
            shape: None,
            fields: Vec::new(),
        }
    }

    pub fn set(&mut self, attribute: &'a str, value: impl Display) {
        self.fields.push((attribute, value.to_string()));
    }
}

impl Writer<'_, '_> {
    /// Writes a product. All products share their axes, so its coordinates are those of the project.
    pub(super) fn product(&mut self, mut product: Product, parent: Option<Placed>) -> Result<Placed> {
        let (wanted, predefined) = product.class;
        let exact = Class::find(wanted, self.schema);
        let class = exact.or_else(|| Class::find(product.substitute, self.schema));
        let class = class.ok_or_else(|| Error::new(ErrorKind::Internal, format!("no class can stand for {wanted}")))?;
        if exact.is_none() {
            product.object_type = Some(wanted);
        } else if let Some(predefined) = predefined {
            let choice = |name| class.predefined_type().and_then(|slot| Some((slot.name, slot.choice(name)?)));
            if choice(predefined).is_none() || predefined.eq_ignore_ascii_case("USERDEFINED") {
                product.object_type.get_or_insert(predefined);
            }
            if let Some((attribute, choice)) = choice(predefined).or(choice("USERDEFINED")) {
                product.set(attribute, format_args!(".{choice}."));
            }
        }
        let value = |attribute: &Attribute| {
            let given = product.fields.iter().find(|(name, _)| *name == attribute.name).map(|(_, value)| value.clone());
            let is_needed = attribute.is_required || (class.is_spatial && attribute.name == "CompositionType");
            let default = if is_needed { attribute.choice("NOTDEFINED").or(attribute.choice("ELEMENT")) } else { None };
            format!(",{}", Optional(given.or(default.map(|choice| format!(".{choice}.")))))
        };
        let rest: String = class.attributes.iter().map(value).collect();
        let above = Optional(parent.map(|parent| parent.placement));
        let placement = record!(self.step, "IFCLOCALPLACEMENT({above},{})", self.common.axes);
        let record = record!(
            self.step,
            "{}({},{},{},{},{},{placement},{}{rest})",
            class.name.to_ascii_uppercase(),
            product.id,
            self.common.owner,
            label(product.name),
            Optional(product.description.map(Text)),
            Optional(product.object_type.map(label)),
            Optional(product.shape),
        );
        Ok(Placed { id: product.id, record, placement, is_spatial: class.is_spatial })
    }

    /// Makes products the parts or the content of a place, as their classes demand.
    pub(super) fn hold(&mut self, place: Placed, products: &[Placed]) -> Result<()> {
        let (parts, content): (Vec<&Placed>, _) = products.iter().partition(|product| product.is_spatial);
        let (place, records) =
            (place.record, |products: &[&Placed]| Vec::from_iter(products.iter().map(|product| product.record)));
        if let Some(first) = parts.first() {
            self.relate(
                "IFCRELAGGREGATES",
                first.id.part("whole"),
                format_args!("{place},{}", List(&records(&parts))),
            )?;
        }
        if let Some(first) = content.first() {
            let (id, content) = (first.id.part("container"), records(&content));
            self.relate("IFCRELCONTAINEDINSPATIALSTRUCTURE", id, format_args!("{},{place}", List(&content)))?;
        }
        Ok(())
    }

    pub(super) fn relate(&mut self, class: &str, id: GlobalId, ends: Arguments) -> Result<()> {
        record!(self.step, "{class}({id},{},$,$,{ends})", self.common.owner);
        Ok(())
    }

    pub(super) fn group(&mut self, id: GlobalId, name: &str, kind: Option<&str>, members: &[Record]) -> Result<Record> {
        let group =
            record!(self.step, "IFCGROUP({id},{},{},$,{})", self.common.owner, label(name), Optional(kind.map(label)));
        self.relate("IFCRELASSIGNSTOGROUP", id.part("members"), format_args!("{},$,{group}", List(members)))?;
        Ok(group)
    }
}
