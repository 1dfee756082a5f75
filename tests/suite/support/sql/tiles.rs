//! Small city files, and what tests of a city ask of them.

use serde_json::{Map, Value, json};

use super::Session;

pub const SUPERSEDE: &str = r#"{"supersede": true}"#;

/// A CityJSON file of gabled houses of 10 m by 8 m and 360 m³, each with its id and its metres east of Amersfoort. All
/// walls of a house share one semantic surface, and so do its two roofs. An id that starts with "tree" is a point.
pub fn tile(houses: &[(&str, i64)]) -> String {
    let (mut objects, mut vertices) = (Map::new(), Vec::new());
    let west = houses.iter().map(|&(_, east)| east).min().unwrap_or(0);
    for &(id, east) in houses {
        let first = vertices.len();
        let plan = [[0, 0], [10, 0], [10, 8], [0, 8]];
        let corners = [0, 3].into_iter().flat_map(|z| plan.map(|[x, y]| [x, y, z])).chain([[0, 4, 6], [10, 4, 6]]);
        vertices.extend(corners.map(|[x, y, z]| [x + east - west, y, z]));
        let rings: [&[usize]; 7] = [
            &[0, 3, 2, 1],
            &[0, 1, 5, 4],
            &[1, 2, 6, 9, 5],
            &[2, 3, 7, 6],
            &[3, 0, 4, 8, 7],
            &[4, 5, 9, 8],
            &[6, 7, 8, 9],
        ];
        let faces = rings.map(|ring| [Value::from_iter(ring.iter().map(|corner| first + corner))]);
        let surfaces = ["GroundSurface", "WallSurface", "RoofSurface"].map(|kind| json!({"type": kind}));
        let semantics = json!({"surfaces": surfaces, "values": [[0, 1, 1, 1, 1, 2, 2]]});
        let object = if id.starts_with("tree") {
            json!({"type": "SolitaryVegetationObject", "geometry": [{"type": "MultiPoint", "lod": "1", "boundaries": [first]}]})
        } else {
            json!({"type": "Building", "geometry": [{"type": "Solid", "lod": "2.2", "boundaries": [faces], "semantics": semantics}]})
        };
        objects.insert(id.to_owned(), object);
    }
    let transform = json!({"scale": [1, 1, 1], "translate": [155_000 + west, 463_000, 0]});
    let metadata = json!({"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/28992", "title": format!("{} houses", houses.len())});
    json!({"type": "CityJSON", "version": "2.0", "transform": transform, "metadata": metadata, "CityObjects": objects, "vertices": vertices})
        .to_string()
}

impl Session {
    /// Imports a [`tile`], and returns the ids of its buildings.
    pub fn load(&mut self, houses: &[(&str, i64)], name: &str, options: &str) -> Vec<i64> {
        let query = "SELECT lod3_import($1, $2, $3::text::jsonb)";
        let rows = self.client.query(query, &[&tile(houses).as_bytes(), &name, &options]).unwrap();
        rows.iter().map(|row| row.get(0)).collect()
    }

    /// The ids that the standing buildings have in their files.
    pub fn standing(&mut self) -> String {
        let query = r#"SELECT string_agg(object_id, ' ' ORDER BY object_id COLLATE "C") FROM city.building"#;
        self.value::<Option<String>>(query).unwrap_or_default()
    }

    pub fn count(&mut self, table: &str) -> i64 {
        self.value(&format!("SELECT count(*) FROM city.{table}"))
    }

    /// The present moment, as an SQL literal.
    pub fn moment(&mut self) -> String {
        self.value("SELECT quote_literal(to_json(clock_timestamp()) #>> '{}') || '::timestamptz'")
    }

    pub fn plan(&mut self, query: &str) -> String {
        let lines = self.client.query(&format!("EXPLAIN (VERBOSE, COSTS OFF) {query}"), &[]).unwrap();
        lines.iter().map(|line| line.get::<_, &str>(0)).collect::<Vec<_>>().join("\n")
    }

    /// Waits until a condition holds.
    pub fn await_that(&mut self, condition: &str) {
        super::wait_for(|| self.value::<Option<bool>>(&format!("SELECT {condition}")).filter(|&holds| holds));
    }
}

/// Makes a coordinator whose shards `east` and `west` are two more databases of the cluster. Returns the names of all three.
pub fn with_shards() -> (Session, [String; 3]) {
    let (mut session, names) = with_servers("", "SELECT lod3_create_city('city', 28992)");
    session.run("SELECT lod3_create_sharded_city('city', 28992, '{east, west}')");
    (session, names)
}

/// `version` follows `CREATE EXTENSION lod3`, and `on_shards` runs on each shard.
pub fn with_servers(version: &str, on_shards: &str) -> (Session, [String; 3]) {
    let (mut session, coordinator) = Session::with_postgis();
    let install = format!("CREATE EXTENSION lod3 {version} CASCADE");
    session.run(&format!("{install}; CREATE EXTENSION postgres_fdw"));
    let [east, west] = ["east", "west"].map(|server| {
        let ((mut shard, database), host) = (Session::with_postgis(), std::env::var("PGHOST").unwrap());
        shard.run(&format!("{install}; {on_shards}"));
        session.run(&format!(
            "CREATE SERVER {server} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '{host}', dbname '{database}');
             CREATE USER MAPPING FOR postgres SERVER {server} OPTIONS (user 'postgres')"
        ));
        database
    });
    (session, [coordinator, east, west])
}
