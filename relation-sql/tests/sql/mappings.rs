//! Each kind of mapping.

use relation_core::engine::{Query, Selection, project::Phase};

use crate::support::{Sandbox, assert_contains, lines, sorted};

const SOURCES: &str = r#"
mappings:
  orders:
    kind: values
    columns: {Id: int, country: CHAR(3), total: "DECIMAL(6,2)"}
    records: [[1, "DE ", 10.50], [2, "FR ", 3.25], [3, "DE ", null], [4, null, 7]]
  country-names:
    kind: values
    columns: {country: string, id: string, name: string}
    records: [["DE ", "3", Germany], ["IT ", "x", Italy]]
"#;

fn project(mappings: &str) -> Sandbox {
    Sandbox::new(&[("project.yml", &format!("{SOURCES}{mappings}")), ("query.sql", "SELECT max(id) FROM ORDERS;\n")])
}

/// The mapping `it`.
fn one(definition: &str) -> Sandbox {
    project(&format!("  it: {definition}\n"))
}

#[track_caller]
fn check(definition: &str, ddl: &str, rows: &[&str]) {
    let sandbox = one(definition);
    assert_eq!(
        (sandbox.ddl("it").as_str(), sandbox.rows("it")),
        (ddl, rows.iter().map(|row| row.to_string()).collect())
    );
}

#[track_caller]
fn check_unordered(definition: &str, rows: &[&str]) {
    assert_eq!(sorted(one(definition).rows("it")), rows);
}

#[test]
fn select_computes_columns_and_its_filter_sees_the_input_too() {
    let columns = "columns: {Twice: ID * 2 -- a comment, total: orders.total + 1}";
    check(
        &format!("{{kind: select, input: orders, {columns}, filter: total > 11 OR country = 'FR'}}"),
        "Twice INT,total DECIMAL(7,2)",
        &["2|11.50", "4|4.25"],
    );
}

#[test]
fn extend_replaces_in_place_and_computes_what_is_needed_first() {
    check(
        "{kind: extend, input: orders, columns: {b: a + id, a: id * 10, ID: id + 1}, filter: id = 2}",
        "ID INT,country CHAR(3),total DECIMAL(6,2),a INT,b INT",
        &["2|DE |10.50|20|22"],
    );
    let circle = one("{kind: extend, input: orders, columns: {a: b, b: a}}");
    assert_contains(circle.read("it").unwrap_err(), "`a` and other new columns need one another");
}

#[test]
fn filter_alias_and_values_keep_the_rows_that_meet_a_condition() {
    check_unordered("{kind: filter, input: orders, condition: country = 'DE', filter: id > 1}", &["3|DE |NULL"]);
    check_unordered("{kind: alias, input: orders, filter: country IS NULL}", &["4|NULL|7.00"]);
    check_unordered("{kind: values, columns: {a: int}, records: [[1], [2]], filter: a <> 1}", &["2"]);
    check_unordered("{kind: values, columns: {a: int}, records: [[1]], filter: $!unset}", &["1"]);
}

#[test]
fn a_join_on_columns_has_them_first_and_once() {
    let join = |mode: &str| format!("{{kind: join, inputs: [orders, country-names], columns: [country]{mode}}}");
    assert_eq!(one(&join("")).ddl("it"), "country CHAR(3),Id INT,total DECIMAL(6,2),id STRING,name STRING");
    let (first, third) = ("DE |1|10.50|3|Germany", "DE |3|NULL|3|Germany");
    let (french, italian, nowhere) = ("FR |2|3.25|NULL|NULL", "IT |NULL|NULL|x|Italy", "NULL|4|7.00|NULL|NULL");
    check_unordered(&join(""), &[first, third, french, nowhere]);
    check_unordered(&join(", mode: inner"), &[first, third]);
    check_unordered(&join(", mode: right_outer"), &[first, third, italian]);
    check_unordered(&join(", mode: outer"), &[first, third, french, italian, nowhere]);
    check_unordered(&join(", mode: leftanti"), &["FR |2|3.25", "NULL|4|7.00"]);
}

