//! One batch of a stream as a table of a query.

use std::{
    io::{BufWriter, Write},
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use arrow::{
    datatypes::SchemaRef,
    ipc::{reader::StreamReader, writer::StreamWriter},
};
use tempfile::NamedTempFile;

use super::seam::{Scan, Table, View};
use crate::{
    Error, Result,
    engine::{Rows, tasks::lock},
};

pub(crate) struct StreamBatch {
    schema: SchemaRef,
    scans: AtomicUsize,
    state: Mutex<State>,
}

enum State {
    Unread(Rows),
    /// Its files are decoded once, so a query that reads it twice gets a copy.
    Kept(NamedTempFile),
    Gone,
}

impl StreamBatch {
    pub(crate) fn view(rows: Rows) -> View {
        let (schema, state) = (rows.schema(), Mutex::new(State::Unread(rows)));
        View::Table(Arc::new(Self { schema, scans: AtomicUsize::new(0), state }))
    }

    fn rows(&self) -> Result<Rows> {
        let mut state = lock(&self.state);
        let file = match std::mem::replace(&mut *state, State::Gone) {
            State::Unread(rows) if self.scans.load(Relaxed) <= 1 => return Ok(rows),
            State::Unread(rows) => keep(rows)?,
            State::Kept(file) => file,
            // Only a join that has run out of memory starts again.
            State::Gone => {
                return Err(Error::limit("a batch of the stream does not fit into the memory of its join")
                    .with_remedy("make the stream the first input, or raise --memory"));
            }
        };
        let rows = Rows::from_reader(StreamReader::try_new_buffered(file.reopen()?, None)?);
        *state = State::Kept(file);
        Ok(rows)
    }
}

fn keep(rows: Rows) -> Result<NamedTempFile> {
    let file = tempfile::Builder::new().prefix("relation-batch-").tempfile()?;
    let mut writer = StreamWriter::try_new(BufWriter::new(file.reopen()?), &rows.schema())?;
    for batch in rows {
        writer.write(&batch?)?;
    }
    writer.into_inner()?.flush()?;
    Ok(file)
}

impl Table for StreamBatch {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn is_stream(&self) -> bool {
        true
    }

    fn announce_scan(&self) {
        self.scans.fetch_add(1, Relaxed);
    }

    fn scan(&self, Scan { columns, .. }: Scan<'_>) -> Result<Rows> {
        let schema = Arc::new(self.schema.project(&columns)?);
        Ok(Rows::new(schema, self.rows()?.map(move |batch| Ok(batch?.project(&columns)?))))
    }
}
