//! The mapping kinds, and mocks.

use relation_core::engine::{Query, Selection, project::Phase};

use super::{Sandbox, assert_contains};

const PROJECT: &str = r#"
relations:
  sales:
    kind: file
    location: "${project.basedir}/sales"
    partitions: [{name: month, type: int}]
    schema: {kind: spark, spec: "month INT, item STRING, price STRING"}
  discovered: {kind: file, location: "${project.basedir}/sales"}
  table: {kind: jdbcTable, table: $undefined, schema: {kind: spark, spec: id INT}, partitions: [{name: day, type: date}]}
  sample: {kind: mock, relation: table, records: [[1, 2024-03-01], {ID: 2, day: 2024-03-02}, [""]]}
mappings:
  june: {kind: relation, relation: sales, partitions: {month: 6}}
  some: {kind: readRelation, relation: sales, partitions: {MONTH: [05, "7"]}, columns: {price: double, note: string}}
  summer: {kind: relation, relation: sales, partitions: {month: {start: 6, end: 7}}, cache: MEMORY_ONLY}
  second: {kind: relation, relation: sample, partitions: {day: 2024-03-02}}
  filtered: {kind: relation, relation: sales, filter: "price > 1"}
  misnamed: {kind: relation, relation: sales, partitions: {mont: 6}}
  mistyped: {kind: relation, relation: sales, partitions: {month: June}}
  too_long: {kind: values, columns: {a: int}, records: [[1, 2]]}
  unfit: {kind: values, columns: {a: int}, records: [1, 1.5]}
targets:
  discard: {kind: relation, mapping: june, relation: sample}
"#;

fn sales() -> Sandbox {
    let sandbox = Sandbox::new(PROJECT);
    for (month, row) in [("5", "tea,1.5"), ("06", "mug,7"), ("7", "pot,20")] {
        sandbox.write(&format!("sales/month={month}/a.csv"), row);
    }
    sandbox
}

#[test]
fn a_mapping_selects_partitions_by_typed_value() {
    let sandbox = sales();
    assert_eq!(sandbox.rows("june"), ["6|mug|7"]);
    assert_eq!(sandbox.rows("summer"), ["6|mug|7"]);
    assert_eq!(sandbox.rows("some"), ["1.5|null", "20.0|null"]);
    assert_eq!(sandbox.ddl("some"), "price DOUBLE,note STRING");
    assert_eq!(sandbox.query("some", &Query::new().columns(["PRICE"]).limit(1)).unwrap(), ["1.5"]);
}

#[test]
fn partitions_that_are_not_declared_are_discovered() {
    assert_eq!(sales().rows("discovered"), ["mug|7|6", "pot|20|7", "tea|1.5|5"]);
}

#[test]
fn an_empty_relation_with_a_schema_reads_as_no_rows() {
    let sandbox = Sandbox::new(PROJECT);
    sandbox.run(Phase::Create, &["sales"]).unwrap();
    assert_eq!(sandbox.rows("sales"), [""; 0]);
    assert_eq!(sandbox.rows("june"), [""; 0]);
}

#[test]
fn a_mock_needs_only_the_schema_of_its_original() {
    let sandbox = sales();
    assert_eq!(sandbox.ddl("sample"), "id INT,day DATE");
    assert_eq!(sandbox.rows("sample"), ["1|2024-03-01", "2|2024-03-02", "null|null"]);
    assert_eq!(sandbox.rows("second"), ["2|2024-03-02"]);
    assert_contains(sandbox.read_error("table"), "the relation kind `jdbcTable` is not supported");

    let before = sandbox.files("");
    assert_contains(&sandbox.run(Phase::Build, &[]).unwrap()[2], "a mock discards its rows");
    assert_eq!(sandbox.files(""), before);
}

#[test]
#[cfg(not(feature = "sql"))]
fn a_build_without_sql_says_how_to_get_it() {
    let error = sales().read_error("filtered");
    assert_contains(&error, "project.yml, line 16, column");
    assert_contains(
        &error,
        "a mapping's `filter` needs SQL, which this build lacks; build relation-cli with `--features sql`",
    );
}

#[test]
fn a_faulty_mapping_says_where() {
    let sandbox = sales();
    for (mapping, line, cause) in [
        ("misnamed", 17, "did you mean `month`?"),
        ("mistyped", 18, "`June` is no value of the partition column `month`"),
        ("too_long", 19, "the record has 2 values, and the schema only 1"),
        ("unfit", 20, "`1.5` does not fit int"),
    ] {
        assert_contains(sandbox.read_error(mapping), &format!("project.yml, line {line}, column"));
        assert_contains(sandbox.read_error(mapping), cause);
    }
    let again = Query::new().partition("month", Selection::value(7));
    assert_contains(sandbox.query("june", &again).unwrap_err(), "selects the partitions of `month` itself");
}
