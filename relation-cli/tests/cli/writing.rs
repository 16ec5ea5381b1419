//! Modes, partitions, file sizes and memory, through the library.

use std::sync::Arc;

use relation_core::{
    ErrorKind, Result,
    arrow::{
        array::{AsArray, Int32Array, LargeStringArray, RecordBatch, UInt8Array},
        datatypes::Int32Type,
    },
    engine::{FileRelation, Mode, Rows, Session, WriteOptions},
};

use crate::support::Scratch;

/// Rows of `id` and `part`, in batches of a thousand.
fn rows(pairs: impl IntoIterator<Item = (i32, i32)>) -> Rows {
    let (ids, parts): (Vec<i32>, Vec<i32>) = pairs.into_iter().unzip();
    let columns = [("id", Arc::new(Int32Array::from(ids)) as _), ("part", Arc::new(Int32Array::from(parts)) as _)];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let starts = (0..batch.num_rows()).step_by(1000);
    Rows::from_batches(batch.schema(), starts.map(|start| batch.slice(start, 1000.min(batch.num_rows() - start))))
}

fn pairs(session: &Session, relation: &FileRelation) -> Vec<(i32, i32)> {
    let batches = session.read(relation).unwrap().collect::<Result<Vec<_>>>().unwrap();
    let column = |batch: &RecordBatch, name| batch[name].as_primitive::<Int32Type>().values().to_vec();
    batches.iter().flat_map(|batch| column(batch, "id").into_iter().zip(column(batch, "part"))).collect()
}

fn setting() -> (Scratch, Session, FileRelation) {
    let scratch = Scratch::new();
    let relation = FileRelation::new(scratch.path("t")).format("parquet").partition_by(["part"]);
    (scratch, Session::new().unwrap(), relation)
}

#[test]
fn each_mode_treats_old_partitions_as_it_says() {
    let outcomes = [
        (Mode::IgnoreIfExists, vec![(1, 1), (2, 2)]),
        (Mode::Overwrite, vec![(3, 2), (4, 3)]),
        (Mode::OverwriteDynamic, vec![(1, 1), (3, 2), (4, 3)]),
        (Mode::Append, vec![(1, 1), (2, 2), (3, 2), (4, 3)]),
        (Mode::ErrorIfExists, vec![(1, 1), (2, 2)]),
    ];
    for (mode, expected) in outcomes {
        let (_scratch, session, relation) = setting();
        session.write(rows([(1, 1), (2, 2)]), &relation, mode).unwrap();
        let refusal = session.write(rows([(3, 2), (4, 3)]), &relation, mode).err().map(|error| error.kind());
        assert_eq!(refusal, (mode == Mode::ErrorIfExists).then_some(ErrorKind::AlreadyExists));
        let mut found = pairs(&session, &relation);
        found.sort_unstable();
        assert_eq!(found, expected, "{mode}");
    }
}

#[test]
fn a_relation_is_rewritten_from_itself() {
    let (scratch, session, relation) = setting();
    for id in 0..3 {
        session.write(rows([(id, 7)]), &relation, Mode::Append).unwrap();
    }
    let written = session.write(session.read(&relation).unwrap(), &relation, Mode::Overwrite).unwrap();
    assert_eq!((written.rows, written.deleted.len(), scratch.files("t/part=7").len()), (3, 3, 1));
}

#[test]
fn a_named_partition_is_replaced_in_any_spelling() {
    let scratch =
        Scratch::with(&[("t/month=06/old.csv", "old\n"), ("t/month=7/other.csv", "other\n"), ("in.csv", "new\n")]);
    scratch.run("copy in.csv t --format csv --to-format csv --to-partition month=6 --mode overwrite").ok();
    assert_eq!(scratch.run("read t --format csv --output csv -O header=false").ok().stdout, "new,6\nother,7\n");
    assert!(scratch.path("t/month=6/_SUCCESS").exists() && !scratch.path("t/month=06").exists());
}

#[test]
fn a_dry_run_lists_the_changes_and_makes_none() {
    let scratch = Scratch::with(&[("t/k=1/old.csv", "a\n"), ("in.csv", "v,k\nb,2\n")]);
    let run = scratch.run("copy in.csv t --to-format csv --partition-by k --mode overwrite --dry-run").ok();
    let lines = run.lines();
    assert!(lines[0].starts_with("write ") && lines[0].contains("t/k=2/part-00000-"), "{lines:?}");
    assert!(lines[1].starts_with("delete ") && lines[1].ends_with("t/k=1/old.csv"), "{lines:?}");
    assert_eq!(scratch.files("t"), ["k=1/old.csv"]);
}

#[test]
fn files_in_another_layout_are_not_added_to() {
    let (scratch, session, relation) = setting();
    session.write(rows([(1, 1)]), &relation, Mode::Append).unwrap();
    let other = FileRelation::new(scratch.path("t")).format("parquet").partition_by(["id"]);
    let error = session.write(rows([(2, 2)]), &other, Mode::Append).unwrap_err();
    assert!(error.message().contains("is partitioned by (part), but this write by (id)"), "{error}");
}

