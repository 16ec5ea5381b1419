//! Phases, their order, build policies, jobs, dry runs and the guards on deleting.

use relation_core::engine::project::{Phase, RunOptions};

use super::{Sandbox, assert_contains};

/// `second` reads what `first` writes, through another relation, and is declared before it.
const CHAIN: &str = r#"
environment: ["base=${project.basedir}", policy=COMPAT, mode=overwrite]
relations:
  source: {kind: file, location: $base/source}
  middle: {kind: file, format: parquet, location: $base/middle}
  middle_again: {kind: file, format: parquet, location: $base/middle/}
  end: {kind: file, format: json, location: $base/end}
mappings:
  source: {kind: read, relation: source}
  middle: {kind: relation, relation: middle_again}
targets:
  second: {kind: relation, mapping: middle, relation: end, buildPolicy: $policy, mode: $mode}
  first: {kind: relation, mapping: "source:main", relation: middle}
"#;

fn chain() -> Sandbox {
    let sandbox = Sandbox::new(CHAIN);
    sandbox.write("source/a.csv", "1\n2\n");
    sandbox
}

fn steps(outcomes: &[String]) -> Vec<&str> {
    outcomes.iter().map(|outcome| outcome.split_once(':').unwrap().0).collect()
}

#[test]
fn build_runs_each_phase_over_all_targets_in_dependency_order() {
    let sandbox = chain();
    let expected =
        ["validate", "create", "build", "verify"].map(|phase| [format!("{phase} first"), format!("{phase} second")]);
    assert_eq!(steps(&sandbox.run(Phase::Build, &[]).unwrap()), expected.concat());
    assert_eq!(sandbox.rows("end"), ["1", "2"]);
    assert_eq!(steps(&sandbox.run(Phase::Destroy, &[]).unwrap()), ["destroy second", "destroy first"]);
    assert_eq!(sandbox.files(""), ["project.yml", "source/a.csv"]);
}

#[test]
fn each_phase_is_harmless_when_run_twice() {
    let sandbox = chain();
    for phase in [Phase::Validate, Phase::Create, Phase::Build, Phase::Verify, Phase::Truncate, Phase::Destroy] {
        sandbox.run(phase, &[]).unwrap();
        let once = (sandbox.files(""), sandbox.path("end").exists());
        sandbox.run(phase, &[]).unwrap();
        assert_eq!((sandbox.files(""), sandbox.path("end").exists()), once, "{phase}");
        assert_eq!(once.1, !matches!(phase, Phase::Validate | Phase::Destroy), "{phase}");
        assert_eq!(sandbox.run(Phase::Verify, &[]).is_ok(), matches!(phase, Phase::Build | Phase::Verify), "{phase}");
    }
}

#[test]
fn each_build_policy_builds_when_it_should() {
    // Whether a target with data is built: alone, alone in append mode, and after its input was rebuilt.
    for (policy, expected) in [
        ("ALWAYS", [true, true, true]),
        ("IF_EMPTY", [false, false, false]),
        ("IF_TAINTED", [false, false, true]),
        ("COMPAT", [false, true, false]),
        ("smart", [true, true, true]),
    ] {
        let found = [("overwrite", false), ("append", false), ("overwrite", true)].map(|(mode, is_tainted)| {
            let sandbox = chain().define("policy", policy).define("mode", mode);
            sandbox.run(Phase::Build, &[]).unwrap();
            if is_tainted {
                sandbox.run(Phase::Truncate, &["first"]).unwrap();
            }
            let outcomes = sandbox.run(Phase::Build, &[]).unwrap();
            let outcome = outcomes.iter().find(|outcome| outcome.starts_with("build second")).unwrap();
            assert!(
                outcome.contains("wrote") || outcome.contains(&format!("(buildPolicy {policy}); --force")),
                "{outcome}"
            );
            outcome.contains("wrote")
        });
        assert_eq!(found, expected, "{policy}");
    }
}

