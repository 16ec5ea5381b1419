//! The headers that are written, and what a write reports.

use std::{fs, sync::Arc};

use relation_core::{
    NoticeKind,
    arrow::array::{
        ArrayRef, Date32Array, Decimal128Array, Int32Array, RecordBatch, StringArray, TimestampMicrosecondArray,
    },
    types::parse_ddl,
};
use serde_json::json;

use crate::support::{Folder, record};

fn column(name: &str, values: ArrayRef) -> [RecordBatch; 1] {
    [RecordBatch::try_from_iter_with_nullable([(name, values, true)]).unwrap()]
}

fn file_text(folder: &Folder) -> String {
    String::from_utf8_lossy(&fs::read(folder.only_file()).unwrap()).into_owned()
}

#[test]
fn nested_types_are_named_as_spark_names_them() {
    let folder = Folder::new();
    let empty = RecordBatch::new_empty(Arc::new(parse_ddl("lines ARRAY<STRUCT<price: DECIMAL(9,2)>>").unwrap()));
    folder.write(&[empty], &folder.relation().option("recordName", "Sale").option("recordNamespace", "shop")).unwrap();
    let price = json!({
        "type": "fixed", "name": "fixed", "namespace": "shop.Sale.lines.price",
        "size": 4, "logicalType": "decimal", "precision": 9, "scale": 2,
    });
    let record = |name, namespace, field, avro| {
        let fields = json!([{"name": field, "type": [avro, "null"]}]);
        json!({"type": "record", "name": name, "namespace": namespace, "fields": fields})
    };
    let lines = json!({"type": "array", "items": [record("lines", "shop.Sale", "price", price), "null"]});
    assert!(file_text(&folder).contains(&record("Sale", "shop", "lines", lines).to_string()));
}

#[test]
fn a_cut_to_milliseconds_and_an_outranked_option_are_reported() {
    let folder = Folder::new();
    let schema = record(&[("at", json!({"type": "long", "logicalType": "local-timestamp-millis"}))]);
    let target = folder.relation().option("avroSchema", schema).option("recordName", "Other");
    folder.write(&column("at", Arc::new(TimestampMicrosecondArray::from(vec![1000, 1001, -1]))), &target).unwrap();
    assert_eq!(folder.notices(), [(NoticeKind::ChangedValue, 2), (NoticeKind::IgnoredOption, 1)]);
}

#[test]
fn a_schema_that_only_java_takes_is_written_with_advice() {
    let folder = Folder::new();
    folder.write(&column("größe", Arc::new(Int32Array::from(vec![1]))), &folder.relation()).unwrap();
    assert_eq!(folder.notices(), [(NoticeKind::Advice, 1)]);
    assert_eq!(folder.rows(&folder.relation()).unwrap(), ["1"]);
}

#[test]
fn old_dates_are_written_in_the_calendar_asked_for() {
    let folder = Folder::new();
    let old = column("day", Arc::new(Date32Array::from(vec![-500_003])));
    let target = |mode| folder.relation().option("spark.sql.avro.datetimeRebaseModeInWrite", mode);
    assert!(folder.write(&old, &target("EXCEPTION")).is_err());
    for (mode, stored) in [("LEGACY", "-500000"), ("CORRECTED", "-500003")] {
        folder.write(&old, &target(mode)).unwrap();
        assert_eq!(folder.rows(&folder.relation().schema(parse_ddl("day INT").unwrap())).unwrap(), [stored]);
        assert_eq!(folder.rows(&folder.relation().option("datetimeRebaseMode", "LEGACY")).unwrap(), ["0601-01-15"]);
    }
}

#[test]
fn the_level_reaches_the_codec() {
    let folder = Folder::new();
    let text = column("text", Arc::new(StringArray::from(vec!["the same words"; 500])));
    let size = |level: i32| {
        let target = folder.relation().option("compression", "deflate").option("spark.sql.avro.deflate.level", level);
        folder.write(&text, &target).map(|()| fs::metadata(folder.only_file()).unwrap().len())
    };
    assert!(size(0).unwrap() > 10 * size(9).unwrap());
    assert!(size(10).is_err());
}

#[test]
fn a_refused_value_is_named_with_its_column() {
    let folder = Folder::new();
    let schema = record(&[("state", json!({"type": "enum", "name": "State", "symbols": ["NEW", "PAID"]}))]);
    let refusal = |value: Option<&str>| {
        let rows = column("state", Arc::new(StringArray::from(vec![value])));
        folder.write(&rows, &folder.relation().option("avroSchema", &schema)).unwrap_err().to_string()
    };
    assert!(refusal(Some("PAYD")).ends_with("`state` holds `PAYD`, which its Avro enum lacks; did you mean `PAID`?"));
    assert!(refusal(None).contains("`state` holds a null"));
}

#[test]
fn a_decimal_that_could_not_be_read_back_is_refused() {
    let folder = Folder::new();
    let as_bytes = record(&[("total", json!({"type": "bytes", "logicalType": "decimal", "precision": 2, "scale": 0}))]);
    for target in [folder.relation(), folder.relation().option("avroSchema", as_bytes)] {
        let write = |value| {
            let values = Decimal128Array::from(vec![value]).with_precision_and_scale(2, 0).unwrap();
            folder.write(&column("total", Arc::new(values)), &target)
        };
        assert!(write(-99).is_ok());
        assert!(write(-100).unwrap_err().to_string().contains("`total`: a decimal has more than the 2 digits"));
    }
}