#[test]
fn shuffled_partitions_get_one_file_each_and_keep_their_order_in_little_memory() {
    let (_scratch, _, relation) = setting();
    let session = Session::builder().memory(1 << 20).threads(3).build().unwrap();
    let mut random = fastrand::Rng::with_seed(2);
    let mut given: Vec<_> = (0..60_000).map(|id| (id, if id % 2 == 0 { 0 } else { random.i32(0..150) })).collect();

    let written = session.write(rows(given.clone()), &relation, Mode::ErrorIfExists).unwrap();

    assert_eq!((written.partitions, written.files.len()), (150, 150));
    given.sort_by_key(|&(_, part)| part);
    assert!(pairs(&session, &relation) == given);
}

#[test]
fn rows_that_turn_from_sorted_to_shuffled_keep_their_order_through_several_passes() {
    let scratch = Scratch::new();
    let relation = FileRelation::new(scratch.path("t")).format("json").partition_by(["part"]);
    let session = Session::builder().memory(1 << 20).threads(2).build().unwrap();
    let mut random = fastrand::Rng::with_seed(3);
    let part = |id| if id / 4000 % 3 == 0 { id / 1000 } else { random.i32(0..2500) };
    let mut given: Vec<_> = (0..30_000).zip((0..).map(part)).collect();

    let written = session.write(rows(given.clone()), &relation, Mode::ErrorIfExists).unwrap();

    assert_eq!(written.files.len() as u64, written.partitions);
    given.sort_by_key(|&(_, part)| part);
    assert!(pairs(&session, &relation.schema(relation_core::types::parse_ddl("id INT").unwrap())) == given);
}

#[test]
fn files_are_cut_by_rows_or_size_and_dealt_evenly_on_request() {
    let rows_by_file = |options: &[(&str, u32)], settings: WriteOptions| {
        let scratch = Scratch::new();
        let relation = FileRelation::new(scratch.path("t")).format("csv");
        let relation = options.iter().fold(relation, |relation, (name, value)| relation.option(*name, value));
        let session = Session::builder().memory(1 << 20).threads(2).build().unwrap();
        let written = session.write(rows((0..50_000).map(|id| (id, 0))), &relation, settings).unwrap();
        written.files.iter().map(|file| std::fs::read_to_string(file).unwrap().lines().count()).collect::<Vec<_>>()
    };
    let plain = WriteOptions::default;
    assert_eq!(rows_by_file(&[], plain()), [50_000]);
    assert_eq!(rows_by_file(&[("maxRecordsPerFile", 25_000)], plain()), [25_000, 25_000]);
    assert_eq!(rows_by_file(&[], plain().most_files(3).rebalance(true)), [16_667, 16_667, 16_666]);
    assert!(rows_by_file(&[("targetFileSize", 1)], plain()).len() > 2);
    assert_eq!(rows_by_file(&[("targetFileSize", 1)], plain().most_files(2)).len(), 2);
}

#[test]
fn other_arrow_types_are_written_as_sparks() {
    let (scratch, session, _) = setting();
    let columns = [
        ("text", Arc::new(LargeStringArray::from(vec!["a"])) as _),
        ("byte", Arc::new(UInt8Array::from(vec![200])) as _),
    ];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    session
        .write(
            Rows::from_batches(batch.schema(), [batch]),
            &FileRelation::new(scratch.path("a.parquet")),
            Mode::Overwrite,
        )
        .unwrap();
    assert_eq!(scratch.run("read a.parquet").ok().stdout, "{\"text\":\"a\",\"byte\":200}\n");
}

#[test]
fn a_source_that_fails_midway_leaves_the_old_data_and_no_litter() {
    let (scratch, session, relation) = setting();
    session.write(rows([(1, 1)]), &relation, Mode::Append).unwrap();
    let before = scratch.files("");
    let good = rows((0..5000).map(|id| (id, id % 3)));
    let failing = Rows::new(good.schema(), good.chain([Err(relation_core::Error::corrupt("broken"))]));

    let error =
        session.write(failing, &relation.clone().option("maxRecordsPerFile", 100), Mode::Overwrite).unwrap_err();

    assert_eq!(error.message(), "broken");
    assert_eq!(scratch.files(""), before);
    assert_eq!(pairs(&session, &relation), [(1, 1)]);
}

/// Pieces of this size go to the disk directly, and such rows are dealt out by our own code.
#[test]
fn large_files_and_shuffled_rows_of_every_kind_come_back_whole() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(9));
    let row = |id: usize| {
        let text = "é".repeat(random.usize(..40));
        let optional = if id > 5000 && random.bool() {
            format!(r#","flag":{},"list":[{id}]"#, random.bool())
        } else {
            String::new()
        };
        format!(r#"{{"id":{id},"text":"{text}"{optional},"p":{}}}"#, random.u8(..3)) + "\n"
    };
    let rows: String = (0..40_000).map(row).collect();
    scratch.write("in.json", &rows);
    let source = "in.json --format json --schema 'id INT, text STRING, flag BOOLEAN, list ARRAY<INT>, p INT'";
    scratch.run(&format!("copy {source} one.json --to-format json --single-file")).ok();
    assert!(scratch.read("one.json") == rows);
    scratch.run(&format!("copy {source} out --to-format json --partition-by p")).ok();
    for (file, p) in scratch.files("out").iter().filter(|file| file.ends_with(".json")).zip(0..) {
        let ending = format!(r#","p":{p}}}"#);
        let expected: String =
            rows.lines().filter_map(|row| Some(format!("{}}}\n", row.strip_suffix(&ending)?))).collect();
        assert!(scratch.read(&format!("out/{file}")) == expected, "{file}");
    }
    assert_eq!(scratch.files("out").len(), 4);
}
