//! Finds the schema of some files, as Spark does.

mod shape;

use std::sync::Arc;

use relation_core::{
    Error, Result,
    arrow::datatypes::{DataType, Schema},
    format::InferRequest,
    text::{Malformed, Sampler, infer_in_parallel},
    types,
    value::{parse_bool, parse_f64, parse_i64},
};

use self::shape::{Shape, position};
use crate::{
    parts::{Part, parts},
    read::{MALFORMED_REMEDY, complaint},
    settings::Settings,
    syntax::{Child, Element},
};

pub(crate) fn schema(request: &InferRequest) -> Result<Schema> {
    let options = &request.options;
    let settings = Arc::new(Settings::new(options, &request.host)?);
    if let Some(name) = options.text("singleVariantColumn") {
        return Ok(Schema::new(vec![types::variant_field(name)]));
    }
    settings.parser.temporal().check_for_inference()?;
    let inference = Inference {
        settings: &settings,
        malformed: Malformed::for_inference(options)?,
        corrupt_column: Malformed::column_name(options),
        sampler: Sampler::new(options)?,
        prefers_decimals: options.flag("prefersDecimal"),
        prefers_dates: options.flag("preferDate"),
        is_lossless: options.flag("inferLossless"),
        timestamp: types::timestamp(),
    };
    let (mut all, mut ticks, mut is_stopped) = (Shape::default(), 0, false);
    infer_in_parallel(
        request,
        |input| parts(input, request.split_bytes, &settings),
        |part| inference.fold(&part),
        |found| {
            is_stopped &= !found.starts_file;
            if !is_stopped {
                all.absorb(found.row, ticks)?;
                (ticks, is_stopped) = (ticks + found.ticks, found.stops_file);
            }
            Ok(())
        },
    )?;
    Ok(Schema::new(all.fields(0, &settings.naming.value_tag)))
}

struct Inference<'a> {
    settings: &'a Settings,
    malformed: Malformed,
    corrupt_column: &'a str,
    sampler: Sampler,
    prefers_decimals: bool,
    prefers_dates: bool,
    is_lossless: bool,
    timestamp: DataType,
}

/// What one part shows.
#[derive(Default)]
struct Found {
    row: Shape,
    /// How many things were looked at. Their count so far serves as a clock.
    ticks: u64,
    starts_file: bool,
    /// Whether inference ends for the file here, as Spark's does at any flaw.
    stops_file: bool,
}

