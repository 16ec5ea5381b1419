//! Avro's schema resolution: the steps that take a file's values into the buffers of a shape.
//!
//! As in Java, two types that do not match are no error until a value of them is met.

use std::{
    collections::{HashMap, HashSet},
    ops::Range,
    sync::Arc,
};

use relation_core::{
    Error, Result,
    unstable::avro::{AvroSchema, Kind, Node, NodeId, RecordField},
};

use super::{
    buffers::{Slot, VALUE_BYTES},
    leaf::Storage,
    shape::{Form, Shape},
};
use crate::{default, logical::describe};

/// Each branch of a file's union has steps of its own, so nested unions multiply.
const MAX_STEPS: usize = 2_000_000;

/// How a row is decoded.
pub(super) struct Program {
    pub(super) row: Step,
    /// The ways in which a value can be malformed, in words. Steps refer to them by position.
    pub(super) problems: Vec<String>,
}

pub(super) enum Step {
    Leaf(Leaf),
    /// A union of null and a leaf, which is most columns.
    Optional {
        null_branch: usize,
        leaf: Leaf,
    },
    Union(Vec<Step>),
    Null(Arc<[Slot]>),
    Record(Slot, Vec<Step>),
    /// One member of a struct that stands for a union. The slots outside `own` get nulls.
    Member {
        slots: Arc<[Slot]>,
        own: Range<usize>,
        value: Box<Step>,
    },
    /// An array, or with `keys` a map. An item takes about `item_bytes` in the buffers.
    Items {
        slot: Slot,
        keys: Option<Slot>,
        item: Box<Step>,
        item_bytes: usize,
    },
    /// Reads these bytes in place of the file's.
    Default(Vec<u8>, Box<Step>),
    Skip(Skipped),
    /// Skips a value that the reader's schema has no place for, and stores a null.
    Misfit {
        value: Skipped,
        slots: Arc<[Slot]>,
        problem: usize,
    },
    /// The schemas cannot be resolved, for this reason.
    Fail(String),
}

/// A type whose values are passed over.
pub(super) struct Skipped(pub(super) Arc<AvroSchema>, pub(super) NodeId);

pub(super) struct Leaf {
    pub(super) read: Read,
    pub(super) slot: Slot,
    /// What is wrong with a value that does not fit.
    pub(super) problem: usize,
}

pub(super) enum Read {
    Boolean,
    Int,
    Long,
    Millis,
    Float,
    Double,
    LongAsFloat,
    LongAsDouble,
    FloatAsDouble,
    /// For a union of `float` and `double`, whose first branch takes a whole number.
    LongAsFloatAsDouble,
    Bytes,
    Fixed(usize),
    /// The reader's symbol for each of the file's.
    Enum(Vec<Option<String>>),
    /// Bytes, or a fixed of some size, with a number whose magnitude is below the limit.
    Decimal {
        size: Option<usize>,
        limit: u128,
    },
    LongAsDecimal {
        limit: u128,
    },
}

impl Program {
    pub(super) fn compile(writer: &Arc<AvroSchema>, reader: &Arc<AvroSchema>, row: &Shape) -> Result<Self> {
        let mut resolver = Resolver { writer, reader, problems: Vec::new(), steps: 0 };
        let row = resolver.step(writer.root(), row)?;
        Ok(Self { row, problems: resolver.problems })
    }
}

struct Resolver<'a> {
    writer: &'a Arc<AvroSchema>,
    reader: &'a Arc<AvroSchema>,
    problems: Vec<String>,
    steps: usize,
}

impl<'a> Resolver<'a> {
    fn step(&mut self, written: NodeId, shape: &Shape) -> Result<Step> {
        self.count(1)?;
        let node = &self.writer[written];
        match (&node.kind, &shape.form) {
            (_, Form::Void) => return Ok(Step::Skip(self.skipped(written))),
            (Kind::Union(branches), _) => return self.union(branches, shape),
            _ => {}
        }
        let Some(target) = self.target(written, shape.node) else {
            let (found, wanted) = (describe(node), describe(&self.reader[shape.node]));
            let problem = self.problem(shape, format_args!("is {found}, which avroSchema's {wanted} does not take"));
            return Ok(Step::Misfit { value: self.skipped(written), slots: shape.null_slots.clone(), problem });
        };
        Ok(match (&node.kind, &self.reader[target].kind, &shape.form) {
            (Kind::Null, ..) => Step::Null(shape.null_slots.clone()),
            (_, _, Form::Union(_, members)) => self.member(written, target, members, shape)?,
            (_, _, &Form::Leaf(slot, storage, _)) => Step::Leaf(self.leaf(node, target, slot, storage, shape)),
            (Kind::Record(written), Kind::Record(fields), Form::Record(slot, shapes)) => {
                Step::Record(*slot, self.record(written, fields, shapes)?)
            }
            (Kind::Array(written), _, Form::Array(slot, items)) => self.items(*written, *slot, None, items)?,
            (Kind::Map(written), _, Form::Map { slot, keys, values, .. }) => {
                self.items(*written, *slot, Some(*keys), values)?
            }
            _ => Step::Fail(format!("`{}` cannot be read from {}", shape.path, describe(node))),
        })
    }

