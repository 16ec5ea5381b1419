//! What to read of a relation.

use super::Selection;
use crate::format::Predicate;

/// The columns, partitions and number of rows to read. By default, all.
#[derive(Clone, Debug, Default)]
pub struct Query {
    pub(crate) columns: Option<Vec<String>>,
    pub(crate) partitions: Vec<(String, Selection)>,
    pub(crate) predicates: Vec<Predicate>,
    pub(crate) filters: Vec<String>,
    pub(crate) limit: Option<usize>,
}

impl Query {
    /// Everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only these columns, in this order. Names ignore case. `_metadata` tells each row's file.
    #[must_use]
    pub fn columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Only partitions whose `column` is in `selection`, or in another selection of that column.
    #[must_use]
    pub fn partition(mut self, column: impl Into<String>, selection: Selection) -> Self {
        self.partitions.push((column.into(), selection));
        self
    }

    /// Lets the format skip what cannot meet `predicate`. Other rows may still be returned.
    #[must_use]
    pub fn predicate(mut self, predicate: Predicate) -> Self {
        self.predicates.push(predicate);
        self
    }

    /// Only the rows that meet `condition`, in Spark's SQL, and any other filter.
    ///
    /// The program must link the crate `relation-sql` (`use relation_sql as _;`).
    #[must_use]
    pub fn filter(mut self, condition: impl Into<String>) -> Self {
        self.filters.push(condition.into());
        self
    }

    /// Only the first `rows` rows.
    #[must_use]
    pub fn limit(self, rows: usize) -> Self {
        Self { limit: Some(rows), ..self }
    }
}
