//! What is decoded: the reader's Avro schema, cut down to the wanted fields and with their types.
//!
//! Fields keep Avro's names and order. Renaming, reordering and rescuing them is left to
//! [`Fit`](relation_core::unstable::columnar::Fit).

use std::sync::Arc;

use relation_core::{
    Error, ErrorKind, Result,
    arrow::datatypes::{DataType, Field, Fields},
    types::{self, Names},
    unstable::avro::{AvroMapping, AvroSchema, Kind, NodeId, RecordField},
};

use super::{
    buffers::{Census, Class, Slot},
    leaf::{self, Conversion, Storage},
};
use crate::logical::describe;

/// What a request asks of every file.
pub(super) struct Wishes {
    pub(super) columns: Fields,
    /// Which of the columns are decoded.
    pub(super) selected: Vec<bool>,
    pub(super) mapping: AvroMapping,
    pub(super) positional: bool,
    /// Whether fields that the columns lack or do not fit are decoded too, with their own types.
    pub(super) rescuing: bool,
}

/// The shape of a row, and the buffers that it takes.
pub(super) struct Layout {
    pub(super) root: Shape,
    pub(super) census: Census,
}

/// A column, or what is nested in one.
pub(super) struct Shape {
    /// Its type in the reader's schema.
    pub(super) node: NodeId,
    pub(super) data_type: DataType,
    /// Its name in messages.
    pub(super) path: String,
    pub(super) form: Form,
    /// The buffers that a null goes to: its own, and then those of its fields.
    pub(super) null_slots: Arc<[Slot]>,
}

pub(super) enum Form {
    /// Not wanted, or never anything but null.
    Void,
    Leaf(Slot, Storage, Conversion),
    /// The shapes of a record's fields, each with the position of its field.
    Record(Slot, Vec<(usize, Shape)>),
    /// A struct with a field for each branch.
    Union(Slot, Vec<Shape>),
    Array(Slot, Box<Shape>),
    Map {
        slot: Slot,
        keys: Slot,
        values: Box<Shape>,
        has_java_strings: bool,
    },
}

impl Layout {
    /// `avro` is a record.
    pub(super) fn new(avro: &AvroSchema, wishes: &Wishes) -> Result<Self> {
        // What is rescued is unfolded field by field, so the limits are checked for the whole.
        if wishes.rescuing
            && let Err(error) = avro.to_field(avro.root(), &wishes.mapping)
            && error.kind() == ErrorKind::Limit
        {
            return Err(error);
        }
        let mut shaper = Shaper { avro, wishes, census: Census::default(), open_records: Vec::new() };
        let root = shaper.shape(avro.root(), &Field::new("", DataType::Struct(wishes.columns.clone()), true), "")?;
        Ok(Self { root, census: shaper.census })
    }
}

impl Shape {
    fn new(node: NodeId, path: &str, (data_type, form): (DataType, Form)) -> Self {
        let with_fields = |slot: Slot, fields: &mut dyn Iterator<Item = &Self>| {
            [slot].into_iter().chain(fields.flat_map(|field| field.null_slots.iter().copied())).collect()
        };
        let null_slots: Arc<[Slot]> = match &form {
            Form::Void => Arc::new([]),
            Form::Leaf(slot, ..) | Form::Array(slot, _) | Form::Map { slot, .. } => Arc::new([*slot]),
            Form::Record(slot, fields) => with_fields(*slot, &mut fields.iter().map(|(_, field)| field)),
            Form::Union(slot, members) => with_fields(*slot, &mut members.iter()),
        };
        Self { node, data_type, path: path.to_owned(), form, null_slots }
    }

    /// The fields of a record or a union.
    pub(super) fn fields(&self) -> Fields {
        struct_fields(&self.data_type)
    }

    fn field(&self, name: &str) -> Field {
        Field::new(name, self.data_type.clone(), true)
    }
}

pub(super) fn struct_fields(data_type: &DataType) -> Fields {
    if let DataType::Struct(fields) = data_type { fields.clone() } else { Fields::empty() }
}

/// A type with its form, or `None` where the Avro type cannot be read as the wanted one.
type Fitted = Option<(DataType, Form)>;

const VOID: (DataType, Form) = (DataType::Null, Form::Void);

struct Shaper<'a> {
    avro: &'a AvroSchema,
    wishes: &'a Wishes,
    census: Census,
    open_records: Vec<NodeId>,
}

