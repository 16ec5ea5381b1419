//! Sorts rows into their partitions, with no key made for each row.

use std::{
    collections::HashMap,
    hash::{BuildHasher, Hash},
};

use arrow::{
    array::{Array, ArrayRef, AsArray, RecordBatch, downcast_primitive_array},
    compute::concat,
    datatypes::{DataType, SchemaRef, ToByteSlice},
};
use foldhash::fast::RandomState;

use super::scatter::{Picks, scatter};
use crate::{
    Notice, NoticeKind, Result,
    engine::partition::{PartitionValue, TypedColumn},
    format::{Host, ReadRequest},
};

/// A value for each partition column.
pub(super) type Key = Vec<PartitionValue>;

/// One partition column of a write.
pub(super) struct KeyColumn {
    pub(super) column: TypedColumn,
    /// Its position in the rows, if they have it.
    pub(super) position: Option<usize>,
    /// The value for all rows, if the write names one.
    pub(super) fixed: Option<PartitionValue>,
    /// That value as the user spelt it, where no type says how else to.
    pub(super) spelling: Option<String>,
}

pub(super) struct Router {
    pub(super) keys: Vec<KeyColumn>,
    /// The positions of the columns that go into the files.
    pub(super) stored: Vec<usize>,
    pub(super) stored_schema: SchemaRef,
    pub(super) host: Host,
}

/// Each row's number among the distinct values, and the first row of each of those.
#[derive(Clone)]
struct Groups {
    of_row: Vec<u32>,
    first_rows: Vec<u32>,
}

impl Router {
    /// Whether rows must be looked at to tell where they go.
    pub(super) fn looks_at_rows(&self) -> bool {
        self.keys.iter().any(|key| key.position.is_some())
    }

    /// Whether rows can differ in where they go.
    pub(super) fn is_dynamic(&self) -> bool {
        self.keys.iter().any(|key| key.fixed.is_none())
    }

    /// Finds each row's partition. What that loses is reported where these rows are seen `first`.
    pub(super) fn sort<'a>(&'a self, batches: &'a [RecordBatch], first: bool) -> Result<Sorted<'a>> {
        let mut routes: Option<Groups> = None;
        let mut values = Vec::new();
        for key in &self.keys {
            let groups =
                key.position.map(|position| self.group(key, &concat(&parts(batches, position))?, first)).transpose()?;
            let dynamic = groups.filter(|_| key.fixed.is_none());
            if let Some((groups, _)) = &dynamic {
                routes = Some(match routes {
                    Some(routes) => number(routes.of_row.iter().zip(&groups.of_row)),
                    None => groups.clone(),
                });
            }
            values.push(dynamic);
        }
        let routes = routes.unwrap_or(Groups { of_row: Vec::new(), first_rows: vec![0] });
        Ok(Sorted { router: self, batches, routes, values })
    }

    /// Groups the rows by one column's value as a folder name has it, and reports what that loses.
    fn group(&self, key: &KeyColumn, array: &ArrayRef, reports: bool) -> Result<(Groups, Vec<PartitionValue>)> {
        let exact = distinct(array);
        let raw = exact.first_rows.iter().map(|&row| PartitionValue::from_array(array, row as usize));
        let values: Vec<PartitionValue> = raw.map(|value| key.column.round(value)).collect();
        let name = key.column.name();
        let count = |wanted: &dyn Fn(usize) -> bool| {
            let marks: Vec<bool> = (0..values.len()).map(wanted).collect();
            if marks.contains(&true) {
                exact.of_row.iter().filter(|&&group| marks[group as usize]).count() as u64
            } else {
                0
            }
        };
        let notice = match &key.fixed {
            Some(fixed) => {
                let message = format!("a row's own `{name}` gave way to the partition that the write names");
                Notice::new(NoticeKind::ChangedValue, message).times(count(&|group| values[group] != *fixed))
            }
            None => {
                let is_valid = |group: usize| {
                    array.data_type() != &DataType::Null && array.is_valid(exact.first_rows[group] as usize)
                };
                let message = format!("an empty value of the partition column `{name}` became null");
                Notice::new(NoticeKind::NulledValue, message)
                    .times(count(&|group| values[group] == PartitionValue::Null && is_valid(group)))
            }
        };
        if reports {
            self.host.report(notice)?;
        }
        let merged = number(values.iter());
        if merged.first_rows.len() == values.len() {
            return Ok((exact, values));
        }
        let groups = Groups {
            of_row: exact.of_row.iter().map(|&group| merged.of_row[group as usize]).collect(),
            first_rows: merged.first_rows.iter().map(|&group| exact.first_rows[group as usize]).collect(),
        };
        Ok((groups, merged.first_rows.iter().map(|&group| values[group as usize].clone()).collect()))
    }
}

