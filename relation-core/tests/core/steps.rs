//! A job in steps, with everything passed as JSON as between processes.

#![allow(clippy::unwrap_used)]

use std::{fs, path::Path, time::Duration};

use relation_core::{
    ErrorKind, NoticeKind, Result,
    arrow::array::RecordBatch,
    engine::{
        FileRelation, Mode, Query, Rows, Session, WriteOptions,
        steps::{Cluster, PendingWrite, ReadPlan, ReadTask, Receipt, Spread, WritePlan},
    },
    types::parse_ddl,
};
use tempfile::TempDir;
use {format_csv as _, format_parquet as _};

const ROWS: usize = 3000;
const TASK_BYTES: u64 = 10_000;

fn session() -> Session {
    Session::builder().threads(2).split_bytes(1000).build().unwrap()
}

/// A folder with one CSV file, in which every thousandth `n` is no number.
fn landing() -> (TempDir, FileRelation, FileRelation) {
    let folder = TempDir::new().unwrap();
    let line = |id: usize| format!("{id},{},{}\n", ["a", "b", "c"][id % 3], if id % 1000 == 700 { "x" } else { "1" });
    fs::write(folder.path().join("in.csv"), "id,key,n\n".to_owned() + &String::from_iter((0..ROWS).map(line))).unwrap();
    let source = FileRelation::new(folder.path().join("in.csv")).format("csv").option("header", true);
    let target = FileRelation::new(folder.path().join("out")).format("parquet");
    (folder, source.schema(parse_ddl("id INT, key STRING, n INT").unwrap()), target)
}

fn lines(rows: Rows) -> Vec<String> {
    let mut text = Vec::new();
    session().write_to(rows, "csv", &[("header".to_owned(), "false".to_owned())], &mut text).unwrap();
    String::from_utf8(text).unwrap().lines().map(str::to_owned).collect()
}

fn read(relation: &FileRelation) -> Vec<String> {
    lines(session().read(relation).unwrap())
}

fn task_rows(session: &Session, plan: &ReadPlan, task: &ReadTask) -> Result<Rows> {
    session.read_task(&ReadPlan::from_json(&plan.to_json()?)?, &ReadTask::from_json(&task.to_json()?)?)
}

fn attempt(read: &ReadPlan, write: &WritePlan, tasks: &[ReadTask], number: usize) -> Result<Receipt> {
    // Other settings than the driver's, which must not change where a file is cut.
    let session = Session::builder().threads(1).build()?;
    let rows = task_rows(&session, read, &tasks[number])?;
    Receipt::from_json(&session.write_task(&WritePlan::from_json(&write.to_json()?)?, number, rows)?.to_json()?)
}

/// Runs every task twice, and hands in both receipts.
struct Speculating;

impl Cluster for Speculating {
    fn spread(&self) -> Spread {
        Spread::over(2).task_bytes(TASK_BYTES)
    }

    fn run(&self, read: &ReadPlan, write: &WritePlan, tasks: &[ReadTask]) -> Result<Vec<Receipt>> {
        (0..tasks.len()).rev().chain(0..tasks.len()).map(|number| attempt(read, write, tasks, number)).collect()
    }
}

fn begin(source: &FileRelation, target: &FileRelation, mode: Mode) -> (ReadPlan, Vec<ReadTask>, PendingWrite) {
    let (plan, tasks) = session().plan_read(source, &Query::new(), &Speculating.spread()).unwrap();
    let write = session().plan_write(plan.schema(), target, mode).unwrap().unwrap();
    (plan, tasks, write)
}

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names = Vec::from_iter(entries);
    names.sort();
    names
}

#[test]
fn attempts_that_repeat_give_the_rows_and_warnings_of_one_process() {
    let (folder, source, target) = landing();
    let (driver, alone) = (session(), session());
    let written = driver.copy_on(&Speculating, &source, &Query::new(), &target, Mode::Overwrite).unwrap();
    assert_eq!(read(&target), lines(alone.read(&source).unwrap()));
    assert_eq!((written.rows, written.files.len(), driver.progress().rows_read), (ROWS as u64, 3, ROWS as u64));
    assert_eq!(names(&folder.path().join("out")).len(), written.files.len() + 1);
    assert_eq!(driver.notices(), alone.notices());
    assert!(driver.notices().iter().any(|notice| notice.kind == NoticeKind::NulledValue && notice.count == 3));
}

#[test]
fn tasks_give_the_rows_of_a_read_in_its_order() {
    let (folder, source, target) = landing();
    session().write(session().read(&source).unwrap(), &target.clone().partition_by(["key"]), Mode::Append).unwrap();
    let long = folder.path().join("long.csv");
    fs::write(&long, format!("\"{}\nb\",1\n", "a".repeat(500)).repeat(2500)).unwrap();
    let in_turn = FileRelation::new(long).format("csv").option("multiLine", true);
    let detected = FileRelation::new(folder.path().join("in.csv"));
    let twice = source.clone().also(folder.path().join("in.csv"));
    for (relation, bytes) in [(detected, 777), (target, 1000), (in_turn, 300_000), (twice, TASK_BYTES)] {
        let (plan, tasks) = session().plan_read(&relation, &Query::new(), &Spread::over(1).task_bytes(bytes)).unwrap();
        let batches = tasks.iter().flat_map(|task| task_rows(&session(), &plan, task).unwrap());
        let batches: Vec<RecordBatch> = batches.map(Result::unwrap).collect();
        assert_eq!(lines(Rows::from_batches(plan.schema(), batches)), read(&relation));
    }
}

