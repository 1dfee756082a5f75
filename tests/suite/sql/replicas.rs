//! A city on a hot standby, which refuses every write, and on a logical replica.

use std::process::Command;

use crate::support::builder::citygml::street;
use crate::support::sql::cluster::Cluster;
use crate::support::sql::tiles::SUPERSEDE;
use crate::support::sql::wait_for;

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

#[test]
fn the_manual_s_recipe_feeds_a_server_that_lacks_the_extension() {
    let (_, recipe) = include_str!("../../../docs/scaling.md").split_once("## Feeding a managed").unwrap();
    let blocks: Vec<&str> = recipe.split("```pgsql\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    let (ours, theirs) = (Cluster::new(), Cluster::new());
    let (mut publisher, mut subscriber) = (ours.connect(), theirs.connect());
    publisher.run("SELECT lod3_create_city('city', 28992)");
    publisher.load(&[("A", 0), ("B", 20)], "base", "{}");
    publisher.run(blocks[0]);
    subscriber.run("DROP EXTENSION lod3");
    for statement in
        blocks[1].replace("host=gis.example.org dbname=gis", &format!("host={} dbname=postgres", ours.host)).split(';')
    {
        subscriber.run(statement);
    }
    subscriber.await_that("count(*) = 14 FROM city.surface");
    publisher.load(&[("new", 1)], "permit", SUPERSEDE);
    publisher.load(&[("A", 0), ("B", 21)], "base", "{}");
    for query in [
        "SELECT id, source, geom, quality FROM city.building ORDER BY 1",
        "SELECT id, area, geom FROM city.surface ORDER BY 1",
    ] {
        let expected = publisher.rows(query);
        wait_for(|| (subscriber.rows(query) == expected).then_some(()));
    }
}
