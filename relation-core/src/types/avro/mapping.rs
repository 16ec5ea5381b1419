//! The Spark type of an Avro type.

use arrow::datatypes::{DataType, Field, Fields, Schema};

use super::{AvroSchema, Kind, Logical, Node, NodeId, RecordField};
use crate::{
    Error, Result,
    types::{self, check_depth, check_unique_names},
};

/// A named type is spelt out at each use, so a small schema can stand for a huge one.
const MAX_TYPES: usize = 1_000_000;
/// Its names and symbols are copied with it, and a reader keeps the whole path of each column.
const MAX_TEXT_BYTES: usize = 256 << 20;

/// Under this attribute Spark notes a type that Avro has no word for.
const SPARK_TYPE_ATTRIBUTE: &str = "spark.sql.catalyst.type";

/// The choices in turning Avro types into Spark's.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AvroMapping {
    /// Names a union's members by this prefix and their type, rather than `member0`, `member1`, ….
    pub stable_union_prefix: Option<String>,
    /// How many levels of a record that contains itself are kept. With 0, such a record is an error.
    pub recursion_depth: usize,
}

impl AvroMapping {
    /// The struct field that holds `branch`, which is at `position` among a union's branches that are not null.
    fn member_name(&self, position: usize, branch: &Node) -> String {
        match &self.stable_union_prefix {
            Some(prefix) => format!("{prefix}{}", branch.name()),
            None => format!("member{position}"),
        }
    }
}

impl AvroSchema {
    /// The columns of a schema whose outermost type is a record, or a union that becomes a struct.
    pub fn to_schema(&self, mapping: &AvroMapping) -> Result<Schema> {
        let whole = self.to_field(self.root, mapping)?;
        match whole.data_type() {
            DataType::Struct(fields) => Ok(Schema::new(fields.clone())),
            _ => Err(Error::invalid(format!("the Avro schema is {}, not a record", types::type_name(&whole)))),
        }
    }

    /// The Spark type of one Avro type, as a field with no name. What lies beyond the recursion depth is left out.
    pub fn to_field(&self, node: NodeId, mapping: &AvroMapping) -> Result<Field> {
        let mut mapper =
            Mapper { schema: self, mapping, open_records: Vec::new(), path_bytes: 0, types: 0, text_bytes: 0 };
        Ok(mapper.field(node, 0)?.unwrap_or_else(|| Field::new("", DataType::Null, true)))
    }
}

struct Mapper<'a> {
    schema: &'a AvroSchema,
    mapping: &'a AvroMapping,
    open_records: Vec<NodeId>,
    /// How long the names of the enclosing fields are.
    path_bytes: usize,
    types: usize,
    text_bytes: usize,
}

