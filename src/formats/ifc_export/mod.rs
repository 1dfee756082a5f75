//! Writes IFC: a site with an `IfcBuilding` for each building, and an element for each of that building's surfaces.

mod designed;
mod drawn;
mod features;
mod mapping;
mod products;
mod project;
mod properties;
mod shapes;
mod sweeps;

use std::collections::BTreeMap;
use std::io::Write;

use designed::Organisation;
use products::Placed;

pub use super::design::{Design, Extrusion, Profile};
use super::step::{Optional, Record, Step};
pub use super::writing::Schema;
use super::writing::{Job, Locality, Models};
use crate::Result;
use crate::model::Ids;

struct Writer<'a, 'job> {
    step: Step<'a>,
    schema: Schema,
    job: &'a mut Job<'job>,
    locality: Locality,
    common: Common,
    ids: Ids,
    /// The styles that have been written, by name and colour.
    styles: BTreeMap<(String, [u64; 4]), Record>,
    organisation: Organisation,
}

/// The records that all products refer to.
struct Common {
    owner: Optional<Record>,
    /// The placement at the origin, without rotation.
    axes: Record,
    model: Record,
    body: Record,
}

pub(super) fn write(models: Models, schema: Schema, job: &mut Job, out: &mut dyn Write) -> Result<()> {
    let (mut step, locality) = (Step::new(out), Locality::new(job));
    let common = project::begin(&mut step, schema, &locality)?;
    let (ids, styles, organisation) = Default::default();
    let mut writer = Writer { step, schema, job, locality, common, ids, styles, organisation };
    let site: Placed = writer.site()?;
    for model in models {
        let model = model?;
        model.features().iter().try_for_each(|feature| writer.feature(&model, feature, site))?;
    }
    writer.close_groups()?;
    writer.step.out.write_all(b"ENDSEC;\nEND-ISO-10303-21;\n")?;
    Ok(writer.step.out.flush()?)
}
