//! Matches columns with an Avro schema, by Spark's rules, and says how each is encoded.

use std::collections::HashMap;

use relation_core::{
    Error, Result,
    arrow::datatypes::{DataType, Field, Fields, Schema},
    types,
    unstable::avro::{AvroSchema, Kind, Logical, Node, NodeId, RecordField},
    wording::suggestion,
};

use crate::logical::{TimeUnit, describe};

/// How a column, or what is nested in one, is encoded.
pub(super) struct Plan {
    /// Its name in messages.
    pub(super) path: String,
    /// The union's branch for a value, where there is a union and the form does not choose one.
    pub(super) value_branch: Option<usize>,
    pub(super) null_branch: Option<usize>,
    pub(super) form: Form,
}

pub(super) enum Form {
    /// The column's type decides.
    Natural,
    /// Microseconds as milliseconds.
    Millis,
    Fixed(usize),
    FixedDecimal(usize),
    Enum(HashMap<String, usize>),
    /// The elements of an array, or the values of a map.
    Items(Box<Plan>),
    Record(Vec<Member>),
    /// A struct with a field for each branch of a union.
    Union(Vec<Plan>),
}

/// A field of an Avro record.
pub(super) enum Member {
    /// Comes from the column, or the struct's field, at this position.
    Column(usize, Plan),
    /// Has no column, and is always null, which is this branch.
    Absent(usize),
}

/// The fields of the outermost record.
pub(super) fn compile(columns: &Schema, avro: &AvroSchema, positional: bool) -> Result<Vec<Member>> {
    let root = &avro[avro.root()];
    let Kind::Record(fields) = &root.kind else {
        return Err(Error::invalid(format!("the Avro schema is a {}, not a record", root.full_name)));
    };
    Planner { avro, positional }.record(columns.fields(), fields, "")
}

struct Planner<'a> {
    avro: &'a AvroSchema,
    positional: bool,
}

