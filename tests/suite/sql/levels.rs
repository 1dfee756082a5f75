//! Levels of detail, rooms and the ground line in SQL.

use crate::support::builder::furnished_house;
use crate::support::sql::{Session, with_city};

/// These terrain points rise to the east, from 0.5 m at the west wall of the sample house to 1.5 m at its east wall.
const POINTS: &str = "'SRID=28992;MULTIPOINT Z (154990 462990 -0.5, 155020 462990 2.5, 155020 463020 2.5, 154990 463020 -0.5)'::geometry";

#[test]
fn rooms_and_what_stands_in_them_fill_the_tables_of_a_city() {
    let (mut session, _) = with_city();
    session.import(&furnished_house(), "house", r#"{"lods": [0, 1, 2, 3], "rooms": true}"#);
    assert_eq!(
        session.rows("SELECT name, lod3_is_valid(geom), round(lod3_volume(geom)) FROM city.room ORDER BY name"),
        "(Attic,t,112) (Hall,t,77) (Lounge,t,116)"
    );
    assert_eq!(session.rows("SELECT name FROM city.installation WHERE kind = 'BuildingFurniture'"), "(Table)");
    assert_eq!(
        session.rows("SELECT round(lod3_volume(model, '1')), round(lod3_volume(model, '2')), volume = lod3_volume(model, '3') FROM city.building"),
        "(396,396,t)"
    );
}

#[test]
fn points_and_their_tin_give_one_ground_line() {
    let mut session = Session::new();
    for terrain in [POINTS.to_owned(), format!("ST_DelaunayTriangles({POINTS}, 0, 2)")] {
        session.run(&format!("UPDATE house SET model = lod3_terrain_intersection(model, {terrain})"));
        let attribute =
            |name: &str| format!("jsonb_path_query_array(model::jsonb, '$.CityObjects.*.attributes.{name}')");
        assert_eq!(
            session.rows(&format!("SELECT {}, lod3_is_valid(model) FROM house", attribute("measuredHeight"))),
            "([5.75],t)"
        );
        let curves = "SELECT regexp_count(lod3_as_citygml(model), '<bldg:lod3TerrainIntersection>') FROM house";
        let lines = format!("SELECT regexp_count({}::text, 'TerrainIntersection') FROM house", attribute("function"));
        assert_eq!([session.rows(curves), session.rows(&lines)], ["(1)", "(1)"]);
    }
    assert_eq!(session.notices(), [""; 0]);
}

#[test]
fn a_terrain_that_cannot_be_used_says_why() {
    let mut session = Session::new();
    let query =
        |terrain: &str| format!("SELECT lod3_terrain_intersection(model, {terrain})::text = model::text FROM house");
    session.assert_fails(&query(&format!("ST_Force2D({POINTS})")), &[], "22023", "needs heights");
    session.assert_fails(&query("'MULTIPOINT Z (0 0 0, 1 1 1, 2 2 2)'"), &[], "22023", "three points");
    session.assert_fails(&query(&format!("ST_SetSRID({POINTS}, 25832)")), &[], "22023", "mixed SRIDs");
    assert!(session.value::<bool>(&query(&format!("ST_Translate({POINTS}, 500, 0)"))));
    assert!(matches!(&session.notices()[..], [only] if only.contains("does not meet the terrain")));
}
