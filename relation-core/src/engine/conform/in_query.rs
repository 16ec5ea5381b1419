//! SQL's `CAST`. Unlike a conversion it matches the fields of structs by position, and it does not
//! warn of the fractions and times of day that it was asked to drop.

use std::sync::Arc;

use arrow::{
    array::{Array, ArrayRef, AsArray, ListArray, StringArray, StructArray},
    compute::nullif,
    datatypes::{DataType, Decimal128Type, Field, Fields, Float64Type},
};

use super::{
    apply::{Run, map_array, used_values},
    cast::{self, Cast, Losses},
};
use crate::{
    Notice, NoticeKind, Result,
    format::Host,
    types,
    value::{Zone, write_decimal},
};

/// What a cast does about a value that does not fit.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum OnLoss {
    /// As `CAST`: it becomes null or, as a whole number, wraps around. Both are counted.
    Count,
    /// As `TRY_CAST`: it becomes null, which the user expects.
    Null,
}

pub(crate) fn cast_in_query(
    array: &ArrayRef,
    from: &Field,
    to: &Field,
    on_loss: OnLoss,
    zone: &Zone,
    host: &Host,
) -> Result<ArrayRef> {
    Caster { run: Run { zone: zone.clone(), host: host.clone() }, subject: from.name(), on_loss }.cast(array, from, to)
}

struct Caster<'a> {
    run: Run,
    subject: &'a str,
    on_loss: OnLoss,
}

impl Caster<'_> {
    fn cast(&self, array: &ArrayRef, from: &Field, to: &Field) -> Result<ArrayRef> {
        match (from.data_type(), to.data_type()) {
            _ if cast::is_same_type(from, to) => Ok(array.clone()),
            _ if types::is_variant(from) || types::is_variant(to) => self.leaf(array, from, to),
            (DataType::List(given), DataType::List(wanted)) => {
                let list = array.as_list::<i32>();
                let (offsets, values) = used_values(list.offsets(), list.nulls(), list.values())?;
                let values = self.cast(&values, given, wanted)?;
                Ok(Arc::new(ListArray::try_new(wanted.clone(), offsets, values, list.nulls().cloned())?))
            }
            (DataType::Map(given, _), DataType::Map(wanted, _)) => {
                let map = array.as_map();
                let (offsets, entries) = used_values(map.offsets(), map.nulls(), map.entries())?;
                map_array(offsets, self.cast(&entries, given, wanted)?.as_struct().clone(), map.nulls())
            }
            (DataType::Struct(given), DataType::Struct(wanted)) if given.len() == wanted.len() => {
                self.members(array.as_struct(), given, wanted)
            }
            _ => self.leaf(array, from, to),
        }
    }

    fn members(&self, array: &StructArray, from: &Fields, to: &Fields) -> Result<ArrayRef> {
        let fields = from.iter().zip(to);
        let children = array.columns().iter().zip(fields).map(|(child, (from, to))| self.cast(child, from, to));
        let children = children.collect::<Result<_>>()?;
        Ok(Arc::new(StructArray::try_new_with_length(to.clone(), children, array.nulls().cloned(), array.len())?))
    }

    fn leaf(&self, input: &ArrayRef, from: &Field, to: &Field) -> Result<ArrayRef> {
        if let (DataType::Decimal128(_, scale), DataType::Utf8) = (from.data_type(), to.data_type()) {
            return Ok(spell_decimals(input, *scale));
        }
        let Cast { array, nulled, changed } = cast::cast(input, from, to, &self.run.zone)?;
        let may_overflow = changed.count > 0 && from.data_type().is_numeric() && to.data_type().is_integer();
        let overflowed = may_overflow.then(|| self.overflowed(input, from, &array, to)).transpose()?;
        if self.on_loss == OnLoss::Null {
            let texts = input.as_string_opt::<i32>().filter(|_| to.data_type().is_integer());
            let has_fraction =
                texts.map(|texts| texts.iter().map(|text| text.is_some_and(|it| it.contains('.'))).collect());
            return Ok(overflowed.or(has_fraction).map_or(Ok(array.clone()), |rows| nullif(&array, &rows.into()))?);
        }
        let mut wrapped = Losses::default();
        overflowed.iter().flatten().enumerate().for_each(|(row, is_lost)| wrapped.note(row, *is_lost));
        for (kind, losses, verb) in
            [(NoticeKind::NulledValue, nulled, "became null"), (NoticeKind::ChangedValue, wrapped, "overflowed")]
        {
            let notice = || {
                let (subject, from, to) = (self.subject, types::type_name(from), types::type_name(to));
                Notice::new(kind, format!("a value of `{subject}` {verb} in the cast from {from} to {to}"))
                    .with_remedy("TRY_CAST gives null with no warning")
            };
            self.run.report(losses, |row| self.run.example(input, from, row), notice)?;
        }
        Ok(array)
    }

    /// For each row, whether more than a fraction was lost.
    fn overflowed(&self, input: &ArrayRef, from: &Field, output: &ArrayRef, to: &Field) -> Result<Vec<bool>> {
        let double = Field::new("", DataType::Float64, true);
        let before = cast::cast(input, from, &double, &self.run.zone)?.array;
        let after = cast::cast(output, to, &double, &self.run.zone)?.array;
        let pairs = before.as_primitive::<Float64Type>().iter().zip(after.as_primitive::<Float64Type>());
        Ok(pairs.map(|(before, after)| before.zip(after).is_some_and(|(was, is)| was.trunc() != is)).collect())
    }
}

/// Without ANSI mode, a very small decimal gets an exponent.
fn spell_decimals(decimals: &ArrayRef, scale: i8) -> ArrayRef {
    let spell = |unscaled| {
        let mut text = Vec::new();
        write_decimal(unscaled, scale, &mut text);
        String::from_utf8(text).ok()
    };
    Arc::new(decimals.as_primitive::<Decimal128Type>().iter().map(|value| spell(value?)).collect::<StringArray>())
}