/// Some batches, and the partition of each of their rows.
pub(super) struct Sorted<'a> {
    router: &'a Router,
    batches: &'a [RecordBatch],
    routes: Groups,
    /// For each partition column that the rows decide: its groups, and their values.
    values: Vec<Option<(Groups, Vec<PartitionValue>)>>,
}

impl Sorted<'_> {
    /// How many partitions the rows fall into.
    pub(super) fn width(&self) -> usize {
        self.routes.first_rows.len()
    }

    fn keys(&self) -> impl Iterator<Item = Key> {
        self.routes.first_rows.iter().map(|&row| {
            let value = |(key, dynamic): (&KeyColumn, &Option<(Groups, Vec<PartitionValue>)>)| match dynamic {
                Some((groups, values)) => values[groups.of_row[row as usize] as usize].clone(),
                None => key.fixed.clone().unwrap_or(PartitionValue::Null),
            };
            self.router.keys.iter().zip(&self.values).map(value).collect()
        })
    }

    /// The stored columns, by partition. Rows keep their order within one.
    pub(super) fn by_partition(&self) -> Result<Vec<(Key, RecordBatch)>> {
        let Router { stored, stored_schema, .. } = self.router;
        if self.width() > 1 {
            let batches = self.scatter(stored, stored_schema, self.routes.of_row.iter().copied(), self.width())?;
            return Ok(self.keys().zip(batches).collect());
        }
        let key = self.keys().next().unwrap_or_default();
        let whole = |batch: &RecordBatch| {
            let columns = stored.iter().map(|&position| batch.column(position).clone()).collect();
            Ok((key.clone(), ReadRequest::batch(stored_schema, columns, batch.num_rows())?))
        };
        self.batches.iter().map(whole).collect()
    }

    /// All columns, in `buckets` batches that may be empty. `seed` decides which partitions share one.
    pub(super) fn by_bucket(&self, buckets: usize, seed: u64) -> Result<Vec<RecordBatch>> {
        let hasher = foldhash::quality::FixedState::with_seed(seed);
        let of_group: Vec<u32> = self.keys().map(|key| (hasher.hash_one(key) % buckets as u64) as u32).collect();
        let of_row = self.routes.of_row.iter().map(|&group| of_group[group as usize]);
        let schema = self.batches[0].schema();
        self.scatter(&(0..schema.fields().len()).collect::<Vec<_>>(), &schema, of_row, buckets)
    }

    /// The columns at `positions`, in a batch for each of the `groups` that `of_row` deals the rows into.
    fn scatter(
        &self,
        positions: &[usize],
        schema: &SchemaRef,
        of_row: impl Iterator<Item = u32> + Clone,
        groups: usize,
    ) -> Result<Vec<RecordBatch>> {
        let groups = Picks::of_groups(of_row, groups, self.batches.iter().map(RecordBatch::num_rows));
        let mut columns = vec![Vec::new(); groups.len()];
        // Column by column, so that the one being scattered stays in cache.
        for &position in positions {
            let arrays = scatter(&parts(self.batches, position), &groups)?;
            columns.iter_mut().zip(arrays).for_each(|(columns, array)| columns.push(array));
        }
        columns.into_iter().zip(groups).map(|(columns, rows)| ReadRequest::batch(schema, columns, rows.len())).collect()
    }
}

fn parts(batches: &[RecordBatch], position: usize) -> Vec<&dyn Array> {
    batches.iter().map(|batch| batch.column(position).as_ref()).collect()
}

fn distinct(array: &dyn Array) -> Groups {
    downcast_primitive_array! {
        array => number(array.iter().map(|value| value.map(|value| bits(value.to_byte_slice())))),
        DataType::Utf8 => number(array.as_string::<i32>().iter()),
        DataType::Binary => number(array.as_binary::<i32>().iter()),
        DataType::Boolean => number(array.as_boolean().iter()),
        _ => number(std::iter::repeat_n((), array.len())),
    }
}

/// A fixed-width value as something to hash. No type of ours is wider.
#[inline]
fn bits(bytes: &[u8]) -> u128 {
    let mut wide = [0; 16];
    let len = bytes.len().min(wide.len());
    wide[..len].copy_from_slice(&bytes[..len]);
    u128::from_le_bytes(wide)
}

/// Numbers distinct keys in the order in which they first appear.
fn number<K: Eq + Hash>(keys: impl Iterator<Item = K>) -> Groups {
    let mut numbers: HashMap<K, u32, RandomState> = HashMap::default();
    let mut first_rows = Vec::new();
    let of_row = keys.enumerate().map(|(row, key)| {
        *numbers.entry(key).or_insert_with(|| {
            first_rows.push(row as u32);
            first_rows.len() as u32 - 1
        })
    });
    Groups { of_row: of_row.collect(), first_rows }
}
