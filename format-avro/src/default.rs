//! The binary form of a field's default, which a schema gives as JSON.

use relation_core::{
    Error, Result,
    types::MAX_DEPTH,
    unstable::avro::{AvroSchema, Kind, NodeId, RecordField},
};
use serde_json::Value;

use crate::binary::{put_bytes, put_long, put_size};

/// The defaults of a record's fields may refer to each other, and so unfold without end.
const MAX_VALUES: usize = 1_000_000;

/// `None` where the field has no default.
pub(crate) fn encode(avro: &AvroSchema, field: &RecordField) -> Result<Option<Vec<u8>>> {
    let Some(value) = &field.default else { return Ok(None) };
    let mut encoder = Encoder { avro, out: Vec::new(), values_left: MAX_VALUES };
    encoder
        .put(field.node, value, 0)
        .ok_or_else(|| Error::invalid(format!("the default of the field `{}` does not fit its type", field.name)))?;
    Ok(Some(encoder.out))
}

struct Encoder<'a> {
    avro: &'a AvroSchema,
    out: Vec<u8>,
    values_left: usize,
}

impl Encoder<'_> {
    fn put(&mut self, node: NodeId, value: &Value, depth: usize) -> Option<()> {
        self.values_left = self.values_left.checked_sub(1).filter(|_| depth <= MAX_DEPTH)?;
        let out = &mut self.out;
        match &self.avro[node].kind {
            Kind::Null => value.as_null()?,
            Kind::Boolean => out.push(value.as_bool()?.into()),
            Kind::Int => put_long(i32::try_from(value.as_i64()?).ok()?.into(), out),
            Kind::Long => put_long(value.as_i64()?, out),
            Kind::Float => out.extend((number(value)? as f32).to_le_bytes()),
            Kind::Double => out.extend(number(value)?.to_le_bytes()),
            Kind::String => put_bytes(value.as_str()?.as_bytes(), out),
            Kind::Bytes => put_bytes(&latin1(value)?, out),
            Kind::Fixed { size } => out.extend(latin1(value).filter(|bytes| bytes.len() == *size)?),
            Kind::Enum { symbols, .. } => put_size(symbols.iter().position(|symbol| value == symbol)?, out),
            Kind::Array(items) => {
                for item in value.as_array()? {
                    put_size(1, &mut self.out);
                    self.put(*items, item, depth + 1)?;
                }
                put_size(0, &mut self.out);
            }
            Kind::Map(values) => {
                for (key, item) in value.as_object()? {
                    put_size(1, &mut self.out);
                    put_bytes(key.as_bytes(), &mut self.out);
                    self.put(*values, item, depth + 1)?;
                }
                put_size(0, &mut self.out);
            }
            Kind::Record(fields) => {
                let given = value.as_object()?;
                for field in fields {
                    self.put(field.node, given.get(&field.name).or(field.default.as_ref())?, depth + 1)?;
                }
            }
            Kind::Union(branches) => {
                let start = out.len();
                branches.iter().enumerate().find_map(|(index, &branch)| {
                    self.out.truncate(start);
                    put_size(index, &mut self.out);
                    self.put(branch, value, depth + 1)
                })?;
            }
        }
        Some(())
    }
}

/// JSON has no NaN or infinity, so schemas spell them as strings.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok().filter(|number: &f64| !number.is_finite()))
}

/// Bytes are spelled as the characters with their numbers.
fn latin1(value: &Value) -> Option<Vec<u8>> {
    value.as_str()?.chars().map(|character| u8::try_from(character).ok()).collect()
}
