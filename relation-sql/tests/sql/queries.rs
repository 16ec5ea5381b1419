//! Queries over files: what is pushed down, what is counted, and what happens at the limits.

use std::fmt::Write;

use relation_core::{
    ErrorKind,
    engine::{FileRelation, Mode, Query, Session},
};

use crate::support::{Sandbox, assert_contains, lines};

fn years() -> Sandbox {
    let project = "
relations:
  years:
    kind: file
    format: json
    location: $dir/years
    partitions: [{name: year, type: int}]
    schema: {kind: inline, fields: [{name: n, type: int}, {name: broken, type: int}]}
mappings:
  all: {kind: relation, relation: years}
  renamed: {kind: select, input: all, columns: {y: year, n: n, b: broken}}
  last: {kind: filter, input: renamed, condition: y % 100 > 22}
";
    Sandbox::new(&[
        ("project.yml", project),
        ("years/year=2022/a.json", "{\"n\": 1}"),
        ("years/year=2023/a.json", "{\"n\": 2, \"broken\": \"x\"}"),
        ("years/year=2024/a.json", "{\"n\": 3}"),
    ])
}

#[test]
fn partitions_are_pushed_down_through_mappings() {
    let sandbox = years();
    let sql = |query| sandbox.project().sql(&sandbox.session, query);
    assert_eq!(lines(sql("SELECT n FROM last")), ["2", "3"]);
    assert_eq!(sandbox.session.progress().files_to_read, 2);
    assert_eq!(lines(sql("SELECT * FROM renamed WHERE y = '2024'")), ["2024|3|NULL"]);
    assert_eq!(lines(sql("SELECT count(*) FROM last WHERE y = 1999")), ["0"]);
    assert_eq!(sandbox.session.progress().files_to_read, 3);

    let strict = Session::builder().strict(true).build().unwrap();
    let error = sandbox.project().sql(&strict, "SELECT * FROM last").unwrap().find_map(Result::err).unwrap();
    assert_eq!(error.kind(), ErrorKind::Malformed);
    assert_contains(error.file().unwrap(), "year=2023/a.json");
}