    fn count(&mut self, steps: usize) -> Result<()> {
        self.steps += steps;
        if self.steps > MAX_STEPS {
            return Err(Error::limit(format!("resolving the Avro schemas takes more than {MAX_STEPS} steps")));
        }
        Ok(())
    }

    fn skipped(&self, written: NodeId) -> Skipped {
        Skipped(self.writer.clone(), written)
    }

    fn problem(&mut self, shape: &Shape, what: impl std::fmt::Display) -> usize {
        let subject = if shape.path.is_empty() { "a row".to_owned() } else { format!("a value of `{}`", shape.path) };
        self.problems.push(format!("{subject} {what}"));
        self.problems.len() - 1
    }

    /// The reader's type, or the branch of it, that takes values of a type which is no union.
    fn target(&self, written: NodeId, wanted: NodeId) -> Option<NodeId> {
        if Arc::ptr_eq(self.writer, self.reader) {
            return Some(written);
        }
        let written = &self.writer[written];
        let Kind::Union(branches) = &self.reader[wanted].kind else {
            return likeness(written, &self.reader[wanted]).map(|_| wanted);
        };
        let alike = branches.iter().filter_map(|&branch| Some((likeness(written, &self.reader[branch])?, branch)));
        // In a union, only a record may have moved to another namespace.
        let alike = alike
            .filter(|(likeness, _)| *likeness != Likeness::OtherNamespace || matches!(written.kind, Kind::Record(_)));
        alike.min_by_key(|(likeness, _)| *likeness).map(|(_, branch)| branch)
    }

    fn union(&mut self, branches: &[NodeId], shape: &Shape) -> Result<Step> {
        let steps = branches.iter().map(|&branch| self.step(branch, shape)).collect::<Result<Vec<_>>>()?;
        Ok(match <[Step; 2]>::try_from(steps) {
            Ok([Step::Null(_), Step::Leaf(leaf)]) => Step::Optional { null_branch: 0, leaf },
            Ok([Step::Leaf(leaf), Step::Null(_)]) => Step::Optional { null_branch: 1, leaf },
            Ok(steps) => Step::Union(steps.into()),
            Err(steps) => Step::Union(steps),
        })
    }

    fn member(&mut self, written: NodeId, target: NodeId, members: &[Shape], union: &Shape) -> Result<Step> {
        let earlier = members.iter().take_while(|member| member.node != target);
        let start = 1 + earlier.map(|member| member.null_slots.len()).sum::<usize>();
        let (len, value) = match members.iter().find(|member| member.node == target) {
            Some(member) => (member.null_slots.len(), self.step(written, member)?),
            None => (0, Step::Skip(self.skipped(written))),
        };
        Ok(Step::Member { slots: union.null_slots.clone(), own: start..start + len, value: Box::new(value) })
    }

    fn items(&mut self, written: NodeId, slot: Slot, keys: Option<Slot>, items: &Shape) -> Result<Step> {
        let item_bytes = items.null_slots.len().max(1) * VALUE_BYTES;
        Ok(Step::Items { slot, keys, item: Box::new(self.step(written, items)?), item_bytes })
    }

    fn leaf(&mut self, written: &Node, target: NodeId, slot: Slot, storage: Storage, shape: &Shape) -> Leaf {
        let read = match (storage, &written.kind) {
            (Storage::Boolean, _) => Read::Boolean,
            (Storage::Int, _) => Read::Int,
            (Storage::Long, _) => Read::Long,
            (Storage::Millis, _) => Read::Millis,
            (Storage::Float, Kind::Float) => Read::Float,
            (Storage::Float, _) => Read::LongAsFloat,
            (Storage::Double, Kind::Double) => Read::Double,
            (Storage::Double, Kind::Float) => Read::FloatAsDouble,
            (Storage::Double, _) if matches!(self.reader[target].kind, Kind::Float) => Read::LongAsFloatAsDouble,
            (Storage::Double, _) => Read::LongAsDouble,
            (Storage::Bytes, &Kind::Fixed { size }) => Read::Fixed(size),
            (Storage::Bytes, Kind::Enum { symbols, .. }) => Read::Enum(resolve_symbols(symbols, &self.reader[target])),
            (Storage::Bytes, _) => Read::Bytes,
            (Storage::Decimal(digits), kind) => match (kind, 10u128.pow(digits.into())) {
                (Kind::Int | Kind::Long, limit) => Read::LongAsDecimal { limit },
                (&Kind::Fixed { size }, limit) => Read::Decimal { size: Some(size), limit },
                (_, limit) => Read::Decimal { size: None, limit },
            },
        };
        let problem = match &read {
            Read::Millis => self.problem(shape, "is beyond the range of timestamps"),
            Read::Enum(symbols) => {
                self.steps += symbols.len();
                self.problem(shape, "is a symbol that avroSchema's enum lacks")
            }
            Read::Decimal { .. } | Read::LongAsDecimal { .. } => {
                self.problem(shape, format_args!("is not a {}", describe(&self.reader[target])))
            }
            _ => 0,
        };
        Leaf { read, slot, problem }
    }

