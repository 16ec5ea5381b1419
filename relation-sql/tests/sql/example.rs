//! examples/weather gives the numbers that `tests/spark/record.py` got from Spark.

use relation_core::engine::{
    Query,
    project::{Overrides, Phase, Project, RunOptions},
};

use crate::support::{Sandbox, lines, sorted};

#[test]
fn the_weather_example_gives_the_numbers_of_spark() {
    let sandbox = Sandbox::new(&[]);
    let open = |year: &str| {
        let overrides = Overrides::new().define("basedir", sandbox.path("out").to_str().unwrap()).define("year", year);
        Project::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/weather"), &overrides).unwrap()
    };
    for year in ["2023", "2024"] {
        open(year).run(&sandbox.session, Phase::Build, &[], &RunOptions::new()).unwrap();
    }
    let climate = sorted(lines(open("2024").read(&sandbox.session, "climate", &Query::new())));
    assert_eq!(climate, include_str!("../spark/weather.txt").lines().collect::<Vec<_>>());
    assert_eq!(sandbox.warnings(), "");
}
