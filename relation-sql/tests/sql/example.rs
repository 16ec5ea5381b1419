//! examples/weather gives the numbers that `tests/spark/ask_spark.py` got from Spark.

use relation_core::engine::{
    Query,
    project::{Overrides, Phase, Project, RunOptions},
};

use crate::support::{Sandbox, lines, sorted};

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/weather");

#[test]
fn the_weather_example_gives_the_numbers_of_spark() {
    let sandbox = Sandbox::new(&[]);
    let open = |year: &str| {
        let overrides = Overrides::new().define("basedir", sandbox.path("out").to_str().unwrap()).define("year", year);
        Project::open(EXAMPLE, &overrides).unwrap()
    };
    for year in ["2023", "2024"] {
        open(year).run(&sandbox.session, Phase::Build, &[], &RunOptions::new()).unwrap();
    }
    let outside_the_job = Overrides::new().define("basedir", sandbox.path("out").to_str().unwrap());
    let readings = Project::open(EXAMPLE, &outside_the_job).unwrap().read(&sandbox.session, "readings", &Query::new());
    assert_eq!(lines(readings).len(), 48);
    let climate = sorted(lines(open("2024").read(&sandbox.session, "climate", &Query::new())));
    assert_eq!(climate, include_str!("../spark/weather.txt").lines().collect::<Vec<_>>());
    assert_eq!(sandbox.warnings(), "");
}
