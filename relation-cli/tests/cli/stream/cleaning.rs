//! What becomes of files that were read.

use std::{fs, os::unix::fs::symlink};

use crate::support::Scratch;

const CLOUD: &str =
    "stream in out --checkpoint ck --trigger once --to-format text --format cloudFiles -o cloudFiles.format=text";

#[test]
fn a_file_goes_only_once_its_rows_are_committed() {
    let scratch = Scratch::new();
    let line = "stream in out --checkpoint ck --trigger availableNow --format csv --schema 'n INT' --to-format csv";
    scratch.arrive_all(&["1", "x", "3"]);
    scratch.run(&format!("{line} --strict -o cleanSource=delete -o maxFilesPerTrigger=1")).fails_with(&["in/x"]);
    assert_eq!(scratch.files("in"), ["3", "x"]);
    assert_eq!(scratch.streamed(), ["1"]);
    scratch
        .run(&format!("{line} -o cleanSource=delete -o ignoreCorruptFiles=true"))
        .fails_with(&["moved, and not deleted"]);
}

#[test]
fn an_archive_keeps_whole_paths_as_spark_does_and_replaces_nothing() {
    let scratch = Scratch::new();
    let flags = "-o cleanSource=archive -o sourceArchiveDir=archive -o allowOverwrites=true";
    for (text, age) in [("one", 20), ("two", 10)] {
        scratch.arrive("a.txt", text, age);
        scratch.catch_up(flags).ok();
    }
    let folder = format!("archive{}", fs::canonicalize(scratch.path("in")).unwrap().display());
    assert_eq!([scratch.read(&format!("{folder}/a.txt")), scratch.read(&format!("{folder}/a-1.txt"))], ["one", "two"]);
    assert_eq!(scratch.files("in"), [] as [&str; 0]);
    scratch
        .catch_up("-o cleanSource=archive -o sourceArchiveDir=in/done")
        .fails_with(&["archive is inside the source"]);
}

#[test]
fn cloud_files_wait_for_their_retention() {
    let scratch = Scratch::new();
    scratch.arrive_all(&["x/a"]);
    let moving = format!("{CLOUD} -o cloudFiles.cleanSource=MOVE -o cloudFiles.cleanSource.moveDestination=moved");
    for _ in 0..2 {
        scratch.run(&moving).ok();
        assert_eq!(scratch.files("in"), ["x/a"]);
    }
    let retention = "-o cloudFiles.cleanSource.retentionDuration";
    scratch.run(&format!("{CLOUD} -o cloudFiles.cleanSource=DELETE {retention}=7d")).fails_with(&["more than 7 days"]);
    scratch.run(&format!("{moving} {retention}=1ms")).ok();
    assert_eq!((scratch.files("in"), scratch.read("moved/x/a")), (vec![], "x/a".to_owned()));
}

#[test]
fn nothing_is_deleted_through_a_link() {
    let scratch = Scratch::with(&[("elsewhere/a", "a"), ("in/_keep", "")]);
    symlink(scratch.path("elsewhere"), scratch.path("in/linked")).unwrap();
    let run = scratch.catch_up("-o recursiveFileLookup=true -o cleanSource=delete -o settleTime=0");
    run.ok().says(&["cannot be cleaned away", "symbolic link"]);
    assert_eq!((scratch.streamed(), scratch.read("elsewhere/a")), (vec!["a".to_owned()], "a".to_owned()));
}
