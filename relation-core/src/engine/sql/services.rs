//! What a query uses of its session: the limits, the warnings, and Spark's casts.

use std::sync::Arc;

use arrow::{
    array::{ArrayRef, RecordBatch},
    datatypes::{Field, Schema},
};

use crate::{
    Notice, Result,
    engine::{
        Conversion, FileRelation, Session,
        conform::{self, Conformer},
    },
    format::Host,
    value::Zone,
};

pub use conform::OnLoss;

/// A session, as `relation-sql` sees it.
#[derive(Clone)]
pub struct Services {
    pub(super) session: Session,
    zone: Zone,
    host: Host,
}

impl Services {
    pub(crate) fn new(session: &Session, zone: Option<Zone>) -> Self {
        let zone = zone.unwrap_or_else(|| session.0.zone.clone());
        Self { session: session.clone(), zone, host: session.host(&FileRelation::default()) }
    }

    /// The zone of times that name none.
    pub fn zone(&self) -> &Zone {
        &self.zone
    }

    /// How many bytes a query may hold: what reading ahead and writing leave of the session's.
    pub fn memory(&self) -> usize {
        self.session.0.memory / 3
    }

    /// Counts a warning, or fails where the session is strict.
    pub fn report(&self, notice: Notice) -> Result<()> {
        self.session.report(notice)
    }

    /// Fails where the session has been cancelled.
    pub fn check_cancelled(&self) -> Result<()> {
        self.session.0.monitor.check_cancelled()
    }

    /// Runs `work`, and turns a panic into an error.
    pub fn guard<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
        crate::panics::catch("the query", work)
    }

    /// SQL's `CAST`. Warnings call the values by the name of `from`.
    pub fn cast(&self, array: &ArrayRef, from: &Field, to: &Field, on_loss: OnLoss) -> Result<ArrayRef> {
        conform::cast_in_query(array, from, to, on_loss, self.zone(), &self.host)
    }

    /// What fits the values of `from` to the declared column `to`, as a write does.
    pub fn conformer(
        &self,
        from: &Field,
        to: &Field,
    ) -> Result<impl Fn(&ArrayRef) -> Result<ArrayRef> + Send + Sync + use<>> {
        let given = Arc::new(Schema::new(vec![from.clone().with_name(to.name())]));
        let (wanted, zone) = (Schema::new(vec![to.clone()]), self.zone().clone());
        let conformer = Conformer::new(&given, &wanted, &Conversion::output(), zone, self.host.clone())?;
        Ok(move |array: &ArrayRef| {
            Ok(conformer.apply(RecordBatch::try_new(given.clone(), vec![array.clone()])?)?.column(0).clone())
        })
    }

    /// The field with nulls allowed at every level.
    pub fn nullable(field: &Field) -> Field {
        crate::types::nullable_field(field)
    }

    /// The field of the Spark type that holds the values of any Arrow field.
    pub fn canonical_field(field: &Field) -> Result<Field> {
        conform::canonical_field(field, 0)
    }

    /// The array in the type of `field`, which [`canonical_field`](Self::canonical_field) made of its own.
    pub fn canonical(&self, array: &ArrayRef, field: &Field) -> Result<ArrayRef> {
        conform::canonical_array(array, field, &self.host)
    }
}
