//! Finds the property sets of objects.

mod values;

use rustc_hash::FxHashSet;

pub(super) use values::PropertyReader;

use super::File;
use super::relations::references;
use crate::Result;

/// The property sets of some objects, as sorted pairs of an owner's id and a set's id.
pub(super) struct PropertySets(Vec<(u32, u32)>);

impl PropertySets {
    pub fn read(file: &File, owners: &FxHashSet<u32>) -> Result<Self> {
        let mut pairs = Vec::new();
        for relation in file.records("IfcRelDefinesByProperties")? {
            let [objects, sets] = [4, 5].map(|attribute| {
                relation.get(attribute).map(|value| references(value.unwrap_typed())).unwrap_or_default()
            });
            let wanted = objects.into_iter().filter(|object| owners.contains(object));
            pairs.extend(wanted.flat_map(|object| sets.iter().map(move |&set| (object, set))));
        }
        pairs.sort_unstable();
        Ok(Self(pairs))
    }

    pub fn ids(&self, owner: u32) -> impl Iterator<Item = u32> + '_ {
        let from_owner = self.0.iter().skip(self.0.partition_point(|pair| pair.0 < owner));
        from_owner.take_while(move |pair| pair.0 == owner).map(|pair| pair.1)
    }
}
