//! Converts arrays as planned, and reports the values that this costs.

use std::sync::Arc;

use arrow::{
    array::{
        Array, ArrayRef, AsArray, BooleanArray, ListArray, MapArray, StringBuilder, StructArray, UInt32Array,
        new_null_array,
    },
    buffer::{NullBuffer, OffsetBuffer},
    compute::{nullif, take},
    datatypes::{DataType, Field},
};

use super::{
    cast::{self, Cast, Losses},
    plan::{Member, Plan, Resize, Step, fields_of},
};
use crate::{
    Error, Notice, NoticeKind, Result,
    format::Host,
    types::{self, type_name},
    value::Zone,
};

/// The most bytes of text that Arrow holds in one array.
const MOST_TEXT_BYTES: usize = i32::MAX as usize;

pub(super) struct Run {
    pub(super) zone: Zone,
    pub(super) host: Host,
}

impl Run {
    /// The columns of a batch, or the children of a struct that is null where `parent` is.
    pub(super) fn members(
        &self,
        members: &[Member],
        inputs: &[ArrayRef],
        rows: usize,
        parent: Option<&NullBuffer>,
    ) -> Result<Vec<ArrayRef>> {
        let hidden = parent.map(|nulls| BooleanArray::new(!nulls.inner(), None));
        let convert = |member: &Member| match (member, &hidden) {
            (Member::Added(field, None), _) => Ok(new_null_array(field.data_type(), rows)),
            (Member::Added(_, Some(value)), _) => Ok(take(value, &UInt32Array::from_value(0, rows), None)?),
            (Member::Converted(source, plan), _) if plan.is_idle() => Ok(inputs[*source].clone()),
            (Member::Converted(source, plan), None) => self.convert(plan, &inputs[*source], 0),
            // What lies beneath a null struct is no value, so it is neither lost nor missing.
            (Member::Converted(source, plan), Some(hidden)) => {
                self.convert(plan, &nullif(&inputs[*source], hidden)?, hidden.true_count())
            }
        };
        members.iter().map(convert).collect()
    }

    fn convert(&self, plan: &Plan, input: &ArrayRef, excused_nulls: usize) -> Result<ArrayRef> {
        let mut output = match &plan.step {
            Step::Keep => input.clone(),
            Step::Cast { from } => self.cast(plan, input, from)?,
            Step::Struct(members) => {
                let (rows, nulls) = (input.len(), input.nulls());
                let children = self.members(members, input.as_struct().columns(), rows, nulls)?;
                Arc::new(StructArray::try_new_with_length(fields_of(members), children, nulls.cloned(), rows)?)
            }
            Step::List(element) => {
                let list = input.as_list::<i32>();
                let (offsets, values) = used_values(list.offsets(), list.nulls(), list.values())?;
                let values = self.convert(element, &values, 0)?;
                Arc::new(ListArray::try_new(element.field.clone(), offsets, values, list.nulls().cloned())?)
            }
            Step::Map { key, value } => self.map(input.as_map(), key, value)?,
        };
        if let Some(resize) = plan.resize {
            output = self.resize(plan, output, resize)?;
        }
        if plan.checks_nulls && output.logical_null_count() > excused_nulls {
            return Err(Error::malformed(format!("the required column `{}` holds a null", plan.path))
                .with_remedy("mend the data, or declare the column nullable"));
        }
        Ok(output)
    }

    fn map(&self, map: &MapArray, key: &Plan, value: &Plan) -> Result<ArrayRef> {
        let (offsets, entries) = used_values(map.offsets(), map.nulls(), map.entries())?;
        let entries = entries.as_struct();
        let pair = vec![self.convert(key, entries.column(0), 0)?, self.convert(value, entries.column(1), 0)?];
        let entries = StructArray::try_new(vec![key.field.clone(), value.field.clone()].into(), pair, None)?;
        map_array(offsets, entries, map.nulls())
    }

