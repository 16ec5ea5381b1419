//! What Java's Avro demands of a schema to be used, and not of one that it finds in a file.

use std::collections::HashSet;

use relation_core::{
    Error, Result,
    unstable::avro::{AvroSchema, Kind, RecordField},
};

use crate::default;

/// Checks all names and defaults.
pub(crate) fn validate(avro: &AvroSchema) -> Result<()> {
    let (mut waiting, mut seen) = (vec![avro.root()], HashSet::new());
    while let Some(id) = waiting.pop() {
        if !seen.insert(id) {
            continue;
        }
        let node = &avro[id];
        match &node.kind {
            Kind::Record(fields) => {
                fields.iter().try_for_each(|field| check_field(avro, field))?;
                waiting.extend(fields.iter().map(|field| field.node));
            }
            Kind::Enum { symbols, .. } => symbols.iter().try_for_each(|symbol| check_name(symbol, [&**symbol]))?,
            Kind::Union(branches) => waiting.extend(branches),
            Kind::Array(inner) | Kind::Map(inner) => waiting.push(*inner),
            _ => {}
        }
        check_name(&node.full_name, node.full_name.split('.'))?;
    }
    Ok(())
}

fn check_field(avro: &AvroSchema, field: &RecordField) -> Result<()> {
    check_name(&field.name, [&*field.name])?;
    default::encode(avro, field).map(drop)
}

/// Java's rule for names, which admits the letters of any script.
fn check_name<'a>(name: &str, parts: impl IntoIterator<Item = &'a str>) -> Result<()> {
    let is_valid = |part: &str| {
        part.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && part.chars().all(|character| character.is_alphanumeric() || character == '_')
    };
    if parts.into_iter().all(is_valid) {
        return Ok(());
    }
    Err(Error::invalid(format!("`{name}` cannot be a name in Avro"))
        .with_remedy("use letters, digits and `_`, with no digit first"))
}
