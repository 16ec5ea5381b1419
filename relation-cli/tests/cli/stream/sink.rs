//! Folders and the console as targets.

use std::fs;

use crate::support::Scratch;

#[test]
fn every_format_that_can_be_written_is_a_source_and_a_target() {
    for (format, option) in [("csv", "header=true"), ("json", "compression=gzip"), ("xml", "rowTag=r")]
        .into_iter()
        .chain(["parquet", "orc", "avro", "excel"].map(|format| (format, "timeZone=UTC")))
    {
        let scratch = Scratch::with(&[("rows.csv", "name,p\none,x\ntwo,y\n")]);
        let header = if format == "excel" { "-o headerRows=1 -O headerRows=1" } else { "" };
        let (from, to) = (format!("--format {format} -o {option}"), format!("--to-format {format} -O {option}"));
        let (read_header, write_header) = header.split_at(header.len() / 2);
        scratch.run(&format!("copy rows.csv in {to} {write_header}")).ok();
        let flags = "--checkpoint ck --trigger once --partition-by p -o settleTime=0";
        scratch.run(&format!("stream in out {from} {to} {header} {flags}")).ok();
        let read = scratch.run(&format!("read out {from} {read_header} --output csv")).ok();
        assert_eq!(read.stdout, "name,p\none,x\ntwo,y\n", "{format}");
    }
}

#[test]
fn the_log_is_sparks() {
    let scratch = Scratch::new();
    scratch.arrive_all(&["a"]);
    scratch.catch_up("--to-partition 'p=50% é'").ok();
    let (entry, file) = (scratch.read("out/_spark_metadata/0"), scratch.files("out/p=50%25 é").remove(0));
    let line: serde_json::Value = serde_json::from_str(entry.strip_prefix("v1\n").unwrap()).unwrap();
    let path = line["path"].as_str().unwrap();
    assert!(path.starts_with("file:///") && path.ends_with(&format!("/out/p=50%2525%20%C3%A9/{file}")), "{path}");
    assert_eq!((&line["size"], &line["action"], &line["isDir"]), (&2.into(), &"add".into(), &false.into()));
    assert_eq!(scratch.files("out/_spark_metadata"), [".stream.json", "0"]);
    scratch.catch_up("").fails_with(&["is partitioned by (p), but this stream by ()"]);
}

#[test]
fn retention_drops_old_files_from_the_log_and_says_so() {
    let scratch = Scratch::new();
    scratch.arrive("old", "old", 2000);
    scratch.catch_up("").ok();
    let mut line: serde_json::Value = serde_json::from_str(&scratch.read("out/_spark_metadata/0")[3..]).unwrap();
    line["modificationTime"] = 1_000.into();
    scratch.write("out/_spark_metadata/0", format!("v1\n{line}"));
    let names = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];
    scratch.arrive_all(&names);
    scratch.catch_up("-o maxFilesPerTrigger=1 -O 'retention=7 days'").ok().says(&["passed the retention"]);
    assert_eq!(scratch.streamed(), names);
}

#[test]
fn a_target_that_does_not_fit_the_checkpoint_is_refused() {
    let scratch = Scratch::with(&[("out/part-0.txt", "earlier")]);
    scratch.arrive_all(&["a"]);
    scratch.catch_up("").fails_with(&["already holds data"]);
    fs::remove_dir_all(scratch.path("out")).unwrap();
    scratch.catch_up("").ok();
    scratch.run("copy in out --format text --to-format text --mode overwrite").ok();
    scratch.catch_up("").fails_with(&["the target has 0 batches and the checkpoint 1"]);
}

#[test]
fn the_console_shows_the_first_rows_of_each_batch() {
    let long = "a line of far more than twenty characters";
    let shown = |flags: &str| {
        let scratch = Scratch::new();
        scratch.arrive("a", format!("{long}\nsecond\nthird\n"), 10);
        scratch.run(&format!("stream in - --checkpoint ck --trigger once --format text {flags}"))
    };
    let cut = shown("-O numRows=2").ok().says(&["batch 0: 3 rows"]).stdout;
    assert!(cut.starts_with("Batch: 0\n") && cut.ends_with("only the first 2 of 3 rows\n"), "{cut}");
    assert!(cut.contains("a line of far more …") && cut.contains("second") && !cut.contains("third"), "{cut}");
    assert!(shown("-O truncate=false").ok().stdout.contains(long));
    shown("-O rows=2").fails_with(&["numRows"]);
}