#[test]
fn a_path_is_a_table() {
    let sandbox = years();
    assert_eq!(lines(sandbox.sql("SELECT n, _metadata.file_name FROM '$dir/years' WHERE year < 2023")), ["1|a.json"]);
    assert_eq!(sandbox.session.progress().files_to_read, 1);
    assert_eq!(lines(sandbox.sql("SELECT * FROM text.`$dir/years/year=2024`")), ["{\"n\": 3}"]);
    assert_contains(sandbox.sql("SELECT * FROM years").unwrap_err(), "write a path in quotes");
    assert_eq!(sandbox.sql("SELECT * FROM '$dir/none'").unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn predicates_and_limits_spare_rows() {
    let sandbox = Sandbox::new(&[]);
    let (session, numbers) = (&sandbox.session, FileRelation::new(sandbox.path("numbers")).format("parquet"));
    for rows in ["VALUES (1), (2)", "VALUES (8), (9)"] {
        session.write(session.sql(rows).unwrap(), &numbers, Mode::Append).unwrap();
    }
    assert_eq!(lines(session.read_with(&numbers, &Query::new().filter("8 < col1"))), ["9"]);
    assert_eq!(session.progress().rows_read, 2);
    assert_eq!(lines(sandbox.sql("SELECT 1 FROM '$dir/numbers' LIMIT 1")), ["1"]);
    assert_eq!(session.progress().rows_read, 4);

    let schema = "{kind: inline, fields: [{name: col1, type: int}]}";
    sandbox.write(
        "project.yml",
        &format!("relations: {{n: {{kind: file, format: parquet, location: $dir/numbers, schema: {schema}}}}}"),
    );
    assert_eq!(lines(sandbox.project().sql(session, "SELECT * FROM n WHERE col1 = 1")), ["1"]);
    assert_eq!(session.progress().rows_read, 6);
}

#[test]
fn columns_that_nobody_needs_are_not_read() {
    let sandbox = Sandbox::new(&[]);
    let rows = sandbox.sql("SELECT pos % 2 AS n, uuid() AS id FROM (SELECT posexplode(split(space(40000), '')))");
    sandbox.session.write(rows.unwrap(), &FileRelation::new(sandbox.path("wide.parquet")), Mode::Overwrite).unwrap();
    assert_eq!(lines(sandbox.sql("SELECT sum(n) FROM (SELECT *, upper(id) FROM '$dir/wide.parquet')")), ["20000"]);
    let progress = sandbox.session.progress();
    assert!(progress.bytes_read < progress.bytes_to_read / 4, "{progress:?}");
}

#[test]
fn what_becomes_null_is_counted_and_fails_a_strict_run() {
    let sandbox = Sandbox::new(&[("a.csv", "1\nx\ny\n")]);
    let query = "SELECT CAST(_c0 AS INT), to_date(_c0, 'd'), CAST(length(_c0) * 300 AS BYTE) FROM csv.`$dir/a.csv`";
    assert_eq!(lines(sandbox.sql(query)), ["1|1970-01-01|44", "NULL|NULL|44", "NULL|NULL|44"]);
    let warnings = sandbox.warnings();
    assert_contains(&warnings, "`_c0` became null in the cast from string to int (2 times, first `x`)");
    assert_contains(&warnings, "`_c0` became null, as it does not fit the pattern d (2 times, first `x`)");
    assert_contains(&warnings, "overflowed in the cast from int to tinyint (3 times, first `300`)");

    let meant = "SELECT TRY_CAST(_c0 AS INT), IF(_c0 < 'a', int(_c0), 0), int(length(_c0) / 2) FROM csv.`$dir/a.csv`";
    assert_eq!(lines(sandbox.sql(meant)), ["1|1|0", "NULL|0|0", "NULL|0|0"]);
    assert_eq!(sandbox.warnings(), "");

    let strict = Sandbox { session: Session::builder().strict(true).build().unwrap(), ..sandbox };
    assert_contains(strict.sql(query).unwrap().find_map(Result::err).unwrap(), "the run is strict");
}

#[test]
fn sorts_joins_and_aggregates_spill() {
    const ROWS: usize = 120_000;
    let mut text = String::new();
    (0..ROWS).for_each(|row| writeln!(text, "{:0>200}", row * 7919 % ROWS).unwrap());
    let sandbox = Sandbox::new(&[("big.txt", &text)]);
    let small = Sandbox { session: Session::builder().memory(16 << 20).build().unwrap(), ..sandbox };
    let run = |query: &str| lines(small.sql(&format!("WITH big AS (SELECT * FROM text.`$dir/big.txt`) {query}")));
    let ordered = run("SELECT int(value) FROM big ORDER BY value");
    assert!(ordered.iter().map(|line| line.parse::<usize>().unwrap()).eq(0..ROWS));
    assert_eq!(run("SELECT count(*) FROM big JOIN big other USING (value)"), [ROWS.to_string()]);
    // Its file is small, so this join tries to hash first.
    let packed = small.sql("SELECT * FROM text.`$dir/big.txt`").unwrap();
    small.session.write(packed, &FileRelation::new(small.path("packed.parquet")), Mode::Overwrite).unwrap();
    let halves = "FULL JOIN '$dir/packed.parquet' p ON big.value = p.value AND int(p.value) % 2 = 0";
    assert_eq!(run(&format!("SELECT count(*), count(p.value) FROM big {halves}")), ["180000|120000"]);
    assert_eq!(run("SELECT count(*), max(n) FROM (SELECT count(*) AS n FROM big GROUP BY value)"), ["120000|1"]);
}

#[test]
fn no_query_overflows_the_stack() {
    let session = Session::new().unwrap();
    assert_eq!(lines(session.sql(&format!("SELECT 0{} AS n", " + 1".repeat(300)))), ["300"]);
    assert_contains(session.sql(&format!("SELECT 0{}", " + 1".repeat(5000))).unwrap_err(), "operators in a row");
    assert_contains(session.sql(&format!("SELECT {}1", "(".repeat(5000))).unwrap_err(), "levels deep");
}

#[test]
fn a_cancelled_session_ends_its_query() {
    let session = Session::new().unwrap();
    let mut rows = session.sql("SELECT 1").unwrap();
    session.cancel();
    assert_eq!(rows.next().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
}