    fn cast(&self, plan: &Plan, input: &ArrayRef, from: &Field) -> Result<ArrayRef> {
        let Cast { array, nulled, changed } = cast::cast(input, from, &plan.field, &self.zone)?;
        let example = |row| self.example(input, from, row);
        let (path, from, to) = (&plan.path, type_name(from), type_name(&plan.field));
        if let Some(row) = nulled.first.filter(|_| !plan.field.is_nullable()) {
            let value = crate::wording::excerpt(example(row)?.as_bytes());
            return Err(Error::malformed(format!("`{value}` is no {to}, and the column `{path}` is required"))
                .with_remedy("mend the data, or change the column's type"));
        }
        let remedy = "declare a type that holds it";
        for (kind, losses, verb) in
            [(NoticeKind::NulledValue, nulled, "became null"), (NoticeKind::ChangedValue, changed, "was changed")]
        {
            self.report(losses, example, || {
                Notice::new(kind, format!("a value of `{path}` {verb} in the cast from {from} to {to}"))
                    .with_remedy(remedy)
            })?;
        }
        Ok(array)
    }

    fn resize(&self, plan: &Plan, input: ArrayRef, Resize { least, most }: Resize) -> Result<ArrayRef> {
        let texts = input.as_string::<i32>();
        if least == 0 && texts.offsets().lengths().all(|bytes| bytes <= most) {
            return Ok(input);
        }
        let bytes = least.saturating_mul(texts.len()).saturating_add(texts.values().len());
        if bytes > MOST_TEXT_BYTES {
            return Err(Error::limit(format!("padding `{}` to {least} characters takes too much memory", plan.path))
                .with_remedy("declare it as VARCHAR or STRING"));
        }
        let padding = " ".repeat(least);
        let mut resized = StringBuilder::with_capacity(texts.len(), bytes);
        let mut cut = Losses::default();
        for (row, text) in texts.iter().enumerate() {
            let Some(text) = text else {
                resized.append_null();
                continue;
            };
            let (kept, rest) = text.split_at(text.char_indices().nth(most).map_or(text.len(), |(end, _)| end));
            // As in SQL, spaces at the end are padding and not content.
            cut.note(row, rest.bytes().any(|byte| byte != b' '));
            let _ = std::fmt::Write::write_str(&mut resized, kept);
            resized.append_value(&padding[..least.saturating_sub(kept.chars().count())]);
        }
        self.report(
            cut,
            |row| Ok(texts.value(row).to_owned()),
            || {
                let message = format!("a value of `{}` was cut to fit {}", plan.path, types::type_name(&plan.field));
                Notice::new(NoticeKind::ChangedValue, message).with_remedy("declare a greater length")
            },
        )?;
        Ok(Arc::new(resized.finish()))
    }

    pub(super) fn report(
        &self,
        losses: Losses,
        example: impl FnOnce(usize) -> Result<String>,
        notice: impl FnOnce() -> Notice,
    ) -> Result<()> {
        let Some(row) = losses.first else { return Ok(()) };
        self.host.report(notice().times(losses.count).with_example(example(row)?))
    }

    pub(super) fn example(&self, input: &ArrayRef, field: &Field, row: usize) -> Result<String> {
        let text = cast::cast(&input.slice(row, 1), field, &Field::new("", DataType::Utf8, true), &self.zone)?;
        Ok(text.array.as_string::<i32>().value(0).to_owned())
    }
}

pub(super) fn map_array(
    offsets: OffsetBuffer<i32>,
    entries: StructArray,
    nulls: Option<&NullBuffer>,
) -> Result<ArrayRef> {
    let field = Arc::new(Field::new("entries", DataType::Struct(entries.fields().clone()), false));
    Ok(Arc::new(MapArray::try_new(field, offsets, entries, nulls.cloned(), false)?))
}

/// The values of a list or map without those that a slice or a null hides, and the offsets into them.
pub(super) fn used_values(
    offsets: &OffsetBuffer<i32>,
    nulls: Option<&NullBuffer>,
    values: &dyn Array,
) -> Result<(OffsetBuffer<i32>, ArrayRef)> {
    let ranges = || {
        offsets.windows(2).enumerate().map(|(row, ends)| {
            let is_null = nulls.is_some_and(|nulls| nulls.is_null(row));
            ends[0] as u32..ends[usize::from(!is_null)] as u32
        })
    };
    let used = OffsetBuffer::<i32>::from_lengths(ranges().map(|range| range.len()));
    let (start, count) = (offsets[0], used[used.len() - 1]);
    let values = if start + count == offsets[offsets.len() - 1] {
        values.slice(start as usize, count as usize)
    } else {
        take(values, &UInt32Array::from_iter_values(ranges().flatten()), None)?
    };
    Ok((used, values))
}
