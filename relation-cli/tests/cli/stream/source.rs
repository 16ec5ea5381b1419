//! Which files are read, when, and what is said of the others.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, Write},
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use super::{DAY, TEXT};
use crate::support::Scratch;

#[test]
fn each_file_is_read_once_over_several_runs() {
    let scratch = Scratch::new();
    scratch.arrive_all(&["b", "a", "_hidden", ".partial"]);
    scratch.catch_up("").ok().says(&["batch 0: 2 rows from 2 files to 1 file", "streamed 2 rows"]);
    scratch.catch_up("").ok().says(&["streamed 0 rows"]);
    scratch.arrive("c", "c", 5);
    scratch.catch_up("--mode update").ok().says(&["batch 1: 1 row"]);
    assert_eq!(scratch.batches(), ["b a", "c"]);
    assert_eq!(scratch.streamed(), ["a", "b", "c"]);
}

#[test]
fn limits_and_order_shape_the_batches() {
    let cloud = "--format cloudFiles -o cloudFiles.format=text";
    for (flags, batches) in [
        ("--format text -o maxFilesPerTrigger=3", &["aaa bbb ccc", "ddd"][..]),
        ("--format text -o maxFilesPerTrigger=3 -o latestFirst=true", &["ddd ccc bbb", "aaa"]),
        ("--format text -o maxBytesPerTrigger=7", &["aaa bbb", "ccc ddd"]),
        ("--format text -o maxBytesPerTrigger=1 -o maxCachedFiles=0", &["aaa", "bbb", "ccc", "ddd"]),
        (&format!("{cloud} -o cloudFiles.maxBytesPerTrigger=7b"), &["aaa bbb ccc", "ddd"]),
        (
            &format!("{cloud} -o cloudFiles.maxBytesPerTrigger=1k -o cloudFiles.maxFilesPerTrigger=2"),
            &["aaa bbb", "ccc ddd"],
        ),
    ] {
        let scratch = Scratch::new();
        scratch.arrive_all(&["aaa", "bbb", "ccc", "ddd"]);
        scratch.run(&format!("stream in out --checkpoint ck --to-format text --trigger availableNow {flags}")).ok();
        assert_eq!(scratch.batches(), batches, "{flags}");
    }
    let scratch = Scratch::new();
    scratch.arrive_all(&["a", "b"]);
    scratch
        .run(&format!("{TEXT} --trigger once -o maxFilesPerTrigger=1"))
        .ok()
        .says(&["`maxFilesPerTrigger` is ignored"]);
    assert_eq!(scratch.batches(), ["a b"]);
}

#[test]
fn a_file_that_is_too_old_is_reported_and_an_old_one_that_was_read_is_not() {
    let scratch = Scratch::new();
    scratch.arrive("ancient", "ancient", 100 * DAY);
    scratch.arrive("new", "new", 10);
    scratch.catch_up("").ok();
    assert!(!scratch.catch_up("").ok().stderr.contains("warning"));
    scratch.arrive("late", "late", 8 * DAY);
    scratch.catch_up("").ok().says(&["too old", "in/late", "maxFileAge"]);
    scratch.catch_up("--strict").fails_with(&["too old"]);
    assert_eq!(scratch.streamed(), ["ancient", "new"]);
    scratch.catch_up("-o 'maxFileAge=2 weeks'").ok();
    assert_eq!(scratch.streamed(), ["ancient", "late", "new"]);
}

#[test]
fn a_time_in_the_future_neither_holds_a_file_back_nor_ages_the_others() {
    let scratch = Scratch::with(&[("in/future", "future")]);
    let next_year = std::time::SystemTime::now() + Duration::from_secs(365 * DAY);
    File::open(scratch.path("in/future")).unwrap().set_modified(next_year).unwrap();
    scratch.catch_up("-o settleTime=50ms").ok();
    scratch.arrive("now", "now", 10);
    scratch.catch_up("").ok();
    assert_eq!(scratch.streamed(), ["future", "now"]);
}

