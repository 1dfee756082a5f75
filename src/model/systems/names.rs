//! Reads the names that files give their reference systems: EPSG codes in any spelling, well-known text, and words.

use super::wkt::{Node, PROJECTED};

/// Words that stand for a horizontal system, without their punctuation. The first that a name holds counts.
const HORIZONTAL: [(&str, i32); 14] = [
    ("DHDN3GK2", 31466),
    ("DHDN3GK3", 31467),
    ("DHDN3GK4", 31468),
    ("DHDN3GK5", 31469),
    ("LV95", 2056),
    ("LV03", 21781),
    ("CH1903", 21781),
    ("CRS84", 4326),
    ("RDNEW", 28992),
    ("OSGB36", 27700),
    ("BRITISHNATIONALGRID", 27700),
    ("BRITISHNATGRID", 27700),
    ("IRISHTRANSVERSEMERCATOR", 2157),
    ("SWEREF99TM", 3006),
];
/// Each system of heights with the code of its datum, which files often give instead, and with the names that it goes by.
const VERTICAL: [(i32, i32, &[&str]); 33] = [
    (3855, 1027, &["EGM2008"]),
    (3900, 1030, &["N2000"]),
    (5613, 5208, &["RH2000"]),
    (5621, 5215, &["EVRF2007"]),
    (5701, 5101, &["ODN", "AOD", "NEWLYN"]),
    (5703, 5103, &["NAVD88", "NAVD1988", "NORTHAMERICANVERTICALDATUM1988"]),
    (5705, 5105, &["BALTIC1977"]),
    (5709, 5109, &["NAP", "NORMAALAMSTERDAMSPEIL"]),
    (5710, 5110, &["TAW", "DNG", "OSTEND"]),
    (5711, 5111, &["AHD", "AHD71", "AUSTRALIANHEIGHTDATUM"]),
    (5713, 5114, &["CGVD28"]),
    (5714, 5100, &["MSL", "MEANSEALEVEL"]),
    (5717, 5116, &["N60"]),
    (5720, 5119, &["IGN69"]),
    (5728, 5127, &["LN02"]),
    (5729, 5128, &["LHN95"]),
    (5730, 5129, &["EVRF2000"]),
    (5731, 5130, &["MALINHEAD"]),
    (5732, 5131, &["BELFAST"]),
    (5773, 5171, &["EGM96"]),
    (5776, 5174, &["NN54", "NN1954"]),
    (5778, 5176, &["GHA"]),
    (5780, 5178, &["CASCAIS"]),
    (5782, 5180, &["ALICANTE"]),
    (5783, 5181, &["DHHN92", "HAUPTHOEHENNETZ1992"]),
    (5799, 5206, &["DVR90"]),
    (5941, 1096, &["NN2000"]),
    (6647, 1127, &["CGVD2013"]),
    (6695, 1131, &["TP", "TOKYOPEIL"]),
    (7837, 1170, &["DHHN2016", "HAUPTHOEHENNETZ2016"]),
    (7839, 1169, &["NZVD2016"]),
    (8357, 1202, &["BPV", "BALTIC1957"]),
    (9389, 1274, &["EVRF2019"]),
];
/// NAVD88 has a code for each unit: the metre, the foot and the US survey foot.
const NAVD88: [(i32, f64); 3] = [(5703, 1.0), (8228, 0.3048), (6360, 1200.0 / 3937.0)];

/// What a name says of a reference system.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SystemName {
    pub srid: Option<i32>,
    pub vertical_srid: Option<i32>,
    /// The well-known text of a projected system, without its code and fit to be passed to PROJ.
    pub wkt: Option<String>,
}

impl SystemName {
    pub fn parse(name: &str) -> Self {
        if let Some(named) = Node::parse(name).and_then(|wkt| Self::of_wkt(&wkt)) {
            return named;
        }
        let codes = epsg_codes(name);
        // AdV's names have a star between their parts, and EPSG's a plus.
        let (plan, heights) = name.split_once('*').or_else(|| name.split_once(" + ")).unwrap_or((name, ""));
        let srid = codes.first().copied().or_else(|| horizontal_srid(plan));
        let second = codes.iter().copied().find(|&code| Some(code) != srid);
        Self { srid, vertical_srid: second.or_else(|| vertical_srid_named(heights, 1.0)), wkt: None }
    }

    fn of_wkt(root: &Node) -> Option<Self> {
        let projected = root.find(&PROJECTED);
        let plan = projected.or_else(|| root.find(&["GEOGCS", "GEOGCRS", "GEODCRS"]))?;
        let heights = root.find(&["VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"]);
        let by_name = |heights: &Node| vertical_srid_named(heights.name(), heights.unit().unwrap_or(1.0));
        let srid = root.code().or(plan.code());
        Some(Self {
            srid,
            vertical_srid: heights.and_then(|heights| heights.code().or_else(|| by_name(heights))),
            wkt: projected.map(Node::to_string),
        })
    }
}

