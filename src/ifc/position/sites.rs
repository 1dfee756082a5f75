//! Reads the latitude and longitude of the site, and the heights that it and the buildings state.

use ifc_lite_core::parser::StepRecord;
use ifc_lite_core::{DecodedEntity, IfcType};

use super::{Elevation, Position, Site};
use crate::Result;
use crate::geometry::Point2;
use crate::ifc::File;
use crate::ifc::records::LARGEST_NUMBER;
use crate::ifc::relations::Relations;
use crate::ifc::shapes::placements_of;

pub(super) fn read(file: &File, relations: &Relations, position: &mut Position) -> Result<()> {
    let (mut sites, buildings) = (file.records("IfcSite")?, file.records("IfcBuilding")?);
    // A file may have the sites of its neighbours too. That which holds a building most closely speaks for it.
    let holders: Vec<u32> = buildings.first().into_iter().flat_map(|first| relations.owners(first.id)).collect();
    sites.sort_by_key(|site| holders.iter().position(|&id| id == site.id).unwrap_or(usize::MAX));
    let places = [sites, buildings].concat();
    for (place, placement) in places.iter().zip(placements_of(file, &places)) {
        let origin = placement.map(|(origin, _)| origin).unwrap_or_default();
        position.placements.extend(placement);
        let is_site = place.ifc_type == IfcType::IfcSite;
        let mut is_for_buildings = !is_site || holders.is_empty() || holders.contains(&place.id);
        if is_site && position.site.is_none() {
            position.site = degrees(file, place).map(|degrees| Site { origin, degrees });
            is_for_buildings |= position.site.is_some();
        }
        let (source, attribute) = if is_site { (Elevation::OF_SITE, 11) } else { ("ElevationOfRefHeight", 9) };
        // Programs write zero where they know no height.
        if let Some(height) =
            place.get_float(attribute).filter(|height| *height != 0.0 && height.abs() < LARGEST_NUMBER)
            && is_for_buildings
        {
            position.elevations.push(Elevation { source, level: origin.z, height: height * file.metres_per_unit });
        }
    }
    Ok(())
}

/// Returns a site's longitude and latitude if they are in range and not both zero. They are read from its text, because
/// an integer cannot keep the sign of `-0`.
fn degrees(file: &File, site: &DecodedEntity) -> Option<Point2> {
    let record = StepRecord::parse(file.text_of_record(site.id)?)?;
    let degrees = Point2::new(compound_angle(record.attr(10)?)?, compound_angle(record.attr(9)?)?);
    (degrees != Point2::zeros() && degrees.x.abs() <= 180.0 && degrees.y.abs() < 90.0).then_some(degrees)
}

/// Reads an angle in degrees, minutes, seconds and millionths of a second. A minus on any part negates the angle, unless
/// it is on a zero that follows the angle's first digits.
fn compound_angle(list: &[u8]) -> Option<f64> {
    let list = str::from_utf8(list).ok()?.rsplit('(').next()?.split(')').next()?;
    let (mut size, mut is_negative) = (0.0, false);
    for (part, divisor) in list.split(',').zip([1.0, 60.0, 3600.0, 3.6e9]) {
        let part: f64 = part.trim().parse().ok()?;
        is_negative |= part < 0.0 || (part.is_sign_negative() && size == 0.0);
        size += part.abs() / divisor;
    }
    Some(if is_negative { -size } else { size })
}