impl Shaper<'_> {
    fn shape(&mut self, node: NodeId, wanted: &Field, path: &str) -> Result<Shape> {
        match self.fit(node, wanted, path)? {
            Some(fitted) => Ok(Shape::new(node, path, fitted)),
            None if self.wishes.rescuing => self.own_shape(node, path),
            None => Err(self.misfit(node, wanted, path)),
        }
    }

    /// The shape of a type that is read as what it is.
    fn own_shape(&mut self, node: NodeId, path: &str) -> Result<Shape> {
        let own = self.avro.to_field(node, &self.wishes.mapping)?;
        let fitted = self.fit(node, &own, path)?.ok_or_else(|| self.misfit(node, &own, path))?;
        Ok(Shape::new(node, path, fitted))
    }

    fn misfit(&self, node: NodeId, wanted: &Field, path: &str) -> Error {
        let own = self.avro.to_field(node, &self.wishes.mapping);
        let found = own.map_or_else(|_| describe(&self.avro[node]), |own| types::type_name(&own));
        Error::malformed(format!(
            "the column `{path}` is {found}, which cannot be read as {}",
            types::type_name(wanted)
        ))
        .with_remedy("change the schema, or set rescuedDataColumn")
    }

    fn fit(&mut self, id: NodeId, wanted: &Field, path: &str) -> Result<Fitted> {
        let node = &self.avro[id];
        Ok(match (&node.kind, wanted.data_type(), types::map_fields(wanted.data_type())) {
            _ if types::is_variant(wanted) => None,
            (Kind::Null, DataType::Null, _) => Some(VOID),
            (Kind::Union(branches), ..) => self.union(branches, wanted, path)?,
            (Kind::Record(fields), DataType::Struct(wanted), _) => Some(self.record(id, fields, wanted, path)?),
            (Kind::Array(items), DataType::List(element), _) => {
                let items = self.shape(*items, element, path)?;
                Some((types::list(items.data_type.clone()), Form::Array(self.census.add(Class::List), items.into())))
            }
            (Kind::Map(values), _, Some((key, value))) if key.data_type() == &DataType::Utf8 => {
                let values = Box::new(self.shape(*values, value, path)?);
                let (slot, keys) = (self.census.add(Class::List), self.census.add(Class::Bytes));
                let has_java_strings = node.attributes.get("avro.java.string").is_some_and(|class| class == "String");
                let data_type = types::map(DataType::Utf8, values.data_type.clone());
                Some((data_type, Form::Map { slot, keys, values, has_java_strings }))
            }
            (_, wanted, _) => leaf::rule(node, wanted).map(|rule| self.leaf(wanted, rule)),
        })
    }

    fn leaf(&mut self, wanted: &DataType, (storage, conversion): (Storage, Conversion)) -> (DataType, Form) {
        let class = match storage {
            Storage::Boolean => Class::Boolean,
            Storage::Int => Class::Int,
            Storage::Long | Storage::Millis => Class::Long,
            Storage::Float => Class::Float,
            Storage::Double => Class::Double,
            Storage::Bytes => Class::Bytes,
            Storage::Decimal(_) => Class::Decimal,
        };
        (wanted.clone(), Form::Leaf(self.census.add(class), storage, conversion))
    }

    fn record(&mut self, id: NodeId, fields: &[RecordField], wanted: &Fields, path: &str) -> Result<(DataType, Form)> {
        let wishes = self.wishes;
        if wishes.mapping.recursion_depth == 0 && self.open_records.contains(&id) {
            // The mapping has the words for this refusal.
            self.avro.to_field(id, &wishes.mapping)?;
        }
        let is_root = self.open_records.is_empty();
        self.open_records.push(id);
        let names = Names::new(wanted);
        let (mut columns, mut shapes) = (Vec::new(), Vec::new());
        for (position, field) in fields.iter().enumerate() {
            let too_deep = self.is_too_deep(field.node);
            let source = if wishes.positional {
                Some(shapes.len()).filter(|&source| source < wanted.len() && !too_deep)
            } else {
                names.find(&field.name)
            };
            let path = if is_root { field.name.clone() } else { format!("{path}.{}", field.name) };
            let shape = match source.filter(|&source| !is_root || wishes.selected[source]) {
                Some(source) => self.shape(field.node, &wanted[source], &path)?,
                None if too_deep => continue,
                None if wishes.rescuing => self.own_shape(field.node, &path)?,
                None => Shape::new(field.node, &path, VOID),
            };
            columns.push(shape.field(&field.name));
            shapes.push((position, shape));
        }
        self.open_records.pop();
        Ok((DataType::Struct(columns.into()), Form::Record(self.census.add(Class::Struct), shapes)))
    }

    /// Whether an inferred schema leaves this type out, as it is beyond `recursiveFieldMaxDepth`.
    fn is_too_deep(&self, id: NodeId) -> bool {
        let limit = self.wishes.mapping.recursion_depth;
        match &self.avro[id].kind {
            _ if limit == 0 => false,
            Kind::Record(_) => self.open_records.iter().filter(|&&open| open == id).count() >= limit,
            Kind::Array(inner) | Kind::Map(inner) => self.is_too_deep(*inner),
            Kind::Union(branches) => matches!(self.members(branches)[..], [only] if self.is_too_deep(only)),
            _ => false,
        }
    }

    fn members(&self, branches: &[NodeId]) -> Vec<NodeId> {
        branches.iter().copied().filter(|&branch| !matches!(self.avro[branch].kind, Kind::Null)).collect()
    }

    fn union(&mut self, branches: &[NodeId], wanted: &Field, path: &str) -> Result<Fitted> {
        let mut members = self.members(branches);
        let kinds: Vec<&Kind> = members.iter().map(|&member| &self.avro[member].kind).collect();
        let fields = match (&kinds[..], wanted.data_type()) {
            ([], _) => return Ok(Some(VOID)),
            ([_], _) => return self.fit(members[0], wanted, path),
            ([Kind::Int, Kind::Long] | [Kind::Long, Kind::Int], wanted @ DataType::Int64) => {
                return Ok(Some(self.leaf(wanted, (Storage::Long, Conversion::Cast))));
            }
            ([Kind::Float, Kind::Double] | [Kind::Double, Kind::Float], wanted @ DataType::Float64) => {
                return Ok(Some(self.leaf(wanted, (Storage::Double, Conversion::Cast))));
            }
            (_, DataType::Struct(fields)) => fields,
            _ => return Ok(None),
        };
        if members.len() != fields.len() {
            members.retain(|&member| !self.is_too_deep(member));
        }
        if members.len() != fields.len() {
            return Ok(None);
        }
        // Members are matched by position, whatever they are called.
        let (mut columns, mut shapes) = (Vec::new(), Vec::new());
        for (member, field) in members.into_iter().zip(fields) {
            let shape = self.shape(member, field, &format!("{path}.{}", field.name()))?;
            columns.push(shape.field(field.name()));
            shapes.push(shape);
        }
        Ok(Some((DataType::Struct(columns.into()), Form::Union(self.census.add(Class::Struct), shapes))))
    }
}
