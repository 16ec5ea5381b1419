//! What reading does beyond Spark: the options that it lacks, and the notices.

use relation_core::{
    ErrorKind, NoticeKind,
    engine::Query,
    types::{parse_ddl, to_ddl},
};
use serde_json::{Value, json};

use crate::support::{Folder, bytes, file, long, longs, record};

fn decimal(precision: u32, scale: u32) -> Value {
    json!({"type": "bytes", "logicalType": "decimal", "precision": precision, "scale": scale})
}

#[test]
fn numbers_of_every_length_are_read() {
    let values: Vec<i64> = (0..64).flat_map(|bits| [i64::MAX >> bits, i64::MIN >> bits, 1 << bits]).collect();
    let folder = Folder::holding(&file(&record(&[("v", json!("long"))]), values.len() as i64, &longs(&values)));
    let expected: Vec<String> = values.iter().map(i64::to_string).collect();
    assert_eq!(folder.rows(&folder.relation()).unwrap(), expected);
}

#[test]
fn the_mode_decides_on_values_that_do_not_fit() {
    let with = |symbols: &[&str], count: Value| {
        let state = json!({"type": "enum", "name": "State", "symbols": symbols});
        record(&[("id", json!("int")), ("state", state), ("count", count), ("price", decimal(2, 0))])
    };
    let rows = [
        [longs(&[1, 0, 0, 5]), bytes([9])],
        [longs(&[2, 1, 0, 5]), bytes([9])],
        [[longs(&[3, 0, 1]), bytes("many")].concat(), bytes([9])],
        [longs(&[4, 0, 0, 5]), bytes([100])],
    ];
    let folder = Folder::holding(&file(&with(&["NEW", "LOST"], json!(["int", "string"])), 4, &rows.concat().concat()));
    let source = |mode| folder.relation().option("avroSchema", with(&["NEW"], json!("long"))).option("mode", mode);

    let error = folder.rows(&source("FAILFAST")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Malformed);
    assert!(error.message().contains("`state`"), "{error}");

    let nulled = folder.rows(&source("PERMISSIVE")).unwrap();
    assert_eq!(nulled, ["1|NEW|5|9", "2|null|5|9", "3|NEW|null|9", "4|NEW|5|null"]);
    assert_eq!(folder.notices(), [(NoticeKind::NulledValue, 1); 3]);

    assert_eq!(folder.query(&source("DROPMALFORMED"), &Query::new().columns(["id"])).unwrap(), ["1"]);
    assert_eq!(folder.notices(), [(NoticeKind::DroppedRow, 1); 3]);
}

#[test]
fn schemas_are_merged_on_request_and_else_missing_columns_are_named() {
    let folder = Folder::holding(&file(&record(&[("id", json!("int"))]), 1, &long(1)));
    folder.put("b.avro", &file(&record(&[("n", json!("long")), ("ID", json!("int"))]), 1, &longs(&[9, 2])));
    assert_eq!(folder.rows(&folder.relation()).unwrap(), ["1", "2"]);
    assert_eq!(folder.notices(), [(NoticeKind::SchemaMismatch, 1)]);
    assert_eq!(folder.rows(&folder.relation().option("mergeSchema", true)).unwrap(), ["1|null", "2|9"]);
    assert_eq!(folder.notices(), []);
}

