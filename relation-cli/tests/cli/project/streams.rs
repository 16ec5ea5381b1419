//! The mapping and the target of kind `stream`.

use std::{
    io::{BufRead, BufReader, Read},
    process::{Command, Stdio},
};

use relation_core::engine::project::Phase;

use super::{Sandbox, assert_contains};

const PROJECT: &str = r#"
environment: [trigger=once, "state=${project.basedir}/state"]
relations:
  landing:
    kind: file
    location: ${project.basedir}/landing
    schema: {kind: inline, fields: [{name: k, type: string}, {name: n, type: string}]}
  cloud:
    kind: file
    format: cloudFiles
    location: ${project.basedir}/landing
    options: {cloudFiles.format: csv, header: false}
  out: {kind: file, format: parquet, location: "${project.basedir}/out"}
mappings:
  new: {kind: stream, relation: landing, columns: {n: int}}
  guessed: {kind: readStream, relation: cloud, columns: {_c0: string}}
  whole: {kind: relation, relation: landing}
targets:
  main: {kind: stream, mapping: new, relation: out, checkpointLocation: $state, trigger: $trigger}
  inside: {kind: stream, mapping: guessed, relation: out}
  static: {kind: stream, mapping: whole, relation: out}
  complete: {kind: stream, mapping: new, relation: out, mode: complete}
"#;

fn landed() -> Sandbox {
    let sandbox = Sandbox::new(PROJECT);
    sandbox.write("landing/1.csv", "a,1\n");
    sandbox
}

fn build(sandbox: &Sandbox, target: &str) -> String {
    sandbox.run(Phase::Build, &[target]).unwrap().join("\n")
}

#[test]
fn each_build_adds_what_has_arrived() {
    let sandbox = Sandbox::new(PROJECT);
    std::fs::create_dir(sandbox.path("landing")).unwrap();
    assert_contains(build(&sandbox, "main"), "verify main: skipped, as no rows have arrived yet");
    for (file, text) in [("landing/1.csv", "a,1\n"), ("landing/2.csv", "b,2\n")] {
        sandbox.write(file, text);
        assert_contains(build(&sandbox, "main"), "build main: streamed 1 row from 1 file");
    }
    assert_contains(build(&sandbox, "main"), "streamed 0 rows");
    let mut rows = sandbox.rows("out");
    rows.sort();
    assert_eq!((rows, sandbox.ddl("out")), (sandbox.rows("new"), "n INT".to_owned()));
}

#[test]
fn truncate_and_destroy_clear_the_checkpoint() {
    for (target, row) in [("main", "1"), ("inside", "a")] {
        let sandbox = landed();
        for phase in [Phase::Truncate, Phase::Destroy] {
            build(&sandbox, target);
            assert_eq!(sandbox.rows("out"), [row]);
            sandbox.run(phase, &[target]).unwrap();
        }
        assert_eq!(sandbox.files(""), ["landing/1.csv", "project.yml"]);
    }
}

#[test]
fn a_dry_run_changes_nothing() {
    let sandbox = landed();
    sandbox.folder.run("-f project.yml build main --dry-run").ok().says(&["a dry run starts no stream"]);
    assert_eq!(sandbox.files(""), ["landing/1.csv", "project.yml"]);
    build(&sandbox, "main");
    let before = sandbox.files("");
    sandbox.folder.run("-f project.yml destroy main --dry-run").ok().says(&["state goes with the data"]);
    assert_eq!(sandbox.files(""), before);
}

#[test]
fn a_faulty_stream_fails_its_validation() {
    let fault = |sandbox: Sandbox, target| sandbox.run(Phase::Validate, &[target]).unwrap_err();
    assert_contains(fault(landed(), "static"), "the mapping reads no stream");
    assert_contains(fault(landed(), "complete"), "cannot write files in the mode `complete`");
    assert_contains(fault(landed().define("trigger", "often"), "main"), "unknown trigger `often`");
    assert_contains(fault(landed().define("state", "$!base/state"), "main"), "in the checkpoint's location is empty");
}

#[test]
fn a_running_stream_shows_its_batches_and_ends_well_at_sigterm() {
    let sandbox = landed();
    let mut command = sandbox.command();
    command.args(["-f", "project.yml", "build", "main", "-D", "trigger=1 second"]).stderr(Stdio::piped());
    let mut running = command.spawn().unwrap();
    let mut said = BufReader::new(running.stderr.take().unwrap());
    assert!(said.by_ref().lines().any(|line| line.unwrap().starts_with("batch 0: 1 row")));
    assert!(Command::new("kill").arg(running.id().to_string()).status().unwrap().success());
    assert_contains(std::io::read_to_string(said).unwrap(), "build main: stopped after 1 row from 1 file");
    assert!(running.wait().unwrap().success());
}
