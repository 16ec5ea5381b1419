//! Schema conversion: fits rows to a declared schema, as far as the policies allow.
//!
//! [`plan`] compares the two schemas once, and [`apply`] follows that plan for each batch.

mod apply;
mod canonical;
mod cast;
mod in_query;
mod plan;
mod policy;

use std::sync::Arc;

use arrow::{
    array::{RecordBatch, RecordBatchOptions},
    datatypes::{Schema, SchemaRef},
};

use self::{
    apply::Run,
    plan::{Member, Planner},
};
pub(crate) use self::{
    canonical::{canonical, canonical_array, canonical_field, canonical_schema},
    cast::parse_exactly,
    in_query::cast_in_query,
    policy::choose,
};
pub use self::{
    in_query::OnLoss,
    policy::{CharVarcharPolicy, ColumnMismatchPolicy, Conversion, TypeMismatchPolicy},
};
use crate::{Result, format::Host, value::Zone};

/// Converts batches of one schema to another.
pub(crate) struct Conformer {
    schema: SchemaRef,
    /// `None` where batches need no work.
    columns: Option<Vec<Member>>,
    run: Run,
}

impl Conformer {
    /// Fails where `from` differs from `to` in a way that `conversion` forbids.
    pub(crate) fn new(from: &Schema, to: &Schema, conversion: &Conversion, zone: Zone, host: Host) -> Result<Self> {
        let columns = Planner { conversion, zone: &zone, host: &host }.members(from.fields(), to.fields(), "")?;
        let fields = plan::fields_of(&columns);
        let is_needed = fields != *from.fields() || !plan::keeps_all(&columns);
        let schema = Arc::new(Schema::new_with_metadata(fields, from.metadata().clone()));
        Ok(Self { schema, columns: is_needed.then_some(columns), run: Run { zone, host } })
    }

    /// The schema of the converted batches: `to`, but for the mismatches that are ignored.
    pub(crate) fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    pub(crate) fn apply(&self, batch: RecordBatch) -> Result<RecordBatch> {
        let Some(columns) = &self.columns else { return Ok(batch) };
        let columns = self.run.members(columns, batch.columns(), batch.num_rows(), None)?;
        let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
        Ok(RecordBatch::try_new_with_options(self.schema(), columns, &options)?)
    }
}
