//! A temporary file for rows that wait until their partitions get their turn.

use std::{
    fs::File,
    io,
    ops::Range,
    os::unix::fs::FileExt,
    sync::{
        OnceLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use arrow::{
    array::RecordBatch,
    buffer::{Buffer, MutableBuffer},
    ipc::{
        reader::StreamDecoder,
        writer::{IpcWriteOptions, StreamWriter},
    },
};

use crate::{Error, ErrorKind, Result};

/// Batches as Arrow IPC in a file that has no name, so that it goes when the process does.
#[derive(Default)]
pub(super) struct Spill {
    file: OnceLock<io::Result<File>>,
    len: AtomicU64,
}

impl Spill {
    pub(super) fn put(&self, batch: &RecordBatch) -> Result<Range<u64>> {
        let bytes = Vec::with_capacity(batch.get_array_memory_size());
        let options = IpcWriteOptions::try_new(16, false, arrow::ipc::MetadataVersion::V5)?;
        let mut writer = StreamWriter::try_new_with_options(bytes, batch.schema_ref(), options)?;
        writer.write(batch)?;
        let bytes = writer.into_inner()?;
        let start = self.len.fetch_add(bytes.len() as u64, Relaxed);
        self.with_file(|file| file.write_all_at(&bytes, start))?;
        Ok(start..start + bytes.len() as u64)
    }

    pub(super) fn get(&self, range: Range<u64>) -> Result<Vec<RecordBatch>> {
        let mut bytes = MutableBuffer::from_len_zeroed((range.end - range.start) as usize);
        self.with_file(|file| file.read_exact_at(&mut bytes, range.start))?;
        let (mut bytes, mut decoder) = (Buffer::from(bytes), StreamDecoder::new());
        Ok(std::iter::from_fn(|| decoder.decode(&mut bytes).transpose()).collect::<Result<_, _>>()?)
    }

    fn with_file(&self, work: impl FnOnce(&File) -> io::Result<()>) -> Result<()> {
        let failed = |error: &io::Error| {
            Error::new(ErrorKind::Io, format!("cannot keep rows in a temporary file: {error}"))
                .in_file(std::env::temp_dir().display())
                .with_remedy("point TMPDIR to a folder with room, or allow more memory")
        };
        work(self.file.get_or_init(tempfile::tempfile).as_ref().map_err(failed)?).map_err(|error| failed(&error))
    }
}