#[test]
fn the_inputs_of_a_join_still_qualify_columns_in_later_mappings() {
    let sandbox = project(
        r#"
  joined: {kind: join, mode: inner, inputs: [orders, country-names], condition: "orders.id = `country-names`.id"}
  it: {kind: select, input: joined, columns: {id: orders.id, name: name}}
  unclear: {kind: project, input: joined, columns: [id]}
"#,
    );
    assert_eq!(sandbox.rows("it"), ["3|Germany"]);
    assert_contains(sandbox.warnings(), "a value of `id` became null in the cast from string to int (`x`)");
    assert_contains(sandbox.read("unclear").unwrap_err(), "there are several columns `id`");
}

#[test]
fn aggregate_groups_by_its_dimensions() {
    let sums = "aggregations: {n: COUNT(*), sum: SUM(total)}";
    check(
        &format!("{{kind: aggregate, input: orders, dimensions: [country], {sums}, filter: n > 1}}"),
        "country CHAR(3),n BIGINT,sum DECIMAL(16,2)",
        &["DE |2|10.50"],
    );
    check_unordered(&format!("{{kind: aggregate, input: orders, {sums}}}"), &["4|20.75"]);
}

#[test]
fn a_union_goes_by_name() {
    check(
        r#"{kind: union, inputs: [orders, country-names], filter: "id IN ('1', 'x')"}"#,
        "Id STRING,country STRING,total DECIMAL(6,2),name STRING",
        &["1|DE |10.50|NULL", "x|IT |NULL|Italy"],
    );
    let schema = "schema: {kind: inline, fields: [{name: country, type: VARCHAR(2)}]}";
    check_unordered(
        &format!("{{kind: union, inputs: [orders, country-names], distinct: true, {schema}}}"),
        &["DE", "FR", "IT", "NULL"],
    );
}

#[test]
fn project_drop_and_cast_reshape_columns() {
    let first = "input: orders, filter: id = 1";
    check(
        &format!("{{kind: project, {first}, columns: [TOTAL, {{column: id, name: key, type: string}}]}}"),
        "TOTAL DECIMAL(6,2),key STRING",
        &["10.50|1"],
    );
    check(&format!("{{kind: drop, {first}, columns: [ID, total]}}"), "country CHAR(3)", &["DE "]);
    check(
        &format!("{{kind: cast, {first}, columns: {{country: CHAR(4), total: double}}}}"),
        "Id INT,country CHAR(4),total DOUBLE",
        &["1|DE  |10.5"],
    );
    let misspelt = one("{kind: drop, input: orders, columns: [totl]}");
    assert_eq!(misspelt.rows("it").len(), 4);
    assert_contains(misspelt.warnings(), "there is no column `totl` to drop");
}

#[test]
fn distinct_and_deduplicate_leave_out_repeats() {
    let sandbox = project(
        "  twice: {kind: union, inputs: [orders, orders]}
  distinct: {kind: distinct, input: twice}
  all: {kind: deduplicate, input: twice}
  first: {kind: deduplicate, input: orders, columns: [country]}
  filtered: {kind: deduplicate, input: orders, columns: [country], filter: id > 1}",
    );
    assert_eq!(sorted(sandbox.rows("filtered")), ["2|FR |3.25", "4|NULL|7.00"]);
    assert_eq!(sorted(sandbox.rows("distinct")), sandbox.rows("orders"));
    assert_eq!(sorted(sandbox.rows("all")), sandbox.rows("orders"));
    assert_eq!(sorted(sandbox.rows("first")), ["1|DE |10.50", "2|FR |3.25", "4|NULL|7.00"]);
}

#[test]
fn sort_has_nulls_least_and_later_mappings_keep_its_order() {
    let ids = |columns: &str| {
        let sort = format!("  sorted: {{kind: sort, input: orders, columns: {columns}}}\n");
        project(&(sort + "  it: {kind: project, input: sorted, columns: [id], filter: id > 0}")).rows("it").concat()
    };
    assert_eq!(ids("[total]"), "3241");
    assert_eq!(ids("[{country: DESC}, {total: asc nulls last}]"), "2134");
    assert_eq!(ids("{total: desc  nulls first}"), "3142");
}