#[test]
fn what_the_schema_has_no_place_for_is_rescued() {
    let schema =
        record(&[("id", json!("int")), ("Name", json!("string")), ("n", json!("string")), ("x", json!("int"))]);
    let folder = Folder::holding(&file(&schema, 1, &[long(1), bytes("ada"), bytes("few"), long(4)].concat()));
    let source = folder.relation().schema(parse_ddl("id BIGINT, name STRING, n INT").unwrap());
    let source = source.option("rescuedDataColumn", "rest");
    let rows = folder.rows(&source).unwrap();
    assert!(rows[0].starts_with(r#"1|null|null|{"Name":"ada","n":"few","x":4,"_file_path":"#), "{rows:?}");
    let rows = folder.rows(&source.option("readerCaseSensitive", false)).unwrap();
    assert!(rows[0].starts_with(r#"1|ada|null|{"n":"few","x":4,"_file_path":"#), "{rows:?}");
}

#[test]
fn positions_count_in_the_whole_schema_whatever_is_selected() {
    let folder = Folder::holding(&file(&record(&[("a", json!("int")), ("b", json!("int"))]), 1, &longs(&[1, 2])));
    let source = folder.relation().schema(parse_ddl("x INT, y INT").unwrap()).option("positionalFieldMatching", true);
    assert_eq!(folder.query(&source, &Query::new().columns(["y"])).unwrap(), ["2"]);
}

#[test]
fn changed_values_are_reported() {
    let map = json!({"type": "map", "values": "int"});
    let schema = record(&[("text", json!("string")), ("price", decimal(3, 2)), ("map", map)]);
    let entries = [long(2), bytes("k"), long(1), bytes("k"), long(2), long(0)].concat();
    let rows = [bytes(b"a\xffb"), bytes([125]), entries, bytes("é"), bytes(999i16.to_be_bytes()), long(0)];
    let folder = Folder::holding(&file(&schema, 2, &rows.concat()));
    let source = folder.relation().schema(parse_ddl("text STRING, price DECIMAL(2,1), map MAP<STRING, INT>").unwrap());
    assert_eq!(folder.rows(&source).unwrap(), ["a\u{fffd}b|1.3|{k: 2}", "é|null|{}"]);
    use NoticeKind::{ChangedValue, NulledValue, ReplacedBytes};
    assert_eq!(folder.notices(), [(NulledValue, 1), (ChangedValue, 1), (ChangedValue, 1), (ReplacedBytes, 1)]);
}

#[test]
fn types_that_spark_refuses_lose_nothing() {
    let logical = |name| json!({"type": "long", "logicalType": name});
    let schema = record(&[("d", decimal(50, 3)), ("n", logical("timestamp-nanos")), ("t", logical("time-micros"))]);
    let folder = Folder::holding(&file(&schema, 1, &[bytes(i128::MIN.to_be_bytes()), longs(&[1001, 1])].concat()));
    assert_eq!(to_ddl(&folder.session.schema(&folder.relation()).unwrap()), "d STRING,n BIGINT,t TIME(6)");
    let rows = folder.rows(&folder.relation()).unwrap();
    assert_eq!(rows, ["-170141183460469231731687303715884105.728|1001|00:00:00.000001"]);
}

#[test]
fn a_header_of_many_columns_is_read() {
    let names: Vec<String> = (0..3000).map(|column| format!("c{column}")).collect();
    let fields: Vec<_> = names.iter().map(|name| (name.as_str(), json!("int"))).collect();
    let folder = Folder::holding(&file(&record(&fields), 1, &longs(&(0..3000).collect::<Vec<_>>())));
    assert_eq!(folder.query(&folder.relation(), &Query::new().columns(["c2999", "c7"])).unwrap(), ["2999|7"]);
}

#[test]
fn a_time_outside_the_day_becomes_null() {
    let schema = record(&[("at", json!({"type": "long", "logicalType": "time-micros"}))]);
    let folder = Folder::holding(&file(&schema, 3, &longs(&[86_399_000_000, 86_400_000_000, -1])));
    let batches = folder.batches(&folder.relation()).unwrap();
    assert_eq!((batches[0].column(0).is_null(0), batches[0].column(0).null_count()), (false, 2));
    assert_eq!(folder.notices(), [(NoticeKind::NulledValue, 2)]);
}

#[test]
fn rescued_fields_share_the_limits_of_a_schema() {
    let names: Vec<String> = (0..300).map(|number| format!("f{number}")).collect();
    let mut fields: Vec<(&str, Value)> = names.iter().map(|name| (name.as_str(), json!("Long"))).collect();
    fields[0].1 = json!({"type": "enum", "name": "Long", "symbols": ["a".repeat(1 << 20)]});
    let folder = Folder::holding(&file(&record(&fields), 1, &[0; 300]));
    let source = folder.relation().schema(parse_ddl("f0 STRING").unwrap());
    assert!(folder.batches(&source).is_ok());
    let rescuing = source.option("rescuedDataColumn", "rest");
    assert_eq!(folder.batches(&rescuing).err().map(|error| error.kind()), Some(ErrorKind::Limit));
}
