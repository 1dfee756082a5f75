//! Connections to PostgreSQL, and servers to connect to.

pub mod cluster;
pub mod features;
pub mod processes;
pub mod stress;
pub mod tiles;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex};

use postgres::types::{FromSqlOwned, ToSql};
use postgres::{Client, Config, NoTls};

use crate::support::builder::{House, Ifc, Setting, sample_house};

/// A connection, with the notices that it has had.
pub struct Session {
    pub client: Client,
    notices: Arc<Mutex<Vec<String>>>,
}

impl Session {
    /// Connects to the cluster's main database, and loads the sample house into the temporary table `house`.
    pub fn new() -> Self {
        let mut session = Self::connect("postgres");
        session.load_house();
        session
    }

    /// Connects like [`Self::new`], and limits the memory, threads and time of each statement.
    pub fn capped() -> Self {
        let mut session = Self::new();
        session.run("SET lod3.max_memory = '2GB'; SET lod3.threads = 2; SET statement_timeout = '120s'");
        session
    }

    /// Connects to a new database without the extension, and returns its name too. `clauses` follow `CREATE DATABASE`.
    pub fn in_new_database(clauses: &str) -> (Self, String) {
        Self::in_copy_of("template0", clauses)
    }

    /// The same with PostGIS, which is copied many times faster than it is installed.
    pub fn with_postgis() -> (Self, String) {
        static TEMPLATE: LazyLock<String> = LazyLock::new(|| {
            let (mut session, name) = Session::in_new_database("");
            session.run("CREATE EXTENSION postgis");
            name
        });
        Self::in_copy_of(&TEMPLATE, "")
    }

    fn in_copy_of(template: &str, clauses: &str) -> (Self, String) {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("test_{}_{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        Self::connect("postgres").run(&format!("CREATE DATABASE {name} TEMPLATE {template} {clauses}"));
        (Self::connect(&name), name)
    }

    pub fn connect(database: &str) -> Self {
        Self::connect_to(
            &std::env::var("PGHOST").expect("these tests need a cluster: run them with make test"),
            database,
        )
    }

    pub fn connect_to(host: &str, database: &str) -> Self {
        let notices = Arc::<Mutex<Vec<String>>>::default();
        let sink = notices.clone();
        let mut config = Config::new();
        config.host(host).user("postgres").dbname(database);
        config.notice_callback(move |notice| {
            sink.lock().unwrap().push(format!("{}: {}", notice.severity(), notice.message()))
        });
        Self { client: config.connect(NoTls).unwrap(), notices }
    }

    pub fn load_house(&mut self) {
        self.run("CREATE TEMPORARY TABLE house (ifc bytea, model citymodel)");
        self.client
            .execute("INSERT INTO house VALUES ($1, ifc_to_lod3($1))", &[&sample_house().text().as_bytes()])
            .unwrap();
    }

    pub fn run(&mut self, statements: &str) {
        self.client.batch_execute(statements).unwrap();
    }

    pub fn value<T: FromSqlOwned>(&mut self, query: &str) -> T {
        self.client.query_one(query, &[]).unwrap().get(0)
    }

    /// The rows of a query as text, such as `(1,a) (2,b)`.
    pub fn rows(&mut self, query: &str) -> String {
        self.value::<Option<String>>(&format!("SELECT string_agg(row::text, ' ') FROM ({query}) AS row"))
            .unwrap_or_default()
    }

    /// Asserts the SQLSTATE of a query's error, a part of its message or hint, and that the
    /// connection lives on.
    #[track_caller]
    pub fn assert_fails(&mut self, query: &str, parameters: &[&(dyn ToSql + Sync)], state: &str, expected: &str) {
        let error = self.client.query(query, parameters).unwrap_err();
        let error = error.as_db_error().unwrap();
        assert!(
            error.code().code() == state && format!("{} {:?}", error.message(), error.hint()).contains(expected),
            "{error:?}"
        );
        assert_eq!(self.value::<i32>("SELECT 1"), 1);
    }

    pub fn import(&mut self, ifc: &Ifc, name: &str, options: &str) -> Vec<i64> {
        let rows = self
            .client
            .query("SELECT lod3_import($1, $2, $3::text::jsonb)", &[&ifc.text().as_bytes(), &name, &options])
            .unwrap();
        rows.iter().map(|row| row.get(0)).collect()
    }

    pub fn enqueue(&mut self, data: &str, name: &str) {
        self.client.execute("SELECT lod3_enqueue($1, $2)", &[&data.as_bytes(), &name]).unwrap();
    }

    pub fn await_queue(&mut self) {
        wait_for(|| {
            self.value::<bool>("SELECT NOT EXISTS (SELECT FROM city.source WHERE status = 'queued')").then_some(())
        });
    }

    pub fn notices(&self) -> Vec<String> {
        std::mem::take(&mut self.notices.lock().unwrap())
    }
}

/// Connects to a new database with the extension and an empty `city`, and returns its name too.
pub fn with_city() -> (Session, String) {
    let (mut session, database) = Session::with_postgis();
    session.run("CREATE EXTENSION lod3 CASCADE; SELECT lod3_create_city('city', 28992)");
    session.notices();
    (session, database)
}

/// A house whose south-west corner lies `east` metres from Amersfoort, in the Dutch system.
pub fn house_at(east: f64) -> House {
    let mut house = House::new(Setting::default());
    house.ifc.convert_to_map(
        "IFCMAPCONVERSION",
        "EPSG:28992",
        None,
        &format!("{:?},463000.,0.,1.,0.,1.", 155_000.0 + east),
    );
    house
}

/// Polls until `look` finds something, for at most a minute.
pub fn wait_for<T>(mut look: impl FnMut() -> Option<T>) -> T {
    for _ in 0..6000 {
        std::thread::sleep(std::time::Duration::from_millis(10));
        if let Some(found) = look() {
            return found;
        }
    }
    panic!("waited for a minute")
}