/// Finds the system of heights that a text names, by its code, by the code of its datum or in words. A datum says
/// nothing of the unit, so the system that has `metres_per_unit` is taken where there is a choice.
pub(crate) fn vertical_srid_named(text: &str, metres_per_unit: f64) -> Option<i32> {
    /// A shorter name counts only as a word by itself.
    const UNMISTAKABLE: usize = 6;
    let srid = if let Some(&code) = epsg_codes(text).first() {
        let Some(&(srid, ..)) = VERTICAL.iter().find(|&&(_, datum, _)| datum == code) else { return Some(code) };
        srid
    } else {
        let whole = squeezed(text);
        let is_word = |name: &str| text.split([' ', '_', '-', '(', ')', '/', ',']).any(|word| squeezed(word) == name);
        let occurs =
            |&name: &&str| whole == name || is_word(name) || (name.len() >= UNMISTAKABLE && whole.contains(name));
        VERTICAL.iter().find(|(.., names)| names.iter().any(occurs))?.0
    };
    if srid != NAVD88[0].0 {
        return Some(srid);
    }
    NAVD88
        .iter()
        .min_by(|a, b| (a.1 - metres_per_unit).abs().total_cmp(&(b.1 - metres_per_unit).abs()))
        .map(|best| best.0)
}

/// Returns the letters and digits of a text, in upper case.
pub(super) fn squeezed(text: &str) -> String {
    text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_uppercase).collect()
}

/// Finds the codes in `EPSG:25832+7837`, in a URN or a URL of any kind, or in bare numbers.
fn epsg_codes(name: &str) -> Vec<i32> {
    let upper = name.to_ascii_uppercase();
    let is_bare = upper.chars().all(|letter| letter.is_ascii_digit() || " +".contains(letter));
    let mut codes = Vec::new();
    for part in upper.split("EPSG").skip(usize::from(!is_bare)) {
        // A version, which has fewer digits, may precede the code.
        let mut numbers = part.split(|letter: char| !letter.is_ascii_digit() && letter != '+');
        let Some(found) = numbers.find(|digits| digits.len() > 3) else { continue };
        let added = part.split_once(found).and_then(|(_, rest)| rest.trim_start().strip_prefix('+'));
        codes.extend(found.split('+').chain(added).filter_map(|digits| digits.trim().parse::<i32>().ok()));
    }
    codes
}

fn horizontal_srid(name: &str) -> Option<i32> {
    let whole = squeezed(name);
    if name.to_ascii_uppercase().contains("CH1903+") {
        return Some(2056);
    }
    HORIZONTAL.iter().find(|(known, _)| whole.contains(known)).map(|&(_, srid)| srid).or_else(|| utm_srid(&whole))
}

/// Reads names such as `ETRS89_UTM32` and `WGS 84 / UTM zone 60S`, without their punctuation.
fn utm_srid(name: &str) -> Option<i32> {
    let after = name.rsplit_once("UTM")?.1.trim_start_matches("ZONE");
    let (digits, rest) = after.split_at(after.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(after.len()));
    let zone: i32 = digits.parse().ok()?;
    let is_etrs = ["ETRS89", "ETRS1989", "EUREF89"].iter().any(|datum| name.contains(datum));
    let is_wgs = name.contains("WGS84") || name.contains("WGS1984");
    match (zone, rest) {
        (28..=37, "" | "N") if is_etrs => Some(25800 + zone),
        (1..=60, "N") if is_wgs => Some(32600 + zone),
        (1..=60, "S") if is_wgs => Some(32700 + zone),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_gives_both_of_its_systems() {
        for (name, srid, vertical_srid) in [
            ("EPSG:25832", Some(25832), None),
            ("epsg: 25832 + 7837", Some(25832), Some(7837)),
            ("25832+7837", Some(25832), Some(7837)),
            ("EPSG:2056 (CH1903+ / LV95)", Some(2056), None),
            ("urn:ogc:def:crs,crs:EPSG:6.12:3068,crs:EPSG:6.12:5783", Some(3068), Some(5783)),
            ("http://www.opengis.net/def/crs/EPSG/0/6697", Some(6697), None),
            ("urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH*GCG2016", Some(25832), Some(7837)),
            ("urn:adv:crs:DE_DHDN_3GK4*DE_DHHN92_NH", Some(31468), Some(5783)),
            ("WGS 84 / UTM zone 60S", Some(32760), None),
            ("Amersfoort / RD New + NAP height", Some(28992), Some(5709)),
            (
                r#"COMPD_CS["a",PROJCS["b",AUTHORITY["EPSG","2263"]],VERT_CS["NAVD88",UNIT["ft",0.3048006]]]"#,
                Some(2263),
                Some(6360),
            ),
            (r#"PROJCS["a",UNIT["Meter",1.0]],VERTCS["NZVD2016_height",UNIT["Meter",1.0]]"#, None, Some(7839)),
            ("local grid of 2019", None, None),
        ] {
            let found = SystemName::parse(name);
            assert_eq!((found.srid, found.vertical_srid), (srid, vertical_srid), "{name}");
        }
    }

    #[test]
    fn a_vertical_datum_is_known_by_its_code_or_its_name() {
        let names = ["EPSG:5109", "EPSG:5709", "N.A.P.", "Ordnance Datum Newlyn", "NN2000", "Napoli"];
        assert_eq!(
            names.map(|name| vertical_srid_named(name, 1.0)),
            [5709, 5709, 5709, 5701, 5941, 0].map(|srid| (srid > 0).then_some(srid))
        );
    }
}
