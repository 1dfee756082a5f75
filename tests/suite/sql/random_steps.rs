//! Four connections do 500 random things to a city, while workers are killed and the server is stopped hard.

use std::sync::{Mutex, RwLock};
use std::thread;

use crate::support::sql::Session;
use crate::support::sql::cluster::Cluster;
use crate::support::sql::tiles::{SUPERSEDE, tile};

const STEPS_EACH: usize = 125;
const SOURCES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
/// A hard stop and a killed worker end connections, and nothing else may fail.
const LOST_CONNECTION: &str = "57P";

/// Marsaglia's xorshift, so that each connection makes the same choices on every run.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % limit
    }

    /// Some houses on five plots, shifted so that they cover those of other files by more or less than half.
    fn file(&mut self) -> String {
        if self.below(15) == 0 {
            return "junk".to_owned();
        }
        let ids = ["p", "q", "r", "s", "tree"];
        let mut houses: Vec<(&str, i64)> =
            (0..).zip(ids).map(|(plot, id)| (id, 30 * plot + [0, 0, 2, 7][self.below(4)])).collect();
        houses.retain(|&(id, _)| id == "p" || self.below(3) > 0);
        tile(&houses)
    }

    /// Returns `None` for a hard stop.
    fn statement(&mut self) -> Option<String> {
        let (name, file, options) =
            (SOURCES[self.below(SOURCES.len())], self.file(), ["{}", "{}", SUPERSEDE][self.below(3)]);
        Some(match self.below(100) {
            0 => return None,
            1..35 => format!("SELECT lod3_import('{file}', '{name}', '{options}')"),
            35..62 => format!("SELECT lod3_enqueue('{file}', '{name}', '{options}')"),
            62..72 => format!("UPDATE city.source SET data = '{file}', options = '{options}' WHERE name = '{name}'"),
            72..76 => format!(
                "INSERT INTO city.source (name, data) VALUES ('{name}', '{file}') ON CONFLICT (name) DO UPDATE SET data = excluded.data"
            ),
            76..86 => format!("DELETE FROM city.source WHERE name = '{name}'"),
            86..94 => format!("SELECT lod3_cancel('{name}')"),
            _ => "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE backend_type = 'lod3 queue worker'"
                .to_owned(),
        })
    }
}

fn past_at(moment: &str) -> String {
    format!("SELECT id, source, md5(model::text), valid_from FROM lod3_city_at({moment}) ORDER BY id")
}

#[test]
fn a_city_after_random_steps_equals_one_built_afresh_and_its_past_is_unchanged() {
    let cluster = Cluster::new();
    cluster.connect().run("SELECT lod3_create_city('city', 28992)");
    let host = cluster.host.clone();
    // A connection is opened under the read lock, since the server may be down otherwise.
    let (cluster, pasts) = (RwLock::new(Mutex::new(cluster)), Mutex::new(Vec::new()));
    let connect = || (cluster.read().unwrap(), Session::connect_to(&host, "postgres")).1;
    thread::scope(|scope| {
        for seed in 1..=4_u64 {
            let (cluster, pasts, connect, host) = (&cluster, &pasts, &connect, &host);
            scope.spawn(move || {
                let (mut dice, mut session) = (Dice(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15)), connect());
                for step in 0..STEPS_EACH {
                    let Some(statement) = dice.statement() else {
                        cluster.write().unwrap().get_mut().unwrap().crash("-c shared_preload_libraries=lod3");
                        continue;
                    };
                    if let Err(error) = session.client.batch_execute(&statement) {
                        let state = error.code().map_or(LOST_CONNECTION, |state| state.code());
                        assert!(
                            state.starts_with(LOST_CONNECTION) || (state == "22P02" && statement.contains("'junk'")),
                            "{statement}: {error:?}"
                        );
                        session = connect();
                    }
                    if step % 10 == 0 {
                        // A version is dated before its commit, so the past is read once the writers at work have ended.
                        let (_running, mut reader) = (cluster.read().unwrap(), Session::connect_to(host, "postgres"));
                        let moment = reader.moment();
                        reader.run("SELECT pg_advisory_xact_lock(hashtext('lod3 claims'), hashtext('city'))");
                        let past = reader.rows(&past_at(&moment));
                        pasts.lock().unwrap().push((moment, past));
                    }
                }
            });
        }
    });

    let mut session = connect();
    session.await_queue();
    session.run(
        "SELECT lod3_create_city('fresh', 28992);
         SELECT lod3_import(data, name, options, 'fresh') FROM (SELECT * FROM city.source WHERE digest IS NOT NULL ORDER BY imported_at) AS files",
    );
    for query in [
        "SELECT source, object_id, geom, footprint, volume, quality FROM city.building ORDER BY 1, 2",
        "SELECT source, object_id, superseded_by FROM city.superseded ORDER BY 1, 2",
        "SELECT source, object_id, geom FROM city.feature ORDER BY 1, 2",
        "SELECT b.source, b.object_id, s.kind, s.geom FROM city.surface AS s JOIN city.building AS b ON b.id = building_id ORDER BY 1, 2, 3, 4",
        "SELECT source, footprint FROM city.lod3_claim ORDER BY 1, 2",
    ] {
        assert_eq!(session.rows(query), session.rows(&query.replace("city.", "fresh.")), "{query}");
    }
    for (moment, past) in pasts.into_inner().unwrap() {
        assert_eq!(session.rows(&past_at(&moment)), past);
    }
    assert!(
        session.count("building_history") > 100 && session.count("building") > 0 && session.count("lod3_revision") == 0
    );
    assert_eq!(session.rows("SELECT error FROM city.source WHERE error !~ 'not an IFC|cancelled|was stopped'"), "");
    assert_eq!(session.rows("SELECT deadlocks FROM pg_stat_database WHERE datname = 'postgres'"), "(0)");
}
