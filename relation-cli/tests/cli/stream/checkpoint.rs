//! The checkpoint's files, and what a run makes of those that another left.

use std::fs;

use crate::support::Scratch;

fn many(scratch: &Scratch, count: u64) -> Vec<String> {
    let names: Vec<String> = (0..count).map(|number| format!("{number:03}")).collect();
    scratch.arrive_all(&names.iter().map(String::as_str).collect::<Vec<_>>());
    names
}

#[test]
fn both_logs_are_compacted_as_the_stream_goes() {
    let scratch = Scratch::new();
    let names = many(&scratch, 122);
    scratch.catch_up("-o maxFilesPerTrigger=1").ok();
    assert_eq!(scratch.files("ck/batches"), ["0-99.jsonl", "100-109.jsonl", "110-119.jsonl", "120.jsonl", "121.jsonl"]);
    let log = scratch.files("out/_spark_metadata");
    assert!(log.contains(&"19.compact".into()) && !log.contains(&"18".into()), "{log:?}");
    assert_eq!(scratch.read("out/_spark_metadata/119.compact").lines().count(), 121);
    // What a merge leaves when it is cut short.
    scratch.write("ck/batches/3.jsonl", "");
    scratch.catch_up("").ok().says(&["streamed 0 rows"]);
    assert!(!scratch.path("ck/batches/3.jsonl").exists());
    assert_eq!(scratch.streamed(), names);
}

#[test]
fn old_files_that_have_gone_are_forgotten() {
    let scratch = Scratch::new();
    scratch.arrive("gone", "gone", 9000);
    scratch.arrive("stays", "stays", 9000);
    scratch.arrive("new", "new", 2000);
    scratch.catch_up("").ok();
    fs::remove_file(scratch.path("in/gone")).unwrap();
    many(&scratch, 9);
    scratch.catch_up("-o maxFileAge=1h -o maxFilesPerTrigger=1").ok();
    let merged = scratch.read("ck/batches/0-9.jsonl");
    assert!(merged.contains("stays") && !merged.contains("gone"), "{merged}");
}

/// These are the files of version 1, which every later release must go on from.
#[test]
fn a_checkpoint_and_a_target_of_version_1_are_continued() {
    let scratch =
        Scratch::with(&[("in/first", "first"), ("in/a", r#"{"n":1}"#), ("in/b", r#"{"n":2}"#), ("in/c", r#"{"n":3}"#)]);
    for name in ["first", "a", "b", "c"] {
        let time = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_700_000_000);
        fs::File::open(scratch.path(&format!("in/{name}"))).unwrap().set_modified(time).unwrap();
    }
    let root = fs::canonicalize(scratch.path("")).unwrap().display().to_string();
    let record = |name| format!(r#"{{"path":"{name}","size":7,"modified":1700000000000,"read":1700000001000}}"#);
    let logged = |name| {
        let rest = r#""isDir":false,"modificationTime":1700000002000,"blockReplication":1,"blockSize":33554432,"action":"add""#;
        format!("v1\n{{\"path\":\"file://{root}/out/{name}\",\"size\":8,{rest}}}")
    };
    let n = r#"{"name":"n","type":"integer","nullable":true,"metadata":{}}"#;
    let structure = |fields| format!(r#"{{"type":"struct","fields":[{fields}]}}"#);
    for (name, text) in [
        ("ck/stream.json", format!(r#"{{"version":1,"id":"one","source":"{root}/in","sink":"files","committed":1}}"#)),
        ("ck/batches/existing.jsonl", r#"{"path":"first","size":5,"modified":1700000000000}"#.to_owned()),
        ("ck/batches/0.jsonl", record("a")),
        ("ck/batches/1.jsonl", record("b")),
        (
            "ck/schemas/0.json",
            format!(
                r#"{{"version":1,"columns":{},"partitions":{},"detected":["json",[]]}}"#,
                structure(n),
                structure("")
            ),
        ),
        ("out/_spark_metadata/.stream.json", r#"{"version":1,"id":"one","partitions":[]}"#.to_owned()),
        ("out/_spark_metadata/0", logged("part-a")),
        ("out/_spark_metadata/.1.id.staged", logged("part-b")),
        ("out/part-a", "{\"n\":1}\n".to_owned()),
        ("out/part-b", "{\"n\":2}\n".to_owned()),
    ] {
        scratch.write(name, text);
    }
    scratch.run("stream in out --checkpoint ck --to-format json --trigger once").ok().says(&["batch 2: 1 row"]);
    assert_eq!(scratch.streamed(), [r#"{"n":1}"#, r#"{"n":2}"#, r#"{"n":3}"#]);
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_refused() {
    let damaged = |damage: &dyn Fn(&Scratch), words: &[&str]| {
        let scratch = Scratch::new();
        let names = many(&scratch, 3);
        scratch.catch_up("-o maxFilesPerTrigger=1").ok();
        damage(&scratch);
        scratch.catch_up("").fails_with(words);
        assert_eq!(scratch.streamed(), names);
    };
    let remove = |name: &'static str| move |scratch: &Scratch| fs::remove_file(scratch.path(name)).unwrap();
    let edit = |from: &'static str, to: &'static str| {
        move |scratch: &Scratch| scratch.write("ck/stream.json", scratch.read("ck/stream.json").replace(from, to))
    };
    damaged(&remove("ck/batches/1.jsonl"), &["lost the files of batch 1"]);
    damaged(&remove("ck/batches/2.jsonl"), &["lost the files of batch 2"]);
    damaged(&remove("ck/stream.json"), &["lost its stream.json"]);
    damaged(&|scratch| scratch.write("ck/batches/1.jsonl", "{"), &["damaged", "1.jsonl", "line 1"]);
    damaged(&edit("\"version\":1", "\"version\":2"), &["version 2", "newer release"]);
    damaged(&edit("/in\"", "/elsewhere\""), &["is of the source", "elsewhere"]);
    damaged(&edit("files", "callback"), &["console or a callback"]);
    damaged(&|scratch| fs::remove_dir_all(scratch.path("ck")).unwrap(), &["another checkpoint"]);
    let scratch = Scratch::with(&[("in/a", ""), ("ck/offsets/0", "v1")]);
    scratch.catch_up("").fails_with(&["checkpoint of Spark's"]);
}