#[test]
fn a_changed_file_is_reported_or_read_again() {
    let scratch = Scratch::new();
    scratch.arrive("a", "one", 20);
    scratch.catch_up("").ok();
    scratch.arrive("a", "two", 10);
    scratch.catch_up("").ok().says(&["has changed", "in/a", "allowOverwrites"]);
    assert_eq!(scratch.streamed(), ["one"]);
    for _ in 0..2 {
        scratch.catch_up("-o allowOverwrites=true").ok();
        assert_eq!(scratch.streamed(), ["one", "two"]);
    }
}

#[test]
fn names_alone_may_tell_files_apart() {
    let scratch = Scratch::new();
    scratch.arrive_all(&["x/a", "y/a", "y/b"]);
    let flags = "-o recursiveFileLookup=true -o fileNameOnly=true -o cleanSource=delete";
    scratch.catch_up(flags).ok().says(&["has the name of another", "y/a"]);
    scratch.catch_up(flags).ok().says(&["has the name of another"]);
    assert_eq!(scratch.streamed(), ["x/a", "y/b"]);
    assert_eq!(scratch.files("in"), ["y/a"]);
}

#[test]
fn existing_files_may_be_left_out_for_good() {
    let scratch = Scratch::new();
    scratch.arrive_all(&["old"]);
    scratch.catch_up("-o includeExistingFiles=false").ok().says(&["was there first", "in/old"]);
    scratch.arrive("new", "new", 2000);
    scratch.catch_up("-o cleanSource=delete").ok();
    assert_eq!(scratch.streamed(), ["new"]);
    assert_eq!(scratch.files("in"), ["old"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_is_open_for_writing_waits_however_old() {
    let scratch = Scratch::new();
    scratch.arrive_all(&["done", "open"]);
    let mut open = File::options().append(true).open(scratch.path("in/open")).unwrap();
    scratch.catch_up("").ok().says(&["still being written", "in/open"]);
    assert_eq!(scratch.streamed(), ["done"]);
    open.write_all(b" and closed").unwrap();
    drop(open);
    scratch.catch_up("-o settleTime=100ms").ok();
    assert_eq!(scratch.streamed(), ["done", "open and closed"]);
}

#[test]
fn a_running_stream_waits_for_a_growing_file_and_ends_at_sigterm() {
    let scratch = Scratch::with(&[("in/growing", "")]);
    let mut command = scratch.command();
    let mut running =
        command.args(TEXT.split(' ')).args(["-o", "settleTime=2s"]).stderr(Stdio::piped()).spawn().unwrap();
    for line in 0..10 {
        writeln!(File::options().append(true).open(scratch.path("in/growing")).unwrap(), "{line}").unwrap();
        thread::sleep(Duration::from_millis(50));
    }
    let mut said = BufReader::new(running.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.next().unwrap().starts_with("batch 0: 10 rows"));
    scratch.arrive("late", "late", 30 * DAY);
    assert!(said.next().unwrap().contains("too old"));
    assert!(Command::new("kill").arg(running.id().to_string()).status().unwrap().success());
    assert!(running.wait().unwrap().success());
    assert!(said.next().unwrap().starts_with("stopped after 10 rows"));
}

#[test]
fn a_file_that_fails_its_batch_may_be_mended_or_removed() {
    let scratch = Scratch::new();
    let line =
        "stream in out --checkpoint ck --trigger once --format csv --schema 'n INT' -o mode=FAILFAST --to-format csv";
    [("good", "1"), ("bad", "x"), ("worse", "y")].iter().for_each(|(name, text)| scratch.arrive(name, text, 100));
    scratch.run(line).fails_with(&["batch 0", "in/bad"]);
    scratch.arrive("bad", "2", 50);
    fs::remove_file(scratch.path("in/worse")).unwrap();
    scratch.run(line).ok().says(&["taken out of its batch"]);
    assert_eq!(scratch.batches(), ["good", "bad"]);
    assert_eq!(scratch.streamed(), ["1", "2"]);
}

#[test]
fn the_first_files_settle_the_format_the_schema_and_the_partition_columns() {
    let scratch = Scratch::new();
    let line = "stream in out --checkpoint ck --trigger once --to-format json";
    scratch.arrive("day=1/empty.csv", "", 200);
    scratch.run(line).ok().says(&["batch 0: 0 rows"]);
    scratch.arrive("day=1/a.csv", "id;name\n1;one\n", 100);
    scratch.run(line).ok();
    // Alone, this file would be taken for one with no header, in a folder whose value is a string.
    scratch.arrive("day=02/b.csv", "id;name\n", 50);
    scratch.arrive("day=02/c.csv", "id;name\n2;two\n", 50);
    scratch.run(line).ok();
    assert_eq!(scratch.streamed(), [r#"{"id":1,"name":"one","day":1}"#, r#"{"id":2,"name":"two","day":2}"#]);
}

#[test]
fn a_column_that_an_inferred_schema_lacks_is_reported() {
    let scratch = Scratch::new();
    let line = "stream in out --checkpoint ck --trigger once --format json --to-format json";
    scratch.arrive("a", r#"{"id":1}"#, 100);
    scratch.run(line).ok();
    scratch.arrive("b", r#"{"id":2,"more":true}"#, 50);
    scratch.run(line).ok().says(&["`more` is not in the stream's schema"]);
    assert_eq!(scratch.streamed(), [r#"{"id":1}"#, r#"{"id":2}"#]);
}

#[test]
fn partitions_and_columns_can_be_chosen() {
    let scratch = Scratch::new();
    scratch.arrive_all(&["p=1/a", "p=2/b"]);
    scratch.catch_up("--partition p=2 --columns _metadata.file_name").ok();
    assert_eq!(scratch.streamed(), ["b"]);
}

#[test]
fn a_mapping_is_a_source_too() {
    let mappings =
        "{arrivals: {kind: stream, relation: raw, columns: {value: INT}}, all: {kind: relation, relation: raw}}";
    let project = format!("relations: {{raw: {{kind: file, format: text, location: in}}}}\nmappings: {mappings}");
    let scratch = Scratch::with(&[("p.yml", &project)]);
    scratch.arrive_all(&["07"]);
    let rest = "./out --checkpoint ck --trigger once --to-format json -f p.yml";
    scratch.run(&format!("stream all {rest}")).fails_with(&["reads no stream"]);
    scratch.run(&format!("stream arrivals {rest}")).ok();
    assert_eq!(scratch.streamed(), [r#"{"value":7}"#]);
}

#[test]
fn one_streams_target_is_anothers_source() {
    let scratch = Scratch::new();
    scratch.arrive_all(&["a"]);
    scratch.catch_up("").ok();
    scratch.write("out/part-uncommitted.txt", "stray");
    let second = "stream out next --checkpoint ck2 --trigger once --format text --to-format text -o settleTime=0";
    scratch.run(&format!("{second} -o cleanSource=delete")).fails_with(&["another stream writes here"]);
    scratch.run(second).ok();
    assert_eq!(scratch.run("read next --format text --output text").ok().stdout, "a\n");
}

#[test]
fn what_cannot_work_is_refused_before_anything_is_stored() {
    let scratch = Scratch::new();
    scratch.arrive_all(&["a"]);
    let rest = "--format text --to-format text --trigger once";
    for (line, words) in [
        (format!("{TEXT} --mode complete"), "`complete`"),
        (format!("{TEXT} --trigger sometimes"), "availableNow"),
        (format!("{TEXT} -o maxFilesPerTrigger=0"), "from 1"),
        (format!("{TEXT} -o maxFileAge=old"), "such as `7d`"),
        (format!("{TEXT} -o cleanSource=archive"), "sourceArchiveDir"),
        (format!("{TEXT} -o cloudFiles.format=csv"), "format cloudFiles"),
        (format!("{TEXT} -o typo=1 --strict"), "no such option"),
        (format!("{TEXT} --single-file"), "one file"),
        (format!("stream in/a out --checkpoint ck {rest}"), "a folder or a glob"),
        (format!("stream inn out --checkpoint ck {rest}"), "no such file or folder"),
        (format!("stream in in/out --checkpoint ck {rest}"), "target is inside the source"),
        (format!("stream in out --checkpoint in/ck {rest}"), "checkpoint is inside the source"),
        (format!("stream in out --checkpoint out/ck {rest}"), "checkpoint is inside the target"),
        ("read in --format cloudFiles".to_owned(), "relation stream"),
    ] {
        scratch.run(&line).fails_with(&[words]);
        assert_eq!(scratch.files(""), ["in/a"], "{line}");
    }
    scratch.run("read in --format text -o latestFirst=true").ok().says(&["no stream's"]);
}
