//! The answers that `tests/spark/ask_spark.py` got from Spark.

use relation_core::{Result, engine::Session, types::type_name, value::Zone};
use serde_json::{Value, json};

use crate::support::{lines_in, sorted};

const TABLES: &str = include_str!("../spark/tables.sql");
const CASES: &str = include_str!("../spark/cases.jsonl");

fn outcome(case: &Value) -> Result<Value> {
    let zone = case["zone"].as_str().unwrap_or("UTC");
    let query = case["expr"].as_str().map(|expression| format!("SELECT {expression} AS x FROM t"));
    let query = query.as_deref().or(case["sql"].as_str()).unwrap();
    let rows = Session::builder().threads(1).time_zone(zone).build()?.sql(&format!("{TABLES}{query}"))?;
    let schema = rows.schema();
    let columns: Vec<_> =
        schema.fields().iter().map(|field| format!("{} {}", field.name(), type_name(field))).collect();
    let lines = lines_in(&Zone::parse(zone)?, rows)?;
    let is_ordered = case["expr"].is_string() || case["ordered"] == true;
    Ok(json!({"columns": columns, "rows": if is_ordered { lines } else { sorted(lines) }}))
}

#[test]
fn names_types_and_values_are_those_of_spark() {
    let mut differences = Vec::new();
    for line in CASES.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        match outcome(&case) {
            Ok(found) if found == case["expect"] => {}
            Err(error) if case["expect"] == "error" && !error.to_string().contains("panicked") => {}
            Ok(found) => differences.push(format!("{line}\n  here: {found}")),
            Err(error) => differences.push(format!("{line}\n  here: {error}")),
        }
    }
    assert!(differences.is_empty(), "{} differ:\n{}", differences.len(), differences.join("\n"));
}
