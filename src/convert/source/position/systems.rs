//! Finds the reference systems that a file names, and those that the user wants.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::Result;
use crate::findings::{Finding, FindingCode};
use crate::geometry::Point2;
use crate::ifc::{Conversion, Position, StatedSystem};
use crate::model::{Crs, Definition, HeightSystem, SystemName, vertical_srid_named};

/// What programs write for a vertical datum that they do not know.
const BLANKS: [&str; 7] = ["unknown", "none", "n/a", "na", "-", "not defined", "local"];

/// The options `srid` and `vertical_srid`.
#[derive(Clone, Copy, Debug, Default)]
pub struct WantedSystems {
    pub srid: Option<i32>,
    pub vertical_srid: Option<i32>,
}

/// What the target of a conversion turns out to be.
pub(super) enum Named {
    Projected(Rc<Crs>),
    Geographic(Definition),
    /// It has a code that is of no use, for this reason.
    Unusable(String),
    Nothing,
}

pub(super) struct Systems {
    /// One entry for each conversion of the file.
    pub named: Vec<Named>,
    pub findings: Vec<Finding>,
    wanted_srid: Option<i32>,
    wanted_heights: Option<HeightSystem>,
    stated_heights: Option<HeightSystem>,
    assumed: OnceCell<Result<Rc<Crs>>>,
}

impl Systems {
    pub fn new(position: &Position, wanted: WantedSystems) -> Result<Self> {
        let mut systems = Self {
            named: Vec::new(),
            findings: Vec::new(),
            wanted_srid: wanted.srid,
            wanted_heights: wanted.vertical_srid.map(HeightSystem::new).transpose()?,
            stated_heights: None,
            assumed: OnceCell::new(),
        };
        let found: Vec<_> = position.conversions.iter().map(|conversion| look_up(&conversion.system)).collect();
        let statements = position.conversions.iter().zip(&found);
        let heights: Vec<_> =
            statements.flat_map(|(conversion, found)| heights_of(&conversion.system, found)).collect();
        if let [first, others @ ..] = &heights[..] {
            if let Some(other) = others.iter().find(|other| other.datum != first.datum) {
                let message = format!("the file names both {first} and {other} for its heights; the first is taken");
                systems.findings.push(Finding::new(FindingCode::SystemsConflict, message));
            }
            systems.stated_heights = Some(first.clone());
        }
        let mut datums = position.conversions.iter().filter_map(|conversion| conversion.system.vertical_datum.as_ref());
        if systems.heights().is_none()
            && let Some(datum) = datums.find(|datum| !BLANKS.contains(&datum.trim().to_lowercase().as_str()))
        {
            let message =
                format!("the file's vertical datum {datum:?} is not known; pass it as the option \"vertical_srid\"");
            systems.findings.push(Finding::new(FindingCode::UnknownHeightSystem, message));
        }
        for (conversion, (definition, _)) in position.conversions.iter().zip(found) {
            let named = match definition {
                None => Named::Nothing,
                Some(Ok(definition)) if definition.is_geographic() => Named::Geographic(definition),
                Some(definition) => match definition.and_then(Crs::of) {
                    Ok(crs) => Named::Projected(crs.or_heights(systems.heights()).into()),
                    Err(error) => Named::Unusable(error.message),
                },
            };
            if let Named::Projected(crs) = &named {
                systems.findings.extend(conflict_with_text(conversion, crs));
            }
            systems.named.push(named);
        }
        Ok(systems)
    }

    /// The system of the file's heights, as it or else the user names it.
    pub fn heights(&self) -> Option<&HeightSystem> {
        self.stated_heights.as_ref().or(self.wanted_heights.as_ref())
    }

    pub fn first_named(&self) -> Option<Rc<Crs>> {
        self.named.iter().find_map(|named| if let Named::Projected(crs) = named { Some(crs.clone()) } else { None })
    }

    /// The user's system, for coordinates that come from the file. Their heights are still the file's.
    pub fn assumed(&self) -> Result<Option<Rc<Crs>>> {
        let open = |srid| Ok(Crs::new(srid)?.with_heights(self.heights()).into());
        self.wanted_srid.map(|srid| self.assumed.get_or_init(|| open(srid)).clone()).transpose()
    }

    /// The system for a position in degrees, which is the user's or else the UTM zone.
    pub fn around(&self, degrees: Point2) -> Result<Rc<Crs>> {
        self.assumed()?.map_or_else(|| Ok(Crs::utm_zone(degrees)?.or_heights(self.heights()).into()), Ok)
    }

    /// The system for a position that the user gives.
    pub fn for_option(&self) -> Result<Option<Rc<Crs>>> {
        let Some(srid) = self.wanted_srid.or_else(|| Some(self.first_named()?.srid).filter(|&srid| srid != 0)) else {
            return Ok(self.first_named());
        };
        let of_file = if self.wanted_srid.is_none() { self.stated_heights.as_ref() } else { None };
        Ok(Some(Crs::new(srid)?.or_heights(self.wanted_heights.as_ref()).or_heights(of_file).into()))
    }
}

/// The definition that a file's words lead to, if any do, and the code of the heights that the same words name.
type Found = (Option<Result<Definition>>, Option<i32>);

/// Takes the first name that leads to a projected system, or else the first that has a code.
fn look_up(stated: &StatedSystem) -> Found {
    let mut fallback: Found = (None, None);
    for text in &stated.names {
        let SystemName { srid, vertical_srid, wkt } = SystemName::parse(text);
        let without_code = || wkt.as_deref().map_or_else(|| Definition::named(text.trim()), Definition::of_wkt).map(Ok);
        match srid.map(Definition::new).or_else(without_code) {
            Some(Ok(definition)) if definition.is_projected() => return (Some(Ok(definition)), vertical_srid),
            Some(definition) if fallback.0.is_none() => fallback = (Some(definition), vertical_srid),
            _ => {}
        }
    }
    fallback
}

/// Warns if a file's well-known text defines another grid than the code that is taken.
fn conflict_with_text(conversion: &Conversion, crs: &Crs) -> Option<Finding> {
    /// The metres by which two definitions of one system may differ through their ways to WGS 84.
    const SAME_GRID: f64 = 10.0;
    let wkt = conversion.system.names.iter().find_map(|name| SystemName::parse(name).wkt)?;
    let (written, origin) = (Crs::of(Definition::of_wkt(&wkt)?).ok()?, conversion.offset);
    let moved = crs.from_crs(&written).ok()?(origin).ok()?.apply(origin);
    let gap = (moved - origin).xy().norm() * crs.metres_per_unit.x;
    let message = format!(
        "the file's well-known text puts the model {gap:.0} m from where EPSG:{} does; the code is taken",
        crs.srid
    );
    (crs.srid != 0 && crs.covers(origin) && gap > SAME_GRID)
        .then(|| Finding::new(FindingCode::SystemsConflict, message))
}

fn heights_of(stated: &StatedSystem, (definition, beside): &Found) -> Vec<HeightSystem> {
    let definition = definition.as_ref().and_then(|definition| definition.as_ref().ok());
    let unit = definition.map_or(1.0, |definition| definition.metres_per_unit().x);
    let by_datum = stated.vertical_datum.as_ref().and_then(|datum| vertical_srid_named(datum, unit));
    let codes = [definition.and_then(Definition::vertical_srid), *beside, by_datum];
    codes.into_iter().flatten().filter_map(|srid| HeightSystem::new(srid).ok()).collect()
}