impl Inference<'_> {
    fn fold(&self, part: &Part) -> Result<Found> {
        let mut found = Found { starts_file: part.chunk.offset() == 0, ..Found::default() };
        let Some(rows) = part.rows() else { return Ok(found) };
        let mut sampler = self.sampler.for_chunk(&part.chunk);
        for row in &rows.rows {
            // With no row in the sample there would be no columns.
            if !sampler.takes_next() && row.flaw.is_none() && found.ticks > 0 {
                continue;
            }
            let element = part.element(rows, row);
            match (complaint(self.settings, row, element), element) {
                (None, Some(element)) => self.add_members(&mut found.row, &element, &mut found.ticks),
                (Some((problem, at)), _) if self.malformed.fails() => {
                    return Err(Error::malformed(problem).at(part.chunk.place(at)).with_remedy(MALFORMED_REMEDY));
                }
                _ if self.malformed.keeps() => {
                    let position = found.row.position(self.corrupt_column.to_owned());
                    found.row.members[position].shape.leaf = DataType::Utf8;
                }
                _ => {}
            }
            if row.flaw.is_some() && !self.settings.is_legacy {
                return Ok(Found { stops_file: true, ..found });
            }
        }
        part.check_end(rows).map(|()| found)
    }

    #[inline]
    fn add_element(&self, shape: &mut Shape, element: &Element<'_>, ticks: &mut u64) {
        match element.only_text() {
            Ok(text) if !(self.settings.reads_attributes && element.has_attributes()) => {
                text.into_iter().for_each(|text| self.add_text(shape, text, *ticks));
            }
            _ => self.add_members(shape, element, ticks),
        }
    }

    fn add_members(&self, shape: &mut Shape, element: &Element<'_>, ticks: &mut u64) {
        *ticks += 1;
        let now = *ticks;
        shape.first_struct = shape.first_struct.min(now);
        let Shape { members, positions, attributes, elements, texts, first_value, .. } = shape;
        for (name, value) in element.attributes().filter(|_| self.settings.reads_attributes) {
            let position = attributes.find(name, || position(members, positions, self.settings.attribute_field(name)));
            self.add_text(members[position].occur(now), value, now);
        }
        for child in element.children() {
            *ticks += 1;
            match child {
                Child::Element(child) => {
                    let name = child.name();
                    let position =
                        elements.find(name, || position(members, positions, self.settings.element_field(name)));
                    self.add_element(members[position].occur(now), &child, ticks);
                }
                Child::Text(text) => {
                    if self.settings.value(text).is_none() && element.has_attributes() && element.only_text().is_ok() {
                        continue;
                    }
                    let position = *texts
                        .get_or_insert_with(|| position(members, positions, self.settings.naming.value_tag.clone()));
                    *first_value = now.min(*first_value);
                    self.add_text(members[position].occur(now), text, now);
                }
            }
        }
    }

    #[inline]
    fn add_text(&self, shape: &mut Shape, text: &[u8], now: u64) {
        if matches!(shape.leaf, DataType::Utf8) {
            return;
        }
        match self.settings.value(text) {
            _ if !self.settings.infers_types => shape.add_leaf(&DataType::Utf8, now),
            Some(text) if self.is_lossless && would_change(text) => shape.add_leaf(&DataType::Utf8, now),
            Some(text) => match self.number_type(text) {
                Some(number) => shape.add_leaf(&number, now),
                None => shape.add_leaf(self.other_type(text), now),
            },
            None => {}
        }
    }

    #[inline]
    fn number_type(&self, text: &[u8]) -> Option<DataType> {
        let unsigned = if let [b'+' | b'-', unsigned @ ..] = text { unsigned } else { text };
        // Java would take `5d` and `NaN` for doubles too.
        if !matches!(unsigned.first()?, b'0'..=b'9' | b'.' | 0x80..) || b"dDfF".contains(unsigned.last()?) {
            return None;
        }
        if parse_i64(text).is_some() {
            return Some(DataType::Int64);
        }
        if self.prefers_decimals
            && let Some(number) = self.settings.parser.decimal(text)
            && let (Ok(precision), Ok(scale)) = (u64::try_from(number.precision()), u64::try_from(number.scale()))
            && let Ok(decimal) = types::decimal(precision.max(scale), scale)
        {
            return Some(decimal);
        }
        parse_f64(text).map(|_| DataType::Float64)
    }

    fn other_type(&self, text: &[u8]) -> &DataType {
        let temporal = self.settings.parser.temporal();
        if self.prefers_dates && temporal.infers_date(text) {
            &DataType::Date32
        } else if temporal.infers_timestamp(text) {
            &self.timestamp
        } else if parse_bool(text).is_some() {
            &DataType::Boolean
        } else {
            &DataType::Utf8
        }
    }
}

/// Whether the type that Spark gives a text loses some of it or adds to it: the zeros or the plus
/// before a code, the digits of a long number, or today's date for a time alone.
fn would_change(text: &[u8]) -> bool {
    const DOUBLE_DIGITS: usize = 17;
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let digits = || unsigned.iter().filter(|byte| byte.is_ascii_digit()).skip_while(|&&digit| digit == b'0').count();
    match unsigned {
        [b'0', b'0'..=b'9', ..] | [b'+', ..] if parse_f64(text).is_some() => true,
        [_, b':', ..] | [_, _, b':', ..] | [b'T', b'0'..=b'9', ..] => true,
        _ => {
            text.len() > DOUBLE_DIGITS
                && parse_i64(text).is_none()
                && parse_f64(text).is_some()
                && digits() > DOUBLE_DIGITS
        }
    }
}
