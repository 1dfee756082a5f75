//! Properties and addresses.

use serde_json::{Value, json};

use crate::support::builder::{House, Ifc, Setting, Unit};
use crate::support::converted::{Converted, convert};

fn house_in_millimetres() -> Ifc {
    House::new(Setting { unit: Unit::Millimetre, ..Setting::default() }).ifc
}

fn with_set(mut ifc: Ifc, properties: &[&str]) -> (Value, Converted) {
    ifc.add_set(&ifc.building.clone(), "Facts", properties);
    let result = convert(&ifc);
    (result.objects("Building")[0].members["attributes"]["Facts"].clone(), result)
}

#[test]
fn measures_come_in_si_units() {
    let mut ifc = house_in_millimetres();
    let per_volume = "{IFCDERIVEDUNITELEMENT({IFCSIUNIT(*,.LENGTHUNIT.,.CENTI.,.METRE.)},-3)}";
    ifc.assign_units(&[
        "IFCSIUNIT(*,.AREAUNIT.,.CENTI.,.SQUARE_METRE.)",
        "IFCSIUNIT(*,.THERMODYNAMICTEMPERATUREUNIT.,$,.DEGREE_CELSIUS.)",
        &format!("IFCDERIVEDUNIT(({{IFCDERIVEDUNITELEMENT({{IFCSIUNIT(*,.MASSUNIT.,$,.GRAM.)}},1)}},{per_volume}),.MASSDENSITYUNIT.,$)"),
    ]);
    let (facts, _) = with_set(
        ifc,
        &[
            "IFCPROPERTYSINGLEVALUE('Width',$,IFCPOSITIVELENGTHMEASURE(350.),$)",
            "IFCPROPERTYSINGLEVALUE('Street',$,IFCLENGTHMEASURE(2.),{IFCSIUNIT(*,.LENGTHUNIT.,.KILO.,.METRE.)})",
            "IFCPROPERTYSINGLEVALUE('Area',$,IFCAREAMEASURE(25000.),$)",
            "IFCPROPERTYSINGLEVALUE('Density',$,IFCMASSDENSITYMEASURE(2.4),$)",
            "IFCPROPERTYSINGLEVALUE('Flats',$,IFCCOUNTMEASURE(12),$)",
            "IFCPROPERTYLISTVALUE('Spans',$,(IFCLENGTHMEASURE(1000.),IFCLENGTHMEASURE(1500.)),$)",
            "IFCPROPERTYBOUNDEDVALUE('Warmth',$,IFCTHERMODYNAMICTEMPERATUREMEASURE(26.),$,$,IFCTHERMODYNAMICTEMPERATUREMEASURE(21.))",
        ],
    );
    let warmth = json!({"lower": null, "upper": 299.15, "set_point": 294.15});
    assert_eq!(
        facts,
        json!({"Width": 0.35, "Street": 2000.0, "Area": 2.5, "Density": 2400.0, "Flats": 12, "Spans": [1.0, 1.5], "Warmth": warmth})
    );
}

#[test]
fn references_and_nested_sets_are_followed() {
    let layer = |depth: &str| {
        format!(
            "{{IFCCOMPLEXPROPERTY('Layer',$,'',({{IFCPROPERTYSINGLEVALUE('Depth',$,IFCLENGTHMEASURE({depth}),$)}}))}}"
        )
    };
    let wall = format!("{{IFCCOMPLEXPROPERTY('Wall',$,'',({},{}))}}", layer("100."), layer("200."));
    let (facts, result) = with_set(
        house_in_millimetres(),
        &[
            "IFCPROPERTYREFERENCEVALUE('Cladding',$,'outside',{IFCMATERIAL('Clay brick',$,$)})",
            "IFCPROPERTYREFERENCEVALUE('Owner',$,$,{IFCORGANIZATION('7','Town',$,$,$)})",
            &format!("IFCCOMPLEXPROPERTY('Shell',$,'',({wall}))"),
        ],
    );
    let shell = json!({"Wall": {"Layer": {"Depth": 0.1}, "Layer (2)": {"Depth": 0.2}}});
    assert_eq!(
        facts,
        json!({"Cladding": "Clay brick", "Owner": {"Identification": "7", "Name": "Town"}, "Shell": shell})
    );
    assert_eq!(result.codes(), [""; 0]);
}

#[test]
fn properties_that_hold_themselves_or_double_without_end_are_cut_with_a_warning() {
    let mut ifc = house_in_millimetres();
    let circular = ifc.record(format!("IFCCOMPLEXPROPERTY('Circle',$,'',({}))", ifc.ahead(1)));
    let doubling = (0..60)
        .fold(circular.clone(), |inner, _| ifc.record(format!("IFCCOMPLEXPROPERTY('A',$,'',({inner},{inner}))")));
    for inner in [circular, doubling] {
        let mut ifc = ifc.clone();
        ifc.add_set(&ifc.building.clone(), "Facts", &[&format!("IFCCOMPLEXPROPERTY('All',$,'',({inner}))")]);
        assert_eq!(convert(&ifc).codes(), ["properties_left_out"]);
    }
}

#[test]
fn an_address_may_be_a_property_set_of_the_site() {
    let mut ifc = house_in_millimetres();
    ifc.add_set(
        &ifc.site.clone(),
        "Pset_Address",
        &[
            "IFCPROPERTYLISTVALUE('AddressLines',$,(IFCLABEL('Mill'),IFCLABEL('1 Weir Lane')),$)",
            "IFCPROPERTYSINGLEVALUE('Town',$,IFCLABEL('Ely'),$)",
        ],
    );
    let address = json!([{"thoroughfareName": "Mill, 1 Weir Lane", "locality": "Ely"}]);
    assert_eq!(convert(&ifc).objects("Building")[0].members["address"], address);
}
