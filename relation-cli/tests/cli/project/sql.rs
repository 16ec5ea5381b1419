//! `relation sql` and `--where`. What queries mean is tested in the crate `relation-sql`.

use crate::support::{Run, Scratch};

fn orders() -> Scratch {
    Scratch::with(&[
        ("orders.csv", "id,country\n1,DE\n2,FR\n3,DE\n"),
        ("project.yml", "relations: {orders: {kind: file, location: orders.csv, options: {header: true}}}"),
    ])
}

fn query(scratch: &Scratch, flags: &str) -> Run {
    scratch.run(&format!("sql 'SELECT country, count(*) AS n FROM \"orders.csv\" GROUP BY 1 ORDER BY n DESC' {flags}"))
}

#[test]
#[cfg(feature = "sql")]
fn sql_prints_as_read_does() {
    let scratch = orders();
    let json = query(&scratch, "").ok().says(&["read 2 rows from 1 file"]);
    assert_eq!(json.lines(), [r#"{"country":"DE","n":2}"#, r#"{"country":"FR","n":1}"#]);
    assert_eq!(query(&scratch, "--output csv --limit 1").ok().lines(), ["country,n", "DE,2"]);
    assert_eq!(scratch.run("-f project.yml sql 'SELECT max(id) AS id FROM Orders'").ok().lines(), [r#"{"id":"3"}"#]);
    scratch.run("sql 'SELECT FROM'").fails_with(&["is not valid"]);
}

#[test]
#[cfg(feature = "sql")]
fn where_filters_what_is_read_and_copied() {
    let scratch = orders();
    let read = scratch.run("read orders.csv --where 'id > 1' --where 'country = \"DE\"' --columns ID --output csv");
    assert_eq!(read.ok().says(&["read 1 row"]).lines(), ["id", "3"]);
    scratch.run("-f project.yml copy orders some.csv --where 'id <> 2'").ok();
    assert_eq!(scratch.read("some.csv"), "id,country\n1,DE\n3,DE\n");
    scratch.run("copy orders.csv none.csv --where 'country > 1' --strict").fails_with(&["`country` became null"]);
    assert!(!scratch.path("none.csv").exists());
}

#[test]
#[cfg(not(feature = "sql"))]
fn a_build_without_sql_says_how_to_get_it() {
    let scratch = orders();
    query(&scratch, "").fails_with(&["a query needs SQL", "--features sql"]);
    scratch.run("read orders.csv --where true").fails_with(&["a filter needs SQL", "--features sql"]);
}
