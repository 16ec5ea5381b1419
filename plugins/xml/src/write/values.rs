//! Writes the values of an array of any type, with the type looked at once.

use std::ops::Range;

use relation_core::{
    Error, Result,
    arrow::{
        array::{Array, AsArray, BinaryArray, StringArray},
        buffer::NullBuffer,
        datatypes::{DataType, Field},
    },
    types,
    value::{ScalarWriter, cast_to_string},
};

use super::{
    emitter::{Emitter, Name, Role, Style, spell_bytes},
    variant,
};

pub(super) struct Values<'a> {
    nulls: Option<NullBuffer>,
    shape: Shape<'a>,
}

enum Shape<'a> {
    /// Numbers and booleans, which need no escaping.
    Plain(ScalarWriter<'a>),
    Temporal(ScalarWriter<'a>),
    String(&'a StringArray),
    Binary(&'a BinaryArray),
    /// With the name of the items of a list that has none of its own.
    List(&'a [i32], Box<(Name<'static>, Values<'a>)>),
    Map(&'a [i32], StringArray, Box<Values<'a>>),
    /// The attributes come first.
    Struct(Vec<(Name<'static>, Values<'a>)>),
    Variant {
        metadata: &'a BinaryArray,
        values: &'a BinaryArray,
    },
}

impl<'a> Values<'a> {
    pub(super) fn new(field: &Field, array: &'a dyn Array, style: &Style) -> Result<Self> {
        let shape = match (field.data_type(), types::map_fields(field.data_type())) {
            _ if types::is_variant(field) => {
                let part = |name| array.as_struct().column_by_name(name).and_then(|part| part.as_binary_opt());
                let parts = part("metadata").zip(part("value"));
                let (metadata, values) =
                    parts.ok_or_else(|| Error::unsupported("a shredded Variant cannot be written"))?;
                Shape::Variant { metadata, values }
            }
            (_, Some((_, value))) => {
                let map = array.as_map();
                let keys = cast_to_string(map.keys(), style.temporal.zone())?;
                Shape::Map(map.value_offsets(), keys, Self::new(value, map.values(), style)?.into())
            }
            (DataType::List(item), _) => {
                let (list, name) = (array.as_list::<i32>(), Name::of_field(&style.item_name, style).into_owned());
                Shape::List(list.value_offsets(), (name, Self::new(item, list.values(), style)?).into())
            }
            (DataType::Struct(fields), _) => {
                let members = fields.iter().zip(array.as_struct().columns()).map(|(field, array)| {
                    Ok((Name::of_field(field.name(), style).into_owned(), Self::new(field, array, style)?))
                });
                let mut members = members.collect::<Result<Vec<_>>>()?;
                members.sort_by_key(|(name, _)| name.role != Role::Attribute);
                Shape::Struct(members)
            }
            (DataType::Utf8, _) => Shape::String(array.as_string()),
            (DataType::Binary, _) => Shape::Binary(array.as_binary()),
            (leaf, _) if leaf.is_temporal() => Shape::Temporal(ScalarWriter::new(array, &style.temporal)?),
            _ => Shape::Plain(ScalarWriter::new(array, &style.temporal)?),
        };
        Ok(Self { nulls: array.logical_nulls(), shape })
    }

    #[inline(always)]
    fn is_null(&self, row: usize) -> bool {
        self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row))
    }

    /// Which of its values are the items of a list. Counts those that will be left out.
    #[inline(always)]
    fn items(&self, offsets: &[i32], row: usize, emitter: &mut Emitter<'_>) -> Range<usize> {
        if let (Some(nulls), None) = (&self.nulls, &emitter.style.naming.null_value) {
            emitter.lost_items += run(offsets, row).filter(|&item| nulls.is_null(item)).count() as u64;
        }
        run(offsets, row)
    }

    /// Writes the value of a field or key. A list repeats the element.
    #[inline(always)]
    fn write_member(&self, name: &Name<'_>, row: usize, emitter: &mut Emitter<'_>) -> Result<()> {
        match &self.shape {
            _ if name.role == Role::Attribute => self.write_attribute(name, row, emitter),
            Shape::List(offsets, items) if !self.is_null(row) => {
                items.1.items(offsets, row, emitter).try_for_each(|item| items.1.write_element(name, item, emitter))
            }
            Shape::Plain(values) if name.role == Role::Element && !self.is_null(row) => emitter.leaf(name, |emitter| {
                values.write(row, emitter.plain_text());
                Ok(())
            }),
            Shape::String(values) if name.role == Role::Element && !self.is_null(row) => {
                emitter.leaf(name, |emitter| emitter.text(values.value(row).as_bytes()))
            }
            Shape::Temporal(values) if name.role == Role::Element && !self.is_null(row) => {
                emitter.leaf(name, |emitter| emitter.spelt(None, |out| values.write(row, out)))
            }
            _ => self.write_element(name, row, emitter),
        }
    }

    fn write_attribute(&self, name: &Name<'_>, row: usize, emitter: &mut Emitter<'_>) -> Result<()> {
        match &self.shape {
            _ if self.is_null(row) => {
                emitter.style.naming.null_value.as_ref().map_or(Ok(()), |null| emitter.attribute(name, null.as_bytes()))
            }
            Shape::Plain(values) | Shape::Temporal(values) => emitter.spelt(Some(name), |out| values.write(row, out)),
            Shape::String(values) => emitter.attribute(name, values.value(row).as_bytes()),
            Shape::Binary(values) => emitter.spelt(Some(name), |out| spell_bytes(values.value(row), out)),
            Shape::Variant { metadata, values } => {
                variant::write(name, metadata.value(row), values.value(row), emitter)
            }
            _ => {
                Err(name.refusal("is nested, and cannot be an attribute", "rename it, or set another attributePrefix"))
            }
        }
    }

    pub(super) fn write_element(&self, name: &Name<'_>, row: usize, emitter: &mut Emitter<'_>) -> Result<()> {
        let null = match (self.is_null(row), &emitter.style.naming.null_value, &self.shape) {
            (true, None, _) => return Ok(()),
            (true, Some(null), _) => Some(null),
            (false, _, Shape::Variant { metadata, values }) => {
                return variant::write(name, metadata.value(row), values.value(row), emitter);
            }
            (false, ..) => None,
        };
        let content = |emitter: &mut Emitter<'_>| match null {
            Some(null) => emitter.text(null.as_bytes()),
            None => self.write_content(row, emitter),
        };
        if name.role == Role::Text { content(emitter) } else { emitter.element(name, content) }
    }

    #[inline(always)]
    fn write_content(&self, row: usize, emitter: &mut Emitter<'_>) -> Result<()> {
        match &self.shape {
            Shape::Plain(values) => values.write(row, emitter.plain_text()),
            Shape::Temporal(values) => emitter.spelt(None, |out| values.write(row, out))?,
            Shape::String(values) => emitter.text(values.value(row).as_bytes())?,
            Shape::Binary(values) => spell_bytes(values.value(row), emitter.plain_text()),
            Shape::List(offsets, items) => {
                items
                    .1
                    .items(offsets, row, emitter)
                    .try_for_each(|item| items.1.write_member(&items.0, item, emitter))?;
            }
            Shape::Map(offsets, keys, values) => {
                let name = |entry| (entry, Name::of_field(keys.value(entry), emitter.style));
                let mut entries: Vec<_> = run(offsets, row).map(name).collect();
                entries.sort_by_key(|(_, name)| name.role != Role::Attribute);
                entries.iter().try_for_each(|(entry, name)| values.write_member(name, *entry, emitter))?;
            }
            Shape::Struct(members) => {
                members.iter().try_for_each(|(name, values)| values.write_member(name, row, emitter))?
            }
            // `write_element` has dealt with it, as its shape decides which tags there are.
            Shape::Variant { .. } => {}
        }
        Ok(())
    }
}

fn run(offsets: &[i32], row: usize) -> Range<usize> {
    offsets[row] as usize..offsets[row + 1] as usize
}
