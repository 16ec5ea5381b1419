//! The format `cloudFiles`: its schema, its folders and its globs.

use serde_json::{Value, json};

use crate::support::{Run, Scratch};

fn load(scratch: &Scratch, format: &str, flags: &str) -> Run {
    let source = format!("--format cloudFiles -o cloudFiles.format={format} -o settleTime=0");
    scratch.run(&format!("stream in out --checkpoint ck --trigger availableNow --to-format json {source} {flags}"))
}

/// The rows by their `id`, with the rescued data parsed and without its file.
fn rows(scratch: &Scratch) -> Value {
    let parse = |line: &String| {
        let mut row: Value = serde_json::from_str(line).unwrap();
        if let Some(rescued) = row.get_mut("_rescued_data") {
            *rescued = serde_json::from_str(rescued.as_str().unwrap()).unwrap();
            rescued.as_object_mut().unwrap().remove("_file_path").unwrap();
        }
        row
    };
    let mut rows: Vec<Value> = scratch.streamed().iter().map(parse).collect();
    rows.sort_by_key(|row| row["id"].to_string());
    rows.into()
}

#[test]
fn columns_are_strings_unless_types_are_asked_for() {
    for (format, text, flags, row) in [
        ("json", r#"{"id":1,"a":{"b":2}}"#, "", json!({"id": "1", "a": "{\"b\":2}", "p": "7"})),
        (
            "json",
            r#"{"id":1,"a":{"b":2}}"#,
            "-o cloudFiles.inferColumnTypes=true",
            json!({"id": 1, "a": {"b": 2}, "p": 7}),
        ),
        ("csv", "id\n1\n", "", json!({"id": "1", "p": "7"})),
        ("csv", "id\n1\n", "-o cloudFiles.inferColumnTypes=true", json!({"id": 1, "p": 7})),
        ("csv", "1\n", "-o header=false -o cloudFiles.partitionColumns=", json!({"_c0": "1"})),
    ] {
        let scratch = Scratch::with(&[("in/plain/p=7/a", text)]);
        load(&scratch, format, flags).ok();
        assert_eq!(rows(&scratch), json!([row]), "{format} {flags}");
    }
}

#[test]
fn each_mode_deals_with_a_new_column_in_its_way() {
    let second_row = |mode: &str, words: &str| {
        let scratch = Scratch::with(&[("in/a", "id\n1\n")]);
        let flags = format!("-o cloudFiles.schemaEvolutionMode={mode}");
        load(&scratch, "csv", &flags).ok();
        scratch.write("in/b", "more,id\nx,2\n");
        let run = load(&scratch, "csv", &flags).says(&[words]);
        (run.status == Some(0)).then(|| rows(&scratch)[1].clone())
    };
    assert_eq!(second_row("addNewColumns", "grown by `more`"), Some(json!({"id": "2", "more": "x"})));
    assert_eq!(second_row("rescue", "batch 1"), Some(json!({"id": "2", "_rescued_data": {"more": "x"}})));
    assert_eq!(second_row("none", "`more` is not in the stream's schema"), Some(json!({"id": "2"})));
    assert_eq!(second_row("failOnNewColumns", "the new column `more`"), None);
}

#[test]
fn a_schema_grows_at_any_depth_and_misfits_are_rescued() {
    let scratch = Scratch::with(&[("in/a", r#"{"id":1,"user":{"name":"n"},"items":[{"x":1}]}"#)]);
    let flags = "-o cloudFiles.inferColumnTypes=true -o cloudFiles.schemaLocation=schema";
    load(&scratch, "json", flags).ok();
    scratch.write("in/b", r#"{"id":2,"user":{"age":3},"items":[{"y":2}]}"#);
    scratch.write("in/c", r#"{"id":3,"ID":4,"user":"nobody"}"#);
    load(&scratch, "json", &format!("{flags} -o maxFilesPerTrigger=1")).ok().says(&["user.age"]);
    let misfit = json!({"id": 3, "_rescued_data": {"ID": 4, "user": "nobody"}});
    assert_eq!(
        rows(&scratch).as_array().unwrap()[1..],
        [json!({"id": 2, "user": {"age": 3}, "items": [{"y": 2}]}), misfit]
    );
    assert_eq!(scratch.files("schema"), ["schemas/0.json", "schemas/1.json"]);
}

#[test]
fn formats_with_types_grow_too_though_their_files_disagree() {
    for format in ["parquet", "orc", "avro"] {
        let files = [
            ("a.json", r#"{"id":1,"n":1}"#),
            ("b.json", r#"{"id":2,"n":"two"}"#),
            ("c.json", r#"{"id":3,"n":3,"m":3}"#),
        ];
        let scratch = Scratch::with(&files);
        let arrive = |name: &str| scratch.run(&format!("copy {name}.json in/{name}.{format}")).ok();
        arrive("a");
        load(&scratch, format, "").ok();
        arrive("b");
        arrive("c");
        load(&scratch, format, "").ok();
        let expected = json!([{"id": 1, "n": 1}, {"id": 2, "_rescued_data": {"n": "two"}}, {"id": 3, "n": 3, "m": 3}]);
        assert_eq!(rows(&scratch), expected, "{format}");
    }
}

#[test]
fn hints_set_types_at_any_depth() {
    let scratch = Scratch::with(&[(
        "in/p=01/a",
        r#"{"id":1,"user":{"born":"2000-01-02"},"tags":{"a":1},"the list":["1"],"n":"x"}"#,
    )]);
    let hints =
        "id INT, user.born DATE, tags MAP<STRING, INT>, `the list`.element STRING, n DECIMAL(3,1), absent INT, p INT";
    load(&scratch, "json", &format!("-o 'cloudFiles.schemaHints={hints}'")).ok();
    let row = json!({"id": 1, "user": {"born": "2000-01-02"}, "tags": {"a": 1}, "the list": ["1"], "p": 1, "_rescued_data": {"n": "x"}});
    assert_eq!(rows(&scratch), json!([row]));
    load(&scratch, "json", "-o 'cloudFiles.schemaHints=id INTT'").fails_with(&["schemaHints", "did you mean"]);
}

#[test]
fn a_given_schema_stays_unless_it_is_to_grow() {
    for (flags, row) in
        [("", json!({"id": 1})), ("-o cloudFiles.schemaEvolutionMode=addNewColumns", json!({"id": 1, "more": "2"}))]
    {
        let scratch = Scratch::with(&[("in/a", r#"{"id":1,"more":2}"#)]);
        load(&scratch, "json", &format!("--schema 'id INT' {flags}")).ok();
        assert_eq!(rows(&scratch), json!([row]));
    }
}

#[test]
fn named_partition_columns_are_null_where_a_path_lacks_them() {
    let scratch = Scratch::with(&[("in/year=2022/week=1/a", "id\n1\n"), ("in/year=2022/month=2/b", "id\n2\n")]);
    load(&scratch, "csv", "-o cloudFiles.partitionColumns=year,month").ok();
    assert_eq!(rows(&scratch), json!([{"id": "1", "year": "2022"}, {"id": "2", "year": "2022", "month": "2"}]));
}

#[test]
fn globs_are_loose_unless_they_are_to_be_strict() {
    for (strict, expected) in [(false, &["b/c/1", "b/c_2", "b/x/c/3"][..]), (true, &["b/c/1"])] {
        let scratch = Scratch::new();
        scratch.arrive_all(&["b/c/1", "b/c_2", "b/x/c/3", "b/d/4"]);
        let source = format!("--format cloudFiles -o cloudFiles.format=text -o cloudFiles.useStrictGlobber={strict}");
        scratch.run(&format!("stream in/*/c out --checkpoint ck --trigger once --to-format text {source}")).ok();
        assert_eq!(scratch.streamed(), expected);
    }
}

#[test]
fn options_are_validated() {
    let scratch = Scratch::with(&[("in/a", "id\n1\n")]);
    load(&scratch, "csv", "-o cloudFiles.useNotifications=true").fails_with(&["not supported", "listing"]);
    load(&scratch, "csv", "-o cloudFiles.resourceTag.team=a").fails_with(&["not supported"]);
    load(&scratch, "csv", "-o cloudFiles.schemaHint=x").fails_with(&["did you mean `cloudFiles.schemaHints`"]);
    let lax = "-o cloudFiles.schemaHint=x -o cloudFiles.validateOptions=false -o cloudFiles.useNotifications=false";
    load(&scratch, "csv", lax).ok().says(&["warning: cloudFiles has no option"]);
    scratch
        .run("stream in out --checkpoint ck --to-format json --format cloudFiles")
        .fails_with(&["cloudFiles.format"]);
}