    fn record(
        &mut self,
        written: &[RecordField],
        fields: &'a [RecordField],
        shapes: &[(usize, Shape)],
    ) -> Result<Vec<Step>> {
        self.count(written.len() + fields.len())?;
        let mut shape_of = vec![None; fields.len()];
        shapes.iter().for_each(|(position, shape)| shape_of[*position] = Some(shape));
        let mut is_filled = vec![false; fields.len()];
        let mut steps = Vec::with_capacity(written.len());
        for (field, position) in written.iter().zip(pair_fields(written, fields)) {
            position.into_iter().for_each(|position| is_filled[position] = true);
            steps.push(match position.and_then(|position| shape_of[position]) {
                Some(shape) => self.step(field.node, shape)?,
                None => Step::Skip(self.skipped(field.node)),
            });
        }
        for position in (0..fields.len()).filter(|&position| !is_filled[position]) {
            let field = &fields[position];
            match (default::encode(self.reader, field)?, shape_of[position]) {
                (Some(_), None) => {}
                (Some(bytes), Some(shape)) => steps.push(self.default(field, bytes, shape)?),
                (None, _) => {
                    let cause =
                        format!("the file lacks the field `{}`, and avroSchema gives it no default", field.name);
                    return Ok(vec![Step::Fail(cause)]);
                }
            }
        }
        Ok(steps)
    }

    /// A default is encoded as if a file with the reader's schema held it.
    fn default(&mut self, field: &RecordField, bytes: Vec<u8>, shape: &Shape) -> Result<Step> {
        let writer = std::mem::replace(&mut self.writer, self.reader);
        let step = self.step(field.node, shape);
        self.writer = writer;
        Ok(Step::Default(bytes, Box::new(step?)))
    }
}

/// The reader's field for each of the file's. An alias goes before a name.
fn pair_fields(written: &[RecordField], fields: &[RecordField]) -> Vec<Option<usize>> {
    let names = fields.iter().zip(0..).map(|(field, position)| (field.name.as_str(), position));
    let aliases = (fields.iter().zip(0..))
        .flat_map(|(field, position)| field.aliases.iter().map(move |alias| (alias.as_str(), position)));
    let positions: HashMap<&str, usize> = names.chain(aliases).collect();
    let mut taken = HashSet::new();
    let pair = |field: &RecordField| positions.get(field.name.as_str()).copied().filter(|&found| taken.insert(found));
    written.iter().map(pair).collect()
}

fn resolve_symbols(written: &[String], reader: &Node) -> Vec<Option<String>> {
    let Kind::Enum { symbols, default } = &reader.kind else { return vec![None; written.len()] };
    let known: HashSet<&String> = symbols.iter().collect();
    written.iter().map(|symbol| known.get(symbol).copied().or(default.as_ref()).cloned()).collect()
}

/// How well a reader's type suits a written one, from the best to the worst.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
enum Likeness {
    Same,
    OtherNamespace,
    /// A record of another name whose fields can all be filled.
    SameFields,
    OtherRecord,
    Promoted,
}

fn likeness(written: &Node, reader: &Node) -> Option<Likeness> {
    let by_name = if written.full_name == reader.full_name || reader.aliases.contains(&written.full_name) {
        Some(Likeness::Same)
    } else {
        (written.name() == reader.name()).then_some(Likeness::OtherNamespace)
    };
    match (&written.kind, &reader.kind) {
        (Kind::Record(written), Kind::Record(fields)) => by_name.or_else(|| {
            let filled: HashSet<usize> = pair_fields(written, fields).into_iter().flatten().collect();
            let is_filled =
                |(position, field): (usize, &RecordField)| field.default.is_some() || filled.contains(&position);
            Some(if fields.iter().enumerate().all(is_filled) { Likeness::SameFields } else { Likeness::OtherRecord })
        }),
        (Kind::Enum { .. }, Kind::Enum { .. }) => by_name,
        (Kind::Fixed { size }, Kind::Fixed { size: wanted }) => by_name.filter(|_| size == wanted),
        (Kind::Int, Kind::Long)
        | (Kind::Int | Kind::Long, Kind::Float)
        | (Kind::Int | Kind::Long | Kind::Float, Kind::Double)
        | (Kind::String, Kind::Bytes)
        | (Kind::Bytes, Kind::String) => Some(Likeness::Promoted),
        (written, wanted) => {
            (std::mem::discriminant(written) == std::mem::discriminant(wanted)).then_some(Likeness::Same)
        }
    }
}
