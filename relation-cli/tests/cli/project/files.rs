//! Loading: folders, profiles, encodings, YAML's features, the check of keys, and writing files.

use std::{fs, path::Path};

use relation_core::{
    ErrorKind,
    arrow::datatypes::{DataType, Field, Schema},
    engine::{
        FileRelation, PartitionColumn,
        project::{self, Overrides, Phase},
    },
    types,
};

use super::{Sandbox, assert_contains};

const GREETING: &str = "mappings:\n  m: {kind: values, columns: {v: string}, records: [$greeting]}\n";

#[test]
fn a_folder_merges_its_modules_and_profiles_override_them() {
    let mut sandbox = Sandbox::new("name: p\nmodules: [mapping, config/env.yml, .]");
    sandbox.main_file = "";
    sandbox.write("mapping/deep/m.yaml", GREETING);
    sandbox.write("mapping/README.md", "not: [yaml");
    sandbox.write(
        "config/env.yml",
        "environment: [greeting=$a $b $c, a=1, b=1, c=1]
---
profiles:
  always: {enabled: true, environment: {a: 2}}
  test: {environment: [b=3, c=3]}",
    );
    assert_eq!(sandbox.rows("m"), ["2 1 1"]);
    sandbox.overrides = Overrides::new().profile("test").define("c", "4");
    assert_eq!(sandbox.rows("m"), ["2 3 4"]);
    sandbox.overrides = Overrides::new().profile("tset");
    assert_contains(sandbox.open().unwrap_err(), "did you mean `test`?");
    sandbox.overrides = Overrides::new();
    sandbox.write("mapping/z.yml", GREETING);
    assert_contains(sandbox.open().unwrap_err(), "z.yml, line 2, column 3: the mapping `m` is defined twice, first in");
}

