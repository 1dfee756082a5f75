//! Reference systems, for positions and for heights, as the system's PROJ knows them.

mod affine;
mod crs;
mod definition;
mod heights;
mod names;
mod wkt;

pub use affine::Affine;
pub use crs::Crs;
pub(crate) use crs::metres_per_degree;
pub use definition::Definition;
pub(crate) use heights::HeightSystem;
pub(crate) use names::{SystemName, vertical_srid_named};

use serde_json::{Value, json};

use super::CityModel;
use crate::{Error, Result};

/// The member of the metadata that names the system of the heights. CityJSON has one name for a reference system, but
/// most pairs of a horizontal and a vertical system have no code.
const VERTICAL: &str = "verticalReferenceSystem";

impl CityModel {
    /// Returns the EPSG code of the reference system, if the model names one.
    pub fn srid(&self) -> Option<i32> {
        self.code_in("referenceSystem")
    }

    /// Returns the EPSG code of the system of the heights, if the model names one beside its [`srid`](Self::srid). A
    /// compound or three-dimensional system needs none.
    pub fn vertical_srid(&self) -> Option<i32> {
        self.code_in(VERTICAL)
    }

    /// Returns the system of the heights, whichever of the two codes names it.
    pub(crate) fn height_system(&self) -> Result<Option<HeightSystem>> {
        let implied = self.srid().and_then(|srid| Definition::new(srid).ok()?.vertical_srid());
        implied.or(self.vertical_srid()).map(HeightSystem::new).transpose()
    }

    pub(crate) fn set_vertical_srid(&mut self, srid: Option<i32>) {
        match srid {
            Some(srid) => self.set_code(VERTICAL, srid),
            None => {
                if let Some(Value::Object(metadata)) = self.members.get_mut("metadata") {
                    metadata.shift_remove(VERTICAL);
                }
            }
        }
    }

    /// Returns a warning if some models, which are joined under the systems of the first, have other heights than that.
    pub fn warning_about_heights(vertical_srids: &[Option<i32>]) -> Option<String> {
        let first = *vertical_srids.first()?;
        let others: Vec<_> = vertical_srids.iter().filter(|&&other| other != first).collect();
        let name = |srid: Option<i32>| srid.map_or("no named system".to_owned(), |srid| format!("EPSG:{srid}"));
        Some(format!(
            "the first model has its heights in {}, but {} of {} differ, such as one in {}; no height is changed",
            name(first),
            others.len(),
            vertical_srids.len(),
            name(**others.first()?)
        ))
    }

    pub(super) fn set_code(&mut self, member: &str, srid: i32) {
        if let Value::Object(metadata) = self.members.entry("metadata").or_insert(json!({})) {
            metadata.insert(member.to_owned(), format!("https://www.opengis.net/def/crs/EPSG/0/{srid}").into());
        }
    }

    fn code_in(&self, member: &str) -> Option<i32> {
        let name = self.members.get("metadata")?[member].as_str().filter(|name| name.contains("EPSG"))?;
        name.rsplit(['/', ':']).next()?.parse().ok()
    }
}

/// Returns the reference system that some inputs share, or an error if they differ.
pub fn common_srid(srids: impl IntoIterator<Item = Option<i32>>) -> Result<Option<i32>> {
    let mut srids = srids.into_iter();
    let first = srids.next().flatten();
    srids.find(|&other| other != first).map_or(Ok(first), |other| {
        Err(Error::bad_argument(format!(
            "the inputs have mixed SRIDs: {} and {}",
            first.unwrap_or(0),
            other.unwrap_or(0)
        ))
        .with_hint("Bring them into one reference system, with lod3_transform or ST_Transform."))
    })
}
