//! The units that a file's geometry is in.

use serde_json::json;

use crate::support::builder::{House, Setting, Unit};
use crate::support::converted::{Converted, assert_near, convert_bytes, try_convert};

fn house(unit: Unit) -> String {
    House::new(Setting { unit, ..Setting::default() }).ifc.text()
}

#[track_caller]
fn assert_is_the_house(text: &str, codes: &[&str]) -> Converted {
    let result = convert_bytes(text.as_bytes(), &json!({}));
    result.assert_volume(House::VOLUME);
    assert_eq!(result.codes(), codes);
    result
}

#[test]
fn a_unit_is_what_its_factors_say_whatever_it_is_called() {
    for name in ["'FOOT'", "'pied'"] {
        let result = assert_is_the_house(&house(Unit::SurveyFoot).replace("'FOOT'", name), &[]);
        assert_near(result.report()["units"]["metres_per_length_unit"].as_f64().unwrap(), 1200.0 / 3937.0, 1e-13);
    }
}

#[test]
fn of_units_that_conflict_the_one_that_gives_a_believable_size_is_taken() {
    for (unit, prefix) in [(Unit::Millimetre, "$"), (Unit::Metre, ".MILLI.")] {
        let mut ifc = House::new(Setting { unit, ..Setting::default() }).ifc;
        ifc.assign_units(&[&format!("IFCSIUNIT(*,.LENGTHUNIT.,{prefix},.METRE.)")]);
        assert_is_the_house(&ifc.text(), &["units_conflict"]);
    }
    assert_is_the_house(&house(Unit::Foot).replace(".MILLI.", "$"), &["units_conflict"]);
}

#[test]
fn a_missing_unit_is_guessed_with_a_warning() {
    for unit in [Unit::Metre, Unit::Millimetre] {
        assert_is_the_house(&house(unit).replace(".LENGTHUNIT.", ".USERDEFINED."), &["unit_assumed"]);
    }
    let broken = house(Unit::Foot).replace("(304.8)", "(0.)");
    assert_is_the_house(&broken, &["unit_assumed"]);
    let error = try_convert(broken.replace("'FOOT'", "'ell'").as_bytes(), &json!({})).unwrap_err();
    assert!(error.message.contains("no usable factor"), "{error:?}");
}

#[test]
fn a_missing_unit_of_angle_is_a_warning_where_radians_make_no_sense() {
    for (angle, codes) in [("1.5", &[][..]), ("90.", &["unit_assumed"])] {
        let mut ifc = House::new(Setting::default()).ifc;
        ifc.record(format!("IFCREVOLVEDAREASOLID($,$,$,{angle})"));
        assert_is_the_house(&ifc.text().replace(".PLANEANGLEUNIT.", ".USERDEFINED."), codes);
    }
}

#[test]
fn enumerations_may_be_in_any_letter_case() {
    for spelling in [".milli.", ".Milli.", " .milli."] {
        assert_is_the_house(&house(Unit::Millimetre).replace(".MILLI.", spelling), &[]);
    }
}