#[test]
fn files_load_as_editors_save_them() {
    let text = format!("environment: [greeting=grüß]\n{GREETING}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let sandbox = Sandbox::new("");
    for bytes in [
        marked.clone().into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
    ] {
        sandbox.write("project.yml", bytes);
        assert_eq!(sandbox.rows("m"), ["grüß"]);
    }
}

#[test]
fn a_quoted_text_needs_no_indentation() {
    let sandbox = Sandbox::new(
        r#"
description: "Größe"
mappings:
  texts:
    kind: values
    columns: {a: string, b: string}
    records:
      - a: "
          one \"
          two
        "
        b: 'it''s
three'
"#,
    );
    assert_eq!(sandbox.rows("texts"), [r#" one " two |it's three"#]);
}

#[test]
fn a_legacy_code_page_is_read_where_only_prose_depends_on_it() {
    let sandbox = Sandbox::new("");
    let saved = |greeting: &[u8]| {
        [b"# f\xfcr alle\ndescription: Gr\xfc\xdfe\nenvironment: [greeting=", greeting, b"]\n", GREETING.as_bytes()]
            .concat()
    };
    sandbox.write("project.yml", saved(b"hello"));
    assert_eq!(sandbox.rows("m"), ["hello"]);
    sandbox.write("project.yml", saved(b"gr\xfc\xdf"));
    assert_contains(
        sandbox.open().unwrap_err(),
        "line 3, column 15: the text is not valid Unicode; save the file as UTF-8",
    );
}

#[test]
fn anchors_settings_and_descriptive_blocks_are_accepted() {
    let sandbox = Sandbox::new(
        r#"
x-csv: &csv {kind: file, format: json, options: {header: true, nullValue: NULL, maxColumns: 10}}
config:
  - spark.executor.memory=$undefined
  - spark.sql.parquet.compression.codec=gzip
  - flowman.default.target.outputMode=append
relations:
  input:
    <<: *csv
    format: csv
    location: "${project.basedir}/in.csv"
    documentation: {columns: [{name: a, checks: [{kind: notNull}]}]}
  output: {kind: file, format: parquet, location: "${project.basedir}/out", description: for the shop}
mappings:
  input: {kind: relation, relation: input}
targets:
  output: {kind: relation, mapping: input, relation: output, metadata: {labels: {a: b}}}
tests:
  anything: {goes: here}"#,
    );
    sandbox.write("in.csv", "a,b\nNULL,1\n");
    sandbox.run(Phase::Build, &[]).unwrap();
    sandbox.run(Phase::Build, &[]).unwrap();
    assert_eq!(sandbox.rows("output"), ["null|1", "null|1"]);
    let names =
        fs::read_dir(sandbox.path("out")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    assert_eq!(names.filter(|name| name.ends_with(".gz.parquet")).count(), 2);
    assert_eq!(sandbox.notices(), [""; 0]);
}

#[test]
fn errors_point_at_line_and_column() {
    for (text, cause) in [
        ("relation: {}", "line 1, column 1: a project file has no key `relation`; did you mean `relations`?"),
        (
            "relations:\n  r: {kind: file, locaton: x}",
            "line 2, column 19: a relation of kind `file` has no key `locaton`; did you mean `location`?",
        ),
        ("relations:\n  r: {kind: file}", "line 2, column 6: a relation of kind `file` needs `location`"),
        ("relations:\n  r: {location: x}", "`r` needs a `kind`"),
        ("relations:\n  r: {kind: file, location: x, options: [a]}", "line 2, column 41: `options` must be a map"),
        (
            "relations:\n  r: {kind: fiel}",
            "line 2, column 13: the relation kind `fiel` is not supported; did you mean `file`?",
        ),
        ("relations:\n  r: {kind: file, location: x, format: parqet}", "line 2, column 40: "),
        ("relations:\n  r: {kind: file, location: x, options: {header: maybe}}", "line 2, column 50: "),
        (
            "relations:\n  r: {kind: file, location: x, partitions: [{name: d, type: date, granularity: PT1H}]}",
            "line 2, column 80: ",
        ),
        ("relations:\n  r: {kind: file, location: ${dir}}", "put quotes around a value that holds `${…}`"),
        ("name:\u{a0}p\nversion: 1", "no-break spaces"),
        ("relations:\n\tr: {}", "indent with spaces"),
        ("relations:\n  r:", "`r` needs a `kind`"),
        ("name: a\nname: b", "line 2, column 1: the key `name` is given twice, first at line 1"),
        ("environment: [novalue]", "must be written as name=value"),
        ("modules: [lost]", "line 1, column 11: cannot read the module"),
        ("id,name\n1,a", "a project file must be a map"),
    ] {
        assert_contains(Sandbox::new(text).read_error("r"), cause);
    }
}

#[test]
fn nesting_and_aliases_are_bounded() {
    let doubling: String = (1..40).map(|level| format!("x-{level}: &a{level} [*a{0}, *a{0}]\n", level - 1)).collect();
    let deepening: String = (1..200).map(|level| format!("x-{level}: &a{level} [*a{}]\n", level - 1)).collect();
    for text in [format!("x-0: &a0 x\n{doubling}"), format!("x-0: &a0 x\n{deepening}"), "- ".repeat(100_000)] {
        assert_eq!(Sandbox::new(&text).open().unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn a_rendered_relation_loads_back_unchanged() {
    let mut random = fastrand::Rng::with_seed(7);
    let pieces = [
        "$", "\\", "{", "}", "a", "!", "#if(", "\"", "'", ": ", "\n", "\t", "\0", "é", "\u{85}", "null", "~", "- ", ",",
    ];
    let sandbox = Sandbox::new("");
    for _ in 0..100 {
        let mut text = || (0..random.usize(1..6)).map(|_| random.choice(pieces).unwrap()).collect::<String>();
        let nested = types::list_of(Field::new(
            "",
            DataType::Struct(vec![Field::new(text(), DataType::Int8, false)].into()),
            false,
        ));
        let described = types::with_metadata(types::Length::Char(2).field(text()), types::COMMENT_KEY, text());
        let schema = Schema::new(vec![Field::new("nested", types::map(DataType::Date32, nested), true), described]);
        let relation = FileRelation::new(format!("/{}", text()))
            .format("csv")
            .option("nullValue", text())
            .schema(schema.clone())
            .partition(PartitionColumn::new("day").of_type(DataType::Date32).granularity("P1D"))
            .pattern("at-$LocalDate.format($day, \"yyyy'y'\")/${day}.csv");
        let rendered = project::render("r", &relation).unwrap();
        sandbox.write("project.yml", &rendered);
        let loaded = sandbox.open().unwrap().relation(&sandbox.session, "r").unwrap().unwrap();
        assert_eq!(project::render("r", &loaded).unwrap(), rendered);
        assert_eq!(sandbox.session.schema(&loaded).unwrap().fields()[1], schema.fields()[1], "{rendered}");
    }
}

/// `UPDATE_DOCS=1 cargo test` rewrites the file.
#[test]
fn the_published_json_schema_is_that_of_the_loader() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/project.schema.json");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, project::json_schema()).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == project::json_schema(), "run the tests with UPDATE_DOCS=1");
}
