//! The targets `validate`, `verify`, `measure` and `documentation`.

use relation_core::engine::project::{Phase, RunOptions};

use crate::support::{Sandbox, assert_contains};

const PROJECT: &str = r#"
relations:
  out: {kind: file, format: parquet, location: $dir/out}
mappings:
  given: {kind: values, columns: {k: string, n: double}, records: [[a, 1], [a, 2.5], [null, 4]]}
  stored: {kind: relation, relation: out}
targets:
  out: {kind: relation, mapping: given, relation: out}
"#;

fn with(target: &str) -> Sandbox {
    Sandbox::new(&[("project.yml", &format!("{PROJECT}  check: {target}"))])
}

fn asserting(kind: &str, query: &str, expected: &str) -> Sandbox {
    with(&format!("{{kind: {kind}, assertions: {{first: {{kind: sql, query: '{query}', expected: {expected}}}}}}}"))
}

#[test]
fn expected_rows_are_compared_by_type_and_in_any_order() {
    for (query, expected) in [
        ("SELECT * FROM stored", "[[null, 4.0], [a, 2.50], [a, 1]]"),
        ("SELECT count(*) FROM stored", "3"),
        ("SELECT k FROM stored WHERE n < 3", "[a, a]"),
        ("SELECT k FROM stored WHERE n > 9", "[]"),
    ] {
        assert_contains(asserting("verify", query, expected).run(Phase::Build, &[]).unwrap(), "verify check: ok");
    }
    let error = asserting("verify", "SELECT k FROM stored", "[[a], [null], [b]]").run(Phase::Build, &[]).unwrap_err();
    assert_contains(error, "target `check`: the assertion `first` does not hold: its query gives [a] and lacks [b]");
}

#[test]
fn a_failed_validation_stops_the_build_before_anything_is_written() {
    let sandbox = asserting("validate", "SELECT k, count(*) FROM given GROUP BY k HAVING count(*) > 1", "[]");
    assert_contains(sandbox.run(Phase::Build, &[]).unwrap_err(), "its query gives [a, 2]");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn the_mode_says_when_to_fail() {
    let assertions = "assertions: {a: {kind: sql, query: SELECT 1}, b: {kind: sql, tests: [{query: SELECT 2}]}}";
    let run = |kind_and_mode: &str| {
        let sandbox = with(&format!("{{kind: {kind_and_mode}, {assertions}}}"));
        (sandbox.run(Phase::Build, &["check"]).map_err(|error| error.to_string()), sandbox.warnings())
    };
    assert!(!run("validate").0.unwrap_err().contains("`b`"));
    assert_contains(run("verify").0.unwrap_err(), "gives [1]; the assertion `b` does not hold");
    let (outcomes, warnings) = run("validate, mode: failNever");
    assert_contains(outcomes.unwrap(), "an assertion does not hold and the mode is failNever");
    assert_contains(warnings, "the assertion `b` does not hold");
}

#[test]
fn a_measure_reports_each_number_with_its_labels() {
    let query = "SELECT k, count(*) AS rows, sum(n) AS total FROM stored WHERE k IS NOT NULL GROUP BY k";
    let sandbox = with(&format!("{{kind: measure, measures: {{stats: {{kind: sql, query: '{query}'}}}}}}"));
    let tried = sandbox.project().run(&sandbox.session, Phase::Build, &[], &RunOptions::new().dry_run(true)).unwrap();
    assert_eq!(tried.last().unwrap().to_string(), "verify check: skipped, as a dry run writes nothing");
    assert_contains(
        sandbox.run(Phase::Build, &[]).unwrap(),
        "verify check: stats.rows{k=a} = 2, stats.total{k=a} = 3.5",
    );
    assert!(!sandbox.run(Phase::Destroy, &[]).unwrap().contains("check"));
}

#[test]
fn documentation_is_skipped_and_other_assertions_are_refused() {
    let outcomes = with("{kind: documentation, generators: [{kind: file}]}").run(Phase::Build, &[]).unwrap();
    assert_contains(outcomes, "build check: skipped, as relation generates no documentation");
    let other = with("{kind: verify, assertions: {a: {kind: uniqueKey}}}").run(Phase::Build, &[]);
    assert_contains(other.unwrap_err(), "the assertion kind `uniqueKey` is not supported");
}
