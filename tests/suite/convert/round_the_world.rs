//! Writes a house in random units and systems, by each convention, with and without the errors of exporters. It must land
//! within a centimetre, or a warning must name the right reading.

use lod3::geometry::{Point, Vector};
use lod3::model::Crs;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::support::builder::{Ifc, Setting, Unit, block};
use crate::support::converted::{Converted, convert_with};
use crate::support::random::seeded;

/// A place in each of sixteen countries: its system, the unit of that, and its easting and northing.
const PLACES: [(i32, Unit, [f64; 2]); 17] = [
    (27700, Unit::Metre, [530_000.0, 180_000.0]),
    (29903, Unit::Metre, [315_000.0, 234_000.0]),
    (31370, Unit::Metre, [149_000.0, 170_000.0]),
    (6677, Unit::Metre, [-6000.0, -35_400.0]),
    (28992, Unit::Metre, [92_000.0, 437_000.0]),
    (25832, Unit::Metre, [691_000.0, 5_334_000.0]),
    (2056, Unit::Metre, [2_683_000.0, 1_248_000.0]),
    (2154, Unit::Metre, [652_000.0, 6_862_000.0]),
    (3011, Unit::Metre, [153_000.0, 6_579_000.0]),
    (5514, Unit::Metre, [-743_000.0, -1_043_000.0]),
    (31256, Unit::Metre, [3000.0, 341_000.0]),
    (3414, Unit::Metre, [30_000.0, 31_000.0]),
    (7856, Unit::Metre, [334_000.0, 6_251_000.0]),
    (2193, Unit::Metre, [1_749_000.0, 5_428_000.0]),
    (31983, Unit::Metre, [333_000.0, 7_394_000.0]),
    (2263, Unit::SurveyFoot, [988_000.0, 211_000.0]),
    (2222, Unit::Foot, [990_000.0, 445_000.0]),
];
const UNITS: [Unit; 4] = [Unit::Metre, Unit::Millimetre, Unit::Foot, Unit::SurveyFoot];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Convention {
    MapConversion,
    PropertySets,
    RigidOperation,
    RigidDegrees,
    DrawnInPlace,
    WorldSystem,
    Site,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Slip {
    None,
    NoMapUnit,
    NoScale,
    NoMapUnitOrScale,
    InverseScale,
    ProjectUnitAsMapUnit,
    OffsetInMillimetres,
    OffsetTwice,
    HeightTwice,
    HeightInBuildingAlone,
    GeographicCode,
}

#[derive(Clone, Copy, Debug)]
struct Case {
    srid: i32,
    map_unit: Unit,
    unit: Unit,
    /// The project's origin on the map, in metres.
    origin: Point,
    turn: f64,
    convention: Convention,
    slip: Slip,
}

fn cases() -> impl Strategy<Value = Case> {
    use {Convention::*, Slip::*};
    let conventions = [
        MapConversion,
        MapConversion,
        PropertySets,
        PropertySets,
        RigidOperation,
        RigidDegrees,
        DrawnInPlace,
        WorldSystem,
        Site,
    ];
    let slips = [
        Slip::None,
        NoMapUnit,
        NoScale,
        NoMapUnitOrScale,
        InverseScale,
        ProjectUnitAsMapUnit,
        OffsetInMillimetres,
        OffsetTwice,
        HeightTwice,
        HeightInBuildingAlone,
        GeographicCode,
    ];
    let shift = [-2000.0..2000.0, -2000.0..2000.0, 1.0..900.0];
    (
        select(&PLACES[..]),
        select(&UNITS[..]),
        shift,
        -180.0..180.0,
        select(conventions.to_vec()),
        select(slips.to_vec()),
    )
        .prop_map(|((srid, map_unit, [east, north]), unit, shift, turn, convention, slip)| {
            let origin = Point::new(east, north, 0.0) * map_unit.metres() + Vector::from(shift);
            // Only a map conversion can turn the house and leave its placement plain, and degrees follow true north.
            let is_turned = matches!(convention, MapConversion | PropertySets | DrawnInPlace | WorldSystem);
            Case { srid, map_unit, unit, origin, turn: if is_turned { turn } else { 0.0 }, convention, slip }
        })
}

impl Case {
    fn write(&self) -> Ifc {
        let has_offset = matches!(
            self.convention,
            Convention::MapConversion | Convention::PropertySets | Convention::RigidOperation
        );
        let (placed, turn) = match self.slip {
            _ if self.convention == Convention::DrawnInPlace => (self.origin, self.turn),
            Slip::OffsetTwice if has_offset => (self.origin, self.turn),
            Slip::HeightTwice if self.convention != Convention::WorldSystem => (Vector::z() * self.origin.z, 0.0),
            _ => (Point::zeros(), 0.0),
        };
        let schema = if self.convention == Convention::PropertySets { "IFC2X3" } else { "IFC4X3_ADD2" };
        let mut ifc = Ifc::new(Setting { schema, unit: self.unit, origin: placed.into(), turn });
        // Around the origin, the direction of north hardly moves the block's middle.
        let reach = if matches!(self.convention, Convention::Site | Convention::RigidDegrees) { -3.0 } else { 5.0 };
        ifc.add("IfcWall", block([reach, reach, 0.0], [reach + 6.0, reach + 6.0, 3.0]));
        let mut height = self.origin.z;
        if self.slip == Slip::HeightInBuildingAlone {
            ifc.set_reference_height(std::mem::take(&mut height) / self.unit.metres());
        }
        let degrees = || Crs::new(self.srid).unwrap().degrees(self.origin / self.map_unit.metres()).unwrap();
        let (sine, cosine) = self.turn.to_radians().sin_cos();
        match self.convention {
            Convention::DrawnInPlace => {}
            Convention::WorldSystem => ifc.set_world([self.origin.x, self.origin.y, height], [sine, cosine]),
            Convention::Site => {
                let [longitude, latitude] = degrees().map(compound_angle).into();
                ifc.set_site(&format!("{latitude},{longitude},{:?}", height / self.unit.metres()));
            }
            Convention::RigidDegrees => {
                let ([longitude, latitude], metre) =
                    (degrees().map(f64::to_radians).into(), ifc.length_unit(Unit::Metre));
                let system = format!(
                    "{{IFCGEOGRAPHICCRS('EPSG:4326',$,$,$,{{IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.)}},{metre})}}"
                );
                let angles = format!("IFCPLANEANGLEMEASURE({longitude:?}),IFCPLANEANGLEMEASURE({latitude:?})");
                ifc.nested(&format!("IFCRIGIDOPERATION({},{system},{angles},{height:?})", ifc.context));
            }
            _ => self.write_offset(&mut ifc, height),
        }
        ifc
    }

    fn write_offset(&self, ifc: &mut Ifc, height: f64) {
        let written_in = if self.slip == Slip::OffsetInMillimetres { Unit::Millimetre } else { self.map_unit };
        let [east, north, height] =
            (self.origin.xy().push(height) / written_in.metres()).map(|value| format!("{value:.6}")).into();
        let (ratio, (sine, cosine)) = (self.unit.metres() / self.map_unit.metres(), self.turn.to_radians().sin_cos());
        let scale = match self.slip {
            Slip::NoScale | Slip::NoMapUnitOrScale => None,
            Slip::InverseScale => Some(format!("{:.12}", 1.0 / ratio)),
            _ => Some(format!("{ratio:.12}")),
        };
        let map_unit = match self.slip {
            Slip::NoMapUnit | Slip::NoMapUnitOrScale => None,
            Slip::ProjectUnitAsMapUnit => Some(self.unit),
            _ => Some(self.map_unit),
        };
        let code = format!("EPSG:{}", if self.slip == Slip::GeographicCode { 4326 } else { self.srid });
        if self.convention == Convention::PropertySets {
            let numbers = [("Eastings", east), ("Northings", north), ("OrthogonalHeight", height)];
            let axis = [("XAxisAbscissa", format!("{cosine:.15}")), ("XAxisOrdinate", format!("{sine:.15}"))];
            let numbers = numbers.into_iter().chain(axis).chain(scale.map(|scale| ("Scale", scale)));
            let unit_name = map_unit.map(|unit| {
                ("MapUnit", if unit == Unit::SurveyFoot { "US survey foot".into() } else { format!("{unit:?}") })
            });
            let texts = [("Name", code)].into_iter().chain(unit_name);
            let numbers: Vec<_> = numbers.map(|(name, value)| (name, format!("IFCREAL({value})"))).collect();
            let texts: Vec<_> = texts.map(|(name, value)| (name, format!("IFCLABEL('{value}')"))).collect();
            for (name, set) in [("ePSet_MapConversion", numbers), ("ePSet_ProjectedCRS", texts)] {
                ifc.add_properties(
                    &ifc.site.clone(),
                    name,
                    &Vec::from_iter(set.iter().map(|(name, value)| (*name, &value[..]))),
                );
            }
            return;
        }
        let map_unit = map_unit.map_or("$".to_owned(), |unit| ifc.length_unit(unit));
        let start = format!("{},{{IFCPROJECTEDCRS('{code}',$,$,$,$,$,{map_unit})}}", ifc.context);
        ifc.nested(&if self.convention == Convention::RigidOperation {
            format!("IFCRIGIDOPERATION({start},IFCLENGTHMEASURE({east}),IFCLENGTHMEASURE({north}),{height})")
        } else {
            format!(
                "IFCMAPCONVERSION({start},{east},{north},{height},{cosine:.15},{sine:.15},{})",
                scale.as_deref().unwrap_or("$")
            )
        });
    }

    /// Returns how many metres the middle of a result lies from where it should.
    fn miss(&self, result: &Converted) -> f64 {
        let (sine, cosine) = self.turn.to_radians().sin_cos();
        let reach = if matches!(self.convention, Convention::Site | Convention::RigidDegrees) { 0.0 } else { 8.0 };
        let expected = self.origin + Vector::new(reach * (cosine - sine), reach * (sine + cosine), 1.5);
        (result.bounds().centre() * self.map_unit.metres() - expected).norm()
    }
}

/// Writes an angle with its minus on the degrees alone, even if they are zero.
fn compound_angle(degrees: f64) -> String {
    let millionths = (degrees.abs() * 3.6e9).round() as u64;
    let (sign, seconds) = (if degrees < 0.0 { "-" } else { "" }, millionths / 1_000_000);
    format!("({sign}{},{},{},{})", seconds / 3600, seconds / 60 % 60, seconds % 60, millionths % 1_000_000)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_house_lands_within_a_centimetre_or_a_warning_names_the_right_reading(case in cases()) {
        let ifc = case.write();
        let result = convert_with(&ifc, &json!({"srid": case.srid}));
        let alternatives = result.report()["georeference"]["alternatives"].as_array().cloned().unwrap_or_default();
        let is_right = |alternative: &Value| case.miss(&convert_with(&ifc, &alternative["options"])) < 0.01;
        let is_named = result.codes().contains(&"position_ambiguous") && alternatives.iter().any(is_right);
        prop_assert!(case.miss(&result) < 0.01 || is_named, "{} m off: {}", case.miss(&result), result.report()["findings"]);

        // A sound file is in doubt only if it counts in one kind of foot on a map in the other.
        let has_twin_feet = case.unit != case.map_unit && (case.unit.metres() - case.map_unit.metres()).abs() < 1e-3;
        if case.slip == Slip::None && !has_twin_feet {
            prop_assert!(case.miss(&result) < 0.01 && alternatives.is_empty(), "{}", result.report()["findings"]);
        }
    }
}