impl Planner<'_> {
    fn record(&self, columns: &Fields, fields: &[RecordField], parent: &str) -> Result<Vec<Member>> {
        let sources = self.sources(columns, fields, parent)?;
        let member = |(field, source): (&RecordField, Option<usize>)| {
            let Some(source) = source else {
                return self.null_branch(field.node).map(Member::Absent).ok_or_else(|| {
                    Error::invalid(format!("no column matches the required Avro field `{parent}{}`", field.name))
                        .with_remedy("add the column, or let the field be null")
                });
            };
            let path = format!("{parent}{}", columns[source].name());
            Ok(Member::Column(source, self.plan(&columns[source], field.node, path)?))
        };
        fields.iter().zip(sources).map(member).collect()
    }

    /// The column of each Avro field. Every column must have a field.
    fn sources(&self, columns: &Fields, fields: &[RecordField], parent: &str) -> Result<Vec<Option<usize>>> {
        let mut by_name: HashMap<String, Vec<usize>> = HashMap::new();
        for (position, field) in fields.iter().enumerate() {
            by_name.entry(field.name.to_lowercase()).or_default().push(position);
        }
        let mut sources = vec![None; fields.len()];
        for (source, name) in columns.iter().map(|column| column.name()).enumerate() {
            let lacking = || Error::invalid(format!("the Avro schema has no field for the column `{parent}{name}`"));
            let position = match by_name.get(&name.to_lowercase()).map(Vec::as_slice) {
                _ if self.positional => Some(source).filter(|&source| source < fields.len()).ok_or_else(lacking)?,
                Some(&[position]) => position,
                Some(_) => {
                    return Err(Error::invalid(format!("several Avro fields match the column `{parent}{name}`")));
                }
                None => return Err(lacking().with_remedy(suggestion(name, fields.iter().map(|field| &*field.name)))),
            };
            sources[position] = Some(source);
        }
        Ok(sources)
    }

    fn null_branch(&self, node: NodeId) -> Option<usize> {
        let Kind::Union(branches) = &self.avro[node].kind else { return None };
        branches.iter().position(|&branch| matches!(self.avro[branch].kind, Kind::Null))
    }

    fn plan(&self, column: &Field, node: NodeId, path: String) -> Result<Plan> {
        let null_branch = self.null_branch(node);
        let Kind::Union(branches) = &self.avro[node].kind else {
            return Ok(Plan {
                form: self.form(column, &self.avro[node], &path)?,
                path,
                value_branch: None,
                null_branch,
            });
        };
        let members: Vec<(usize, &Node)> = (branches.iter().map(|&branch| &self.avro[branch]).enumerate())
            .filter(|(branch, _)| Some(*branch) != null_branch)
            .collect();
        let kinds: Vec<&Kind> = members.iter().map(|(_, member)| &member.kind).collect();
        let (value_branch, form) = match (column.data_type(), &kinds[..]) {
            (DataType::Null, []) if null_branch.is_some() => (null_branch, Form::Natural),
            (_, [_]) => (Some(members[0].0), self.form(column, members[0].1, &path)?),
            (DataType::Int64, [Kind::Long, Kind::Int]) | (DataType::Float64, [Kind::Double, Kind::Float]) => {
                (Some(members[0].0), Form::Natural)
            }
            (DataType::Int64, [Kind::Int, Kind::Long]) | (DataType::Float64, [Kind::Float, Kind::Double]) => {
                (Some(members[1].0), Form::Natural)
            }
            (DataType::Struct(fields), _) => (None, self.union(fields, &members, &path)?),
            _ => return Err(misfit(column, &self.avro[node], &path)),
        };
        Ok(Plan { path, value_branch, null_branch, form })
    }

    fn union(&self, fields: &Fields, members: &[(usize, &Node)], path: &str) -> Result<Form> {
        let is_named = fields.iter().enumerate().all(|(position, field)| *field.name() == format!("member{position}"));
        if fields.len() != members.len() || !(self.positional || is_named) {
            return Err(Error::invalid(format!("the column `{path}` does not match its Avro union"))
                .with_remedy(format!("give it {} fields, named member0, member1 and so on", members.len())));
        }
        let plans = fields.iter().zip(members).map(|(field, &(branch, member))| {
            let path = format!("{path}.{}", field.name());
            Ok(Plan { form: self.form(field, member, &path)?, path, value_branch: Some(branch), null_branch: None })
        });
        Ok(Form::Union(plans.collect::<Result<_>>()?))
    }

    fn form(&self, column: &Field, node: &Node, path: &str) -> Result<Form> {
        use DataType as Sql;

        let items = |item: &Field, node| Ok(Form::Items(Box::new(self.plan(item, node, path.to_owned())?)));
        let same_decimal = matches!((column.data_type(), node.logical),
            (&Sql::Decimal128(digits, fraction), Some(Logical::Decimal { precision, scale }))
                if u64::from(digits) == precision && u64::try_from(fraction) == Ok(scale));
        match (column.data_type(), &node.kind) {
            (Sql::Null, Kind::Null)
            | (Sql::Boolean, Kind::Boolean)
            | (Sql::Int8 | Sql::Int16 | Sql::Int32 | Sql::Date32, Kind::Int)
            | (Sql::Int64, Kind::Long)
            | (Sql::Float32, Kind::Float)
            | (Sql::Float64, Kind::Double)
            | (Sql::Utf8, Kind::String)
            | (Sql::Binary, Kind::Bytes) => Ok(Form::Natural),
            (Sql::Time64(_), Kind::Long) if node.logical == Some(Logical::TimeMicros) => Ok(Form::Natural),
            (Sql::Timestamp(_, zone), Kind::Long) => match TimeUnit::of(node, zone.is_some()) {
                Some(TimeUnit::Micros) => Ok(Form::Natural),
                Some(TimeUnit::Millis) => Ok(Form::Millis),
                None => Err(misfit(column, node, path)),
            },
            (Sql::Decimal128(..), Kind::Bytes) if same_decimal => Ok(Form::Natural),
            (Sql::Decimal128(..), &Kind::Fixed { size }) if same_decimal && size <= MAX_DECIMAL_BYTES => {
                Ok(Form::FixedDecimal(size))
            }
            (Sql::Binary, &Kind::Fixed { size }) => Ok(Form::Fixed(size)),
            (Sql::Utf8, Kind::Enum { symbols, .. }) => Ok(Form::Enum(symbols.iter().cloned().zip(0..).collect())),
            (Sql::List(element), Kind::Array(node)) => items(element, *node),
            (map @ Sql::Map(..), Kind::Map(values)) => match types::map_fields(map) {
                Some((key, value)) if key.data_type() == &Sql::Utf8 => items(value, *values),
                _ => Err(misfit(column, node, path)),
            },
            (Sql::Struct(columns), Kind::Record(fields)) if !types::is_variant(column) => {
                Ok(Form::Record(self.record(columns, fields, &format!("{path}."))?))
            }
            _ => Err(misfit(column, node, path)),
        }
    }
}

/// Sixteen bytes hold any decimal, and the rest of a `fixed` is padding.
const MAX_DECIMAL_BYTES: usize = 1 << 10;

fn misfit(column: &Field, node: &Node, path: &str) -> Error {
    let (ours, theirs) = (types::type_name(column), describe(node));
    Error::invalid(format!("the column `{path}` holds {ours}, which cannot be written as Avro's {theirs}"))
        .with_remedy("change avroSchema, or the column's type")
}
