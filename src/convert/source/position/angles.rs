//! Lists and ranks the readings of a conversion whose offset is a longitude and a latitude.
//!
//! The angles are in the unit that the file states, or else in that of its geographic system. Small ones in a project of
//! radians may be radians, and the two may be swapped. The first reading that lies in the system's area wins.

use super::offsets::lifts_in;
use super::reading::Standing;
use super::systems::Named;
use super::{Reading, Resolver};
use crate::geometry::{Point2, Vector};
use crate::ifc::Conversion;
use crate::model::{Affine, Definition};
use crate::{Error, Result};

const WGS84: i32 = 4326;

impl Resolver<'_> {
    pub(super) fn by_angles(&self, conversion: &Conversion, named: &Named) -> Result<Reading> {
        let wgs84;
        let datum = if let Named::Geographic(datum) = named {
            datum
        } else {
            wgs84 = Definition::new(WGS84)?;
            &wgs84
        };
        let (written, radian) = (conversion.offset.xy(), 1_f64.to_degrees());
        let mut units = vec![(datum.degrees_per_unit(), "in the unit of its system")];
        match conversion.angle_unit {
            Some(radians) => units.insert(0, (radians.to_degrees(), "")),
            None if self.position.has_radians && conversion.is_angular => units.insert(0, (radian, "in radians")),
            None => {}
        }
        let as_written = units.iter().map(|&(unit, manner)| (written * unit, manner));
        let mut places: Vec<_> =
            as_written.chain([(written.yx() * units[units.len() - 1].0, "with the latitude first")]).collect();
        places.retain(|(degrees, _)| degrees.x.abs() <= 180.0 && degrees.y.abs() < 90.0);
        places.sort_by_key(|&(degrees, _)| !datum.covers(degrees));

        let beyond =
            || Error::unreadable(format!("the angles of the file's {} are no place on Earth", conversion.source));
        let &(degrees, manner) = places.first().ok_or_else(beyond)?;
        let mut reading = self.at_degrees(conversion, datum, degrees, manner)?;
        if !datum.covers(degrees) {
            reading.standing = Standing::OffMap;
        }
        if manner == "in radians" {
            // The file does not say so, and the same numbers in degrees are a place too.
            let other = places.get(1).filter(|(degrees, _)| datum.covers(*degrees) && !self.is_confirmed(&reading));
            reading
                .rivals
                .extend(other.and_then(|&(degrees, manner)| self.at_degrees(conversion, datum, degrees, manner).ok()));
        } else if manner.starts_with("with") || (conversion.angle_unit.is_some() && !manner.is_empty()) {
            reading = reading.corrected(format!("the offset is taken {manner}, as it is otherwise off the map"));
        }
        Ok(reading)
    }

    fn at_degrees(
        &self,
        conversion: &Conversion,
        datum: &Definition,
        degrees: Point2,
        manner: &str,
    ) -> Result<Reading> {
        let crs = self.systems.around(degrees)?;
        let of_system =
            crs.heights().map(|heights| heights.metres_per_unit).filter(|&unit| unit != self.metres_per_unit);
        let units = match conversion.map_unit {
            Some(unit) => vec![unit],
            None => [self.metres_per_unit].into_iter().chain(of_system).collect(),
        };
        let lifts = lifts_in(conversion.offset.z, &units);
        // A rigid operation has no rotation of its own.
        let turn = if conversion.is_angular { self.position.north } else { conversion.turn };
        let local = Affine { linear: turn.into(), shift: Vector::z() * lifts.first().map_or(0.0, |(lift, _)| *lift) };
        let to_metres = crs.tangent_to_datum(datum, degrees)?.then(&Affine::scaling(crs.metres_per_unit));
        let reading = Reading::new(conversion.source, self.to_world().then(&local).then(&to_metres), Some(crs));
        Ok(Reading { manner: manner.to_owned(), lifts, ..reading })
    }
}
