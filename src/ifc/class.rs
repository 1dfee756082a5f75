//! The entity types of IFC, across its releases.

use ifc_lite_core::{IfcType, ifc_type_from_keyword};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Class(pub(super) IfcType);

impl Class {
    /// Returns the class of this name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        let class = ifc_type_from_keyword(&name.to_ascii_uppercase());
        (!matches!(class, IfcType::Unknown(_))).then_some(Self(class))
    }

    /// Returns the name as the specification spells it: `IfcWallStandardCase`.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// Returns this class, then each of its supertypes.
    pub fn lineage(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(Some(self.0.clone()), IfcType::parent).map(Self)
    }

    /// Whether two classes are the same, given that IFC4X3 renamed `IfcBuildingElement` to `IfcBuiltElement`.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self == other
            || [self, other].iter().all(|class| matches!(class.name(), "IfcBuildingElement" | "IfcBuiltElement"))
    }

    pub fn is(&self, supertype: &str) -> bool {
        self.lineage().any(|class| class.name() == supertype)
    }
}