#[test]
fn a_dynamic_overwrite_replaces_the_partitions_of_all_tasks() {
    let (folder, source, target) = landing();
    for key in ["a", "z"] {
        let rows = session().read_with(&source, &Query::new().columns(["id", "n"]).limit(1)).unwrap();
        session().write(rows, &target, WriteOptions::new(Mode::Append).partition("key", key)).unwrap();
    }
    let (target, options) = (target.partition_by(["key"]), WriteOptions::new(Mode::OverwriteDynamic).most_files(2));
    let written = session().copy_on(&Speculating, &source, &Query::new(), &target, options).unwrap();
    assert_eq!((written.partitions, written.deleted.len(), read(&target).len()), (3, 1, ROWS + 1));
    assert!(names(&folder.path().join("out/key=b")).len() <= 2);
}

#[test]
fn a_strict_driver_commits_no_loss() {
    let (folder, source, target) = landing();
    let driver = Session::builder().strict(true).build().unwrap();
    let error = driver.copy_on(&Speculating, &source, &Query::new(), &target, Mode::Overwrite).unwrap_err();
    assert!(error.to_string().contains("line 702"), "{error}");
    assert_eq!(names(folder.path()), ["in.csv"]);
}

#[test]
fn a_missing_or_foreign_receipt_commits_nothing() {
    let (folder, source, target) = landing();
    let (plan, tasks, write) = begin(&source, &target, Mode::Append);
    let receipts = Speculating.run(&plan, write.plan(), &tasks).unwrap();
    let error = write.commit(tasks.len(), receipts[..1].to_vec()).unwrap_err();
    assert_eq!(error.message(), "task 0 has no receipt, so nothing was written");
    let error = begin(&source, &target, Mode::Append).2.commit(tasks.len(), receipts).unwrap_err();
    assert_eq!(error.message(), "a receipt is for no task of this write");
    assert_eq!(names(folder.path()), ["in.csv"]);
}

#[test]
fn an_attempt_that_outlives_its_write_leaves_nothing() {
    let (folder, source, target) = landing();
    let (plan, tasks, write) = begin(&source, &target.option("maxRecordsPerFile", 100), Mode::Append);
    let (zombie, write_plan) = (session(), write.plan().clone());
    let rows = session().read(&source).unwrap();
    let mut write = Some(write);
    let abort_at_end = std::iter::from_fn(move || write.take().map(PendingWrite::abort).and(None));
    let error = zombie.write_task(&write_plan, 0, Rows::new(rows.schema(), rows.chain(abort_at_end))).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Conflict | ErrorKind::NotFound), "{error}");
    assert_eq!(attempt(&plan, &write_plan, &tasks, 0).unwrap_err().kind(), ErrorKind::Conflict);
    assert_eq!(names(folder.path()), ["in.csv"]);
}

#[test]
fn a_detached_write_outlasts_other_writers_for_its_term() {
    for (term, survives) in [(Duration::from_secs(3600), true), (Duration::ZERO, false)] {
        let (folder, source, target) = landing();
        let (plan, tasks, write) = begin(&source, &target, Mode::Append);
        let write_plan = write.plan().clone();
        write.detach(term).unwrap();
        let receipts = Speculating.run(&plan, &write_plan, &tasks).unwrap();
        // Two, as the file system's clock is coarse.
        for _ in 0..2 {
            session().write(session().read(&source).unwrap(), &target, Mode::Overwrite).unwrap();
        }
        let committed = session().resume_write(&write_plan).and_then(|write| write.commit(tasks.len(), receipts));
        assert_eq!((committed.is_ok(), read(&target).len()), (survives, if survives { 2 * ROWS } else { ROWS }));
        assert!(!folder.path().join("out/.relation-commits").exists());
    }
}

#[test]
fn plans_hold_no_secret_and_name_their_release() {
    let (_folder, source, target) = landing();
    let secret = |relation: FileRelation| relation.storage_option("aws_secret_access_key", "hunter22");
    let (plan, _, write) = begin(&secret(source), &secret(target), Mode::Append);
    assert_eq!(plan.storage_options(), write.plan().storage_options());
    assert_eq!(plan.storage_options()[0].1, "hunter22");
    let json = plan.to_json().unwrap();
    assert!(!(json.clone() + &write.plan().to_json().unwrap()).contains("hunter22"));
    let other = json.replacen(r#""release":""#, r#""release":"9"#, 1);
    assert_eq!(ReadPlan::from_json(&other).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(WritePlan::from_json(&json).unwrap_err().kind(), ErrorKind::Invalid);
}