#[test]
fn sql_reads_mappings_by_their_names() {
    check("{kind: sql, file: query.sql}", "`max(id)` INT", &["4"]);
    check_unordered("{kind: sql, sql: 'SELECT name FROM `country-names`', filter: name < 'H'}", &["Germany"]);
}

#[test]
fn a_fault_says_where_before_any_data_is_read() {
    for (definition, cause) in [
        ("{kind: select, input: orders, columns: {a: totl}}", "there is no column `totl`; did you mean `total`?"),
        ("{kind: select, input: orders, columns: {a: 1) + (2}}", "the SQL `1) + (2` is not valid: expected the end"),
        ("{kind: filter, input: orders, condition: id}", "WHERE does not take `id` of type int"),
        ("{kind: filter, input: orders, condition: uper(country)}", "did you mean `upper`?"),
        ("{kind: sql, sql: SELECT * FROM ordres}", "did you mean `orders`?"),
        ("{kind: sql, sql: DROP TABLE orders}", "is not valid"),
        ("{kind: alias, input: it}", "this mapping is among its own inputs"),
        ("{kind: join, inputs: [orders, orders]}", "either `columns` or `condition`"),
        ("{kind: join, inputs: [orders, country-names], columns: name}", "with `orders`: there is no column `name`"),
        ("{kind: join, inputs: [orders, orders], columns: id, mode: lft}", "did you mean `left`?"),
        ("{kind: sort, input: orders, columns: {id: up}}", "`up` is no sort order"),
    ] {
        let target = "targets: {t: {kind: relation, mapping: it, relation: {kind: file, location: $dir/out}}}";
        let error = project(&format!("  it: {definition}\n{target}")).run(Phase::Validate, &[]).unwrap_err();
        assert_contains(&error, "project.yml, line 11, column");
        assert_contains(&error, cause);
    }
}

const FILES: &str = r#"
config: [spark.sql.session.timeZone=Asia/Tokyo]
relations:
  raw: {kind: file, location: $dir/raw, options: {header: true}, partitions: [{name: year, type: int}]}
  clean: {kind: file, format: parquet, location: $dir/clean}
  sums: {kind: file, format: json, location: $dir/sums}
mappings:
  typed: {kind: relation, relation: raw, columns: {n: int, year: int, absent: date}, filter: n > 1}
  total: {kind: sql, sql: "SELECT sum(n), hour(timestamp_seconds(0)) FROM clean"}
targets:
  sums: {kind: relation, mapping: total, relation: sums}
  clean: {kind: relation, mapping: typed, relation: clean}
"#;

#[test]
fn targets_follow_what_their_queries_read() {
    let files = [("project.yml", FILES), ("raw/year=1/a.csv", "n\n1\n2\n"), ("raw/year=2/a.csv", "n\n3\n")];
    let sandbox = Sandbox::new(&files);
    sandbox.run(Phase::Build, &[]).unwrap();
    assert_eq!(sandbox.rows("clean"), ["2|1|NULL", "3|2|NULL"]);
    assert_eq!(sandbox.rows("sums"), ["9|5"]);

    let query = Query::new().partition("year", Selection::value(1)).filter("n < 9").columns(["N"]);
    assert_eq!(lines(sandbox.project().read(&sandbox.session, "typed", &query)), ["2"]);
    assert_eq!(lines(sandbox.project().sql(&sandbox.session, "SELECT count(*) FROM Raw JOIN typed USING (n)")), ["2"]);
}

#[test]
fn a_long_chain_of_mappings_is_no_circle() {
    let link = |index| format!("  m{}: {{kind: extend, input: m{index}, columns: {{id: id + 1}}}}\n", index + 1);
    let chain =
        "  m0: {kind: project, input: orders, columns: [id]}\n".to_owned() + &(0..50).map(link).collect::<String>();
    assert_eq!(project(&chain).rows("m50"), ["51", "52", "53", "54"]);
}