#[test]
fn a_dry_run_lists_what_would_change_and_changes_nothing() {
    let sandbox = chain();
    let dry = RunOptions::new().dry_run(true).force(true);
    let outcomes = sandbox.run_with(Phase::Build, &[], &dry).unwrap().join("\n");
    assert_contains(&outcomes, "build first: would write 2 rows to 1 file");
    assert_contains(&outcomes, "build second: would be built from what `first` writes");
    assert!(!sandbox.path("middle").exists());

    sandbox.run(Phase::Build, &[]).unwrap();
    let before = sandbox.files("");
    for phase in [Phase::Build, Phase::Truncate, Phase::Destroy] {
        let outcomes = sandbox.open().unwrap().run(&sandbox.session, phase, &[], &dry).unwrap();
        let deleted: Vec<&String> = outcomes.iter().flat_map(|outcome| outcome.effect.deleted()).collect();
        assert_eq!(deleted.len(), 2, "{phase}");
        assert!(deleted.iter().all(|path| std::path::Path::new(path).exists()), "{deleted:?}");
    }
    assert_eq!(sandbox.files(""), before);
}

#[test]
fn targets_that_wait_for_one_another_are_refused() {
    let sandbox = Sandbox::new(&CHAIN.replace("mode: $mode", "before: first"));
    assert_contains(sandbox.run(Phase::Build, &[]).unwrap_err(), "the targets `second`, `first` wait for one another");
}

#[test]
fn a_kind_that_is_lacking_fails_only_what_needs_it() {
    let extended = CHAIN.replace("{kind: read, relation: source}", "{kind: historize}") + "  tell: {kind: console}";
    let sandbox = Sandbox::new(&extended);
    sandbox.run(Phase::Create, &["first", "second"]).unwrap();
    assert_contains(
        sandbox.run(Phase::Build, &["first"]).unwrap_err(),
        "line 9, column 18: target `first`: the mapping kind `historize` is not supported",
    );
    assert_contains(sandbox.run(Phase::Destroy, &[]).unwrap_err(), "the target kind `console` is not supported");
    assert!(sandbox.path("middle").exists());
}

const JOBS: &str = r#"
environment: [label=project]
relations:
  out: {kind: file, location: "${project.basedir}/out", partitions: [{name: hour, type: timestamp}]}
mappings:
  label: {kind: values, columns: {label: string}, records: ["$label $hour.getHour()"]}
targets:
  out: {kind: relation, mapping: label, relation: out, partition: {hour: $hour}, buildPolicy: SMART}
  never: {kind: hiveDatabase}
jobs:
  base:
    parameters: [{name: hour, type: timestamp, granularity: PT1H, default: "2024-03-01T09:30"}]
    targets: [out]
  main: {extends: base, environment: [label=job], targets: [out]}
"#;

#[test]
fn a_job_types_and_rounds_its_parameters() {
    let sandbox = Sandbox::new(JOBS);
    sandbox.run(Phase::Build, &[]).unwrap();
    let sandbox = sandbox.define("hour", "2024-03-01T10:59:59").define("label", "given");
    sandbox.run(Phase::Build, &["main"]).unwrap();
    assert_contains(&sandbox.run(Phase::Build, &["main"]).unwrap()[2], "skipped, as its partition holds data");
    assert_eq!(sandbox.rows("out"), ["given 10|2024-03-01 10:00:00", "job 9|2024-03-01 09:00:00"]);

    sandbox.run(Phase::Truncate, &[]).unwrap();
    assert_eq!(sandbox.rows("out"), ["job 9|2024-03-01 09:00:00"]);
    assert_contains(sandbox.run(Phase::Verify, &[]).unwrap_err(), "the partition hour=2024-03-01T10:00 of");
    assert_contains(
        sandbox.define("hour", "noon").run(Phase::Build, &[]).unwrap_err(),
        "`hour` needs a timestamp, not `noon`",
    );
}