impl Mapper<'_> {
    /// `None` for a type that lies beyond the recursion depth.
    fn field(&mut self, id: NodeId, depth: usize) -> Result<Option<Field>> {
        check_depth(depth)?;
        let node = &self.schema[id];
        self.count(node)?;
        let data_type = match &node.kind {
            Kind::Union(branches) => return self.union(branches, depth),
            Kind::Record(fields) => self.record(id, fields, depth)?,
            Kind::Array(items) => self.field(*items, depth + 1)?.map(types::list_of),
            Kind::Map(values) => {
                self.field(*values, depth + 1)?.map(|value| types::map_of(Field::new("", DataType::Utf8, false), value))
            }
            _ => return leaf(node).map(Some),
        };
        Ok(data_type.map(|data_type| Field::new("", data_type, false)))
    }

    fn count(&mut self, node: &Node) -> Result<()> {
        let symbols = if let Kind::Enum { symbols, .. } = &node.kind { &symbols[..] } else { &[] };
        self.types += 1;
        self.text_bytes += self.path_bytes + node.full_name.len() + noted_type(node).map_or(0, str::len);
        self.text_bytes += symbols.iter().map(|symbol| size_of::<String>() + symbol.len()).sum::<usize>();
        if self.types > MAX_TYPES {
            return Err(Error::limit(format!("the Avro schema unfolds to more than {MAX_TYPES} types")));
        }
        if self.text_bytes > MAX_TEXT_BYTES {
            let limit = MAX_TEXT_BYTES >> 20;
            return Err(Error::limit(format!("the Avro schema unfolds to more than {limit} MiB of names")));
        }
        Ok(())
    }

    fn record(&mut self, id: NodeId, fields: &[RecordField], depth: usize) -> Result<Option<DataType>> {
        let enclosing = self.open_records.iter().filter(|open| **open == id).count();
        if enclosing > 0 && self.mapping.recursion_depth == 0 {
            return Err(Error::invalid(format!("the Avro record `{}` contains itself", self.schema[id].full_name))
                .with_remedy("set recursiveFieldMaxDepth to the number of levels to read"));
        }
        if enclosing > 0 && enclosing >= self.mapping.recursion_depth {
            return Ok(None);
        }
        self.open_records.push(id);
        let mut columns = Vec::with_capacity(fields.len());
        for field in fields {
            self.path_bytes += field.name.len();
            columns.extend(self.field(field.node, depth + 1)?.map(|column| column.with_name(&field.name)));
            self.path_bytes -= field.name.len();
        }
        self.open_records.pop();
        Ok(Some(DataType::Struct(columns.into())))
    }

    fn union(&mut self, branches: &[NodeId], depth: usize) -> Result<Option<Field>> {
        let schema = self.schema;
        let members: Vec<NodeId> =
            branches.iter().copied().filter(|branch| !matches!(schema[*branch].kind, Kind::Null)).collect();
        let has_null = members.len() < branches.len();
        let data_type = match members.iter().map(|member| &schema[*member].kind).collect::<Vec<_>>()[..] {
            [_] => {
                let only = self.field(members[0], depth)?;
                return Ok(only.map(|field| field.with_nullable(has_null)));
            }
            [Kind::Int, Kind::Long] | [Kind::Long, Kind::Int] => DataType::Int64,
            [Kind::Float, Kind::Double] | [Kind::Double, Kind::Float] => DataType::Float64,
            _ => DataType::Struct(self.members(&members, depth)?),
        };
        Ok(Some(Field::new("", data_type, has_null)))
    }

    fn members(&mut self, members: &[NodeId], depth: usize) -> Result<Fields> {
        let mut fields = Vec::with_capacity(members.len());
        for (position, member) in members.iter().enumerate() {
            let name = self.mapping.member_name(position, &self.schema[*member]);
            fields.extend(self.field(*member, depth + 1)?.map(|field| field.with_name(name).with_nullable(true)));
        }
        let names: Fields = fields.iter().map(|field| Field::new(field.name(), DataType::Null, true)).collect();
        check_unique_names(&names).map_err(|error| {
            error.context("a union's members need distinct names").with_remedy("turn stable identifiers off")
        })?;
        Ok(fields.into())
    }
}

fn noted_type(node: &Node) -> Option<&str> {
    node.attributes.get(SPARK_TYPE_ATTRIBUTE)?.as_str()
}

fn leaf(node: &Node) -> Result<Field> {
    let data_type = match (node.logical, &node.kind, noted_type(node)) {
        (None | Some(Logical::TimeMicros), Kind::Int | Kind::Long, Some(name)) => {
            return Ok(types::parse_type(name)?.with_nullable(false));
        }
        // Spark has no type for these and fails. Their digits, or else their bytes, lose nothing.
        (Some(Logical::Decimal { precision: 39..=76, .. }), Kind::Bytes | Kind::Fixed { .. }, _) => DataType::Utf8,
        (Some(Logical::Decimal { precision: 77.., .. }), Kind::Bytes | Kind::Fixed { .. }, _) => DataType::Binary,
        (Some(Logical::Decimal { precision, scale }), ..) => types::decimal(precision, scale)?,
        (Some(Logical::Date), ..) => DataType::Date32,
        (Some(Logical::TimeMicros), ..) => types::time(),
        (Some(Logical::TimestampMillis | Logical::TimestampMicros), ..) => types::timestamp(),
        (Some(Logical::LocalTimestampMillis | Logical::LocalTimestampMicros), ..) => types::timestamp_ntz(),
        (None, Kind::Boolean, _) => DataType::Boolean,
        (None, Kind::Int, _) => DataType::Int32,
        (None, Kind::Long, _) => DataType::Int64,
        (None, Kind::Float, _) => DataType::Float32,
        (None, Kind::Double, _) => DataType::Float64,
        (None, Kind::Bytes | Kind::Fixed { .. }, _) => DataType::Binary,
        (None, Kind::String | Kind::Enum { .. }, _) => DataType::Utf8,
        (None, ..) => return Ok(Field::new("", DataType::Null, true)),
    };
    Ok(Field::new("", data_type, false))
}
