//! Turns the columns of each file into the batches that a request asks for.

use std::sync::{Arc, Mutex, PoisonError};

use arrow::{
    array::{Array, ArrayRef, RecordBatch},
    datatypes::{DataType, FieldRef, Fields, SchemaRef},
};
use hashbrown::HashMap;

use super::{
    Convert, Matching,
    plan::{Conversions, Planner, Record, Step},
    ranges::{has_times, times_within_a_day},
};
use crate::{
    Notice, NoticeKind, Result,
    format::{Input, ReadRequest},
    json::{Style, ValueWriter},
    text::{Rescue, RescuedColumn},
    value::Temporal,
};

/// How many distinct file schemas are remembered.
const CACHED_FITS: usize = 256;
/// How many columns that the schema lacks are named for one file.
const NAMED_UNKNOWN: usize = 10;

/// Finds the [`Fit`] of each file of one request.
pub struct Fitter {
    request: ReadRequest,
    conversions: Box<Conversions>,
    rescue: Option<Rescue>,
    cache: Mutex<HashMap<(Fields, Matching), Arc<Fit>>>,
}

impl Fitter {
    /// `conversions` says how a file's leaf type becomes another, if it can: see [`widen`](super::widen).
    pub fn new(
        request: &ReadRequest,
        conversions: impl Fn(&DataType, &DataType) -> Option<Convert> + Send + Sync + 'static,
    ) -> Result<Self> {
        let rescue = Rescue::new(request)?;
        Ok(Self { request: request.clone(), conversions: Box::new(conversions), rescue, cache: Mutex::default() })
    }

    /// The fit of a file with these columns. A wanted one of the wrong type is an error, unless rescued.
    pub fn fit(&self, file: &Fields, matching: Matching) -> Result<Arc<Fit>> {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (file.clone(), matching);
        if let Some(fit) = cache.get(&key) {
            return Ok(fit.clone());
        }
        if cache.len() == CACHED_FITS {
            cache.clear();
        }
        let fit = Arc::new(self.plan(file, matching)?);
        cache.insert(key, fit.clone());
        Ok(fit)
    }

    fn plan(&self, file: &Fields, matching: Matching) -> Result<Fit> {
        let request = &self.request;
        let rescued = self.rescue.as_ref().map(Rescue::column);
        let rescued_slot = rescued.and_then(|column| request.columns.binary_search(&column).ok());
        let (mut fields, mut is_wanted, mut wanted) = (Vec::new(), Vec::new(), Vec::new());
        for (column, field) in request.schema.fields().iter().enumerate().filter(|(column, _)| Some(*column) != rescued)
        {
            let selected = request.columns.binary_search(&column).is_ok();
            fields.push(field.clone());
            is_wanted.push(selected);
            wanted.extend(selected.then(|| field.clone()));
        }
        let mut planner = Planner {
            conversions: &self.conversions,
            matching,
            exact_case: self.rescue.as_ref().is_some_and(Rescue::case_sensitive),
            tolerant: self.rescue.is_some(),
            rescuing: rescued_slot.is_some(),
            unknown: Vec::new(),
        };
        let record = planner.record(file, &fields, &|position| is_wanted[position], "")?;
        let mut unknown = planner.unknown;
        unknown.truncate(if request.inferred && self.rescue.is_none() { NAMED_UNKNOWN } else { 0 });
        let rescued = match rescued_slot {
            Some(slot) => Some((slot, Temporal::for_writing(&request.options)?)),
            None => None,
        };
        let with_times = (0..wanted.len()).filter(|&column| has_times(wanted[column].data_type())).collect();
        Ok(Fit { schema: request.batch_schema(), file: file.clone(), wanted, with_times, record, rescued, unknown })
    }
}

/// How the wanted columns are made from those of files with one schema.
pub struct Fit {
    schema: SchemaRef,
    file: Fields,
    /// The batch's fields, but for the rescued data.
    wanted: Vec<FieldRef>,
    /// Which of those hold times of day.
    with_times: Vec<usize>,
    record: Record,
    /// The place of the rescued data in the batch, and how its times are spelled.
    rescued: Option<(usize, Temporal)>,
    unknown: Vec<String>,
}

impl Fit {
    /// The file's columns that must be decoded, ascending.
    pub fn columns(&self) -> &[usize] {
        &self.record.needed
    }

    /// The file's leaves that must be decoded, numbered depth first, for a format that can skip the rest.
    pub fn leaves(&self) -> Vec<usize> {
        let mut leaves = Vec::new();
        self.record.collect_leaves(&self.file, 0, &mut leaves);
        leaves
    }

    /// The file's column that the wanted column `name` is, where it needs no conversion.
    pub fn source_of(&self, name: &str) -> Option<usize> {
        let column = self.wanted.iter().position(|field| field.name() == name)?;
        match self.record.sources[column] {
            // Statistics do not count the times that become null.
            Some((index, Step::Keep)) if !self.with_times.contains(&column) => Some(index),
            _ => None,
        }
    }

    /// Reports the file's columns that an inferred schema lacks. Call it once for each file.
    pub fn warn(&self, input: &Input) -> Result<()> {
        self.unknown.iter().try_for_each(|path| {
            let message = format!("the column `{path}` is left out, as the schema comes from a file without it");
            input.report(Notice::new(NoticeKind::SchemaMismatch, message).with_remedy("set mergeSchema=true"))
        })
    }

    /// The batch for the decoded [`columns`](Self::columns). A struct among them holds all its
    /// fields, or just those with needed [`leaves`](Self::leaves).
    pub fn apply(&self, columns: &[ArrayRef], rows: usize, input: &Input) -> Result<RecordBatch> {
        let mut batch = self.record.apply(columns, &self.wanted, rows, input)?;
        for &column in &self.with_times {
            batch[column] = times_within_a_day(&batch[column], self.wanted[column].name(), input)?;
        }
        if let Some((slot, temporal)) = &self.rescued {
            batch.insert(*slot, self.rescue(columns, rows, temporal, input)?);
        }
        ReadRequest::batch(&self.schema, batch, rows)
    }

    fn rescue(&self, columns: &[ArrayRef], rows: usize, temporal: &Temporal, input: &Input) -> Result<ArrayRef> {
        let mut parts = Vec::new();
        for (index, residue) in &self.record.rescued {
            parts.push(residue.extract(&self.file[*index], self.record.pick(columns, *index)?)?);
        }
        let mut writers = Vec::new();
        for (field, part) in &parts {
            let writer = ValueWriter::new(field, part.as_ref(), temporal, Style::default())?;
            writers.push((field.name(), part.logical_nulls(), writer));
        }
        let (mut rescued, mut json) = (RescuedColumn::new(input), Vec::new());
        for row in 0..rows {
            for (name, nulls, writer) in &writers {
                if nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)) {
                    json.clear();
                    writer.write(row, &mut json)?;
                    rescued.add_json(name, &json);
                }
            }
            rescued.end_row();
        }
        rescued.finish()
    }
}