#[test]
fn executions_choose_the_targets_of_a_phase() {
    let jobs = r#"
jobs:
  guarded:
    executions: [{phase: DESTROY, cycle: never}]
  main:
    extends: guarded
    targets: [first, second]
    executions:
      - {phase: build, cycle: last, targets: "f.*"}
      - {phase: build, targets: [sec, cond]}
      - {phase: verify, cycle: first, targets: first}
  everything: {targets: [first, second]}
  broken: {targets: [first], executions: [{phase: build, targets: "a)(b"}]}
"#;
    let sandbox = Sandbox::new(&format!("{CHAIN}{jobs}"));
    sandbox.write("source/a.csv", "1\n");
    let outcomes = sandbox.run(Phase::Build, &[]).unwrap();
    let skipped: Vec<_> = outcomes.into_iter().filter(|outcome| outcome.contains("`executions` leave it")).collect();
    assert_eq!(steps(&skipped), ["build second", "verify second"]);
    assert_eq!(sandbox.files("end"), [""; 0]);

    sandbox.run(Phase::Destroy, &[]).unwrap();
    assert_eq!(sandbox.rows("middle"), ["1"]);
    sandbox.run(Phase::Build, &["main", "everything"]).unwrap();
    assert_eq!(sandbox.rows("end"), ["1"]);
    assert_contains(sandbox.run(Phase::Build, &["broken"]).unwrap_err(), "`a)(b` is no regular expression");
}

#[test]
fn a_named_relation_takes_a_partition() {
    let sandbox = Sandbox::new(JOBS);
    sandbox.write("out/hour=2024-03-01T09%3A00/a.csv", "flowman\n");
    sandbox.write("out/hour=2024-03-01 10%3A00%3A00/a.csv", "spark\n");
    let nine = RunOptions::new().partition("hour", "2024-03-01 09:00:00");
    sandbox.run_with(Phase::Truncate, &["out"], &nine).unwrap();
    assert_eq!(sandbox.rows("out"), ["spark|2024-03-01 10:00:00"]);
    assert_contains(sandbox.run_with(Phase::Truncate, &["main"], &nine).unwrap_err(), "a target has its own partition");
    assert_contains(sandbox.run_with(Phase::Destroy, &["out"], &nine).unwrap_err(), "destroy takes no partition");
    assert_contains(sandbox.run(Phase::Build, &["mian"]).unwrap_err(), "did you mean `main`?");
}

#[test]
fn nothing_is_deleted_where_a_variable_shortened_the_path() {
    for (location, pattern, variable) in [
        ("$System.getenv('RELATION_TEST_UNSET')", "", "$System.getenv('RELATION_TEST_UNSET')"),
        ("$!undefined", "", "$!undefined"),
        ("$indirect", "", "$empty"),
        ("$String.concat('.', $empty)", "", "$empty"),
        ("", "$empty/*.csv", "$empty"),
    ] {
        let sandbox = Sandbox::new(&format!(
            r#"
environment: [empty=, indirect=$empty/.]
relations:
  safe: {{kind: file, location: "${{project.basedir}}/safe"}}
  short: {{kind: file, location: "${{project.basedir}}/data/{location}", pattern: "{pattern}"}}
mappings:
  rows: {{kind: values, columns: {{v: string}}, records: [new]}}
targets:
  short: {{kind: relation, mapping: rows, relation: short, buildPolicy: ALWAYS}}
  safe: {{kind: relation, relation: safe}}"#
        ));
        sandbox.write("data/keep.csv", "old\n");
        sandbox.write("safe/keep.csv", "old\n");
        for phase in [Phase::Build, Phase::Truncate, Phase::Destroy] {
            assert_contains(sandbox.run(phase, &[]).unwrap_err(), &format!("`{variable}` in its"));
        }
        assert_eq!(sandbox.files(""), ["data/keep.csv", "project.yml", "safe/keep.csv"], "{location}");
        assert_eq!(sandbox.rows("short"), ["old"]);
    }
}
