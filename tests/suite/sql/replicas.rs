//! A city on a hot standby, which refuses every write.

use std::process::Command;

use crate::support::builder::citygml::street;
use crate::support::sql::cluster::Cluster;

#[test]
fn a_hot_standby_answers_queries_and_exports() {
    let mut cluster = Cluster::new();
    let mut primary = cluster.connect();
    primary.client.execute("SELECT lod3_import($1, 'street')", &[&street().as_bytes()]).unwrap();
    let queries = [
        "SELECT md5(lod3_as_citygml(lod3_collect(model ORDER BY id))) FROM city.building",
        "SELECT object_id, lod3_is_valid(model) FROM lod3_city_at(now(), 'city') ORDER BY 1",
        "SELECT count(*) FROM city.roof",
    ];
    let export = |host: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lod3"));
        let output = command.args(["export", "-f", "citygml"]).env("PGHOST", host).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        output.stdout
    };
    let expected = (queries.map(|query| primary.rows(query)), export(&cluster.host));

    std::fs::write(format!("{}/data/standby.signal", cluster.host), "").unwrap();
    cluster.crash("");
    let mut standby = cluster.connect();
    assert!(standby.value::<bool>("SELECT pg_is_in_recovery()"));
    assert_eq!((queries.map(|query| standby.rows(query)), export(&cluster.host)), expected);
}
