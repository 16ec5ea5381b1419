//! Mappings between a `stream` mapping and a `stream` target.

use relation_core::engine::project::Phase;

use crate::support::{Sandbox, assert_contains, sorted};

const PROJECT: &str = r#"
relations:
  landing:
    kind: file
    location: $dir/landing
    schema: {kind: inline, fields: [{name: k, type: string}, {name: n, type: int}]}
  out: {kind: file, format: parquet, location: $dir/out}
targets:
  out: {kind: stream, mapping: it, relation: out}
mappings:
  new: {kind: stream, relation: landing, filter: n > 0}
  again: {kind: readStream, relation: landing}
  names: {kind: values, columns: {k: string, name: string}, records: [[a, Ada]]}
  joined: {kind: join, inputs: [new, names], columns: [k]}
"#;

fn streaming(mapping: &str) -> Sandbox {
    Sandbox::new(&[("project.yml", &format!("{PROJECT}  it: {mapping}")), ("landing/1.csv", "a,1\nb,0\n")])
}

#[test]
fn stateless_mappings_see_each_row_once() {
    let sandbox = streaming("{kind: extend, input: joined, columns: {n: n * 10}}");
    sandbox.run(Phase::Build, &[]).unwrap();
    sandbox.write("landing/2.csv", "c,2\n");
    assert_contains(sandbox.run(Phase::Build, &[]).unwrap(), "streamed 1 row from 1 file");
    assert_eq!(sorted(sandbox.rows("out")), ["a|10|Ada", "c|20|NULL"]);
}

#[test]
fn one_stream_may_be_read_twice() {
    let sandbox = streaming("{kind: union, inputs: [new, joined]}");
    sandbox.run(Phase::Build, &[]).unwrap();
    assert_eq!(sandbox.rows("out"), ["a|1|NULL", "a|1|Ada"]);
}

#[test]
fn what_needs_other_batches_is_refused() {
    for (mapping, what) in [
        ("{kind: aggregate, input: joined, aggregations: {n: count(*)}}", "aggregation"),
        ("{kind: distinct, input: new}", "leaving out repeated rows"),
        ("{kind: deduplicate, input: new, columns: k}", "leaving out repeated rows"),
        ("{kind: sort, input: new, columns: [k]}", "sorting"),
        ("{kind: join, inputs: [new, joined], columns: k}", "a join of two streams"),
        ("{kind: join, inputs: [new, again], columns: k}", "a join or a union of two streams"),
        ("{kind: join, inputs: [names, new], columns: k}", "a join that keeps or picks the rows of its static side"),
        ("{kind: union, inputs: [new, names]}", "UNION with rows that are no stream"),
        ("{kind: sql, sql: SELECT * FROM new LIMIT 1}", "LIMIT"),
        ("{kind: sql, sql: SELECT sum(n) OVER () FROM new}", "a window function"),
        ("{kind: sql, sql: SELECT * FROM names WHERE k IN (SELECT k FROM new)}", "a subquery of the stream"),
    ] {
        assert_contains(streaming(mapping).run(Phase::Validate, &[]).unwrap_err(), &format!("{what} is not supported"));
    }
}
