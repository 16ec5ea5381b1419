//! One task's share of a file that several tasks read.
//!
//! A format's splits do not say which bytes they cover. So each task counts the splits, which decodes
//! none, and takes the same fraction of them as it has of the bytes. Where finding the splits means
//! reading the whole file, the task with the file's start takes them all.

use std::{
    collections::HashMap,
    io::{self, Read},
    iter,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
};

use crate::{
    Error, Notice, Place, Result,
    format::{FileFacts, Input, InputSource, Reader, Splits},
};

/// A format that streams more than this to find its splits is doing more than looking at a header.
const MOST_HEADER_BYTES: usize = 1 << 20;

/// A reader that gives only some splits of some files.
pub(super) struct SharingReader {
    pub(super) reader: Box<dyn Reader>,
    /// By URI, the bytes that are this task's.
    pub(super) shares: Arc<HashMap<String, Range<u64>>>,
}

impl Reader for SharingReader {
    fn open(&self, input: Input) -> Result<Splits> {
        let Some(bytes) = self.shares.get(input.uri()) else { return self.reader.open(input) };
        let is_first = bytes.start == 0;
        let nothing = || Ok(Box::new(iter::empty()) as Splits);
        let Some(count) = self.count_splits(&input)? else {
            return if is_first { self.reader.open(input) } else { nothing() };
        };
        let size = u128::from(input.stored_size().max(1));
        let split_at = |offset: u64| (u128::from(offset) * count as u128).div_ceil(size) as usize;
        let own = split_at(bytes.start)..split_at(bytes.end);
        if own.is_empty() && !is_first {
            return nothing();
        }
        let watch = Arc::new(Watch { is_muted: AtomicBool::new(!is_first), ..Watch::default() });
        let mut splits = self.reader.open(watch.over(input))?;
        splits.by_ref().take(own.start).try_for_each(|split| split.map(drop))?;
        watch.is_muted.store(false, Relaxed);
        Ok(Box::new(splits.take(own.len())))
    }
}

impl SharingReader {
    /// `None` where that would mean reading the file through.
    fn count_splits(&self, input: &Input) -> Result<Option<usize>> {
        if input.seekable_len()?.is_none() {
            return Ok(None);
        }
        let watch = Arc::new(Watch { is_muted: AtomicBool::new(true), is_counting: true, ..Watch::default() });
        let count = (self.reader.open(watch.over(input.clone())))
            .and_then(|mut splits| splits.try_fold(0, |count, split| split.map(|_| count + 1)));
        if watch.has_streamed_on() { Ok(None) } else { count.map(Some) }
    }
}

/// What is done with a file while its splits are found.
#[derive(Default)]
struct Watch {
    /// Set while another task, or a later pass, has the same to report.
    is_muted: AtomicBool,
    is_counting: bool,
    streamed: AtomicUsize,
}

impl Watch {
    fn over(self: &Arc<Self>, input: Input) -> Input {
        Input(Arc::new(Watched { inner: input, watch: self.clone() }))
    }

    fn has_streamed_on(&self) -> bool {
        self.is_counting && self.streamed.load(Relaxed) > MOST_HEADER_BYTES
    }
}

struct Watched<T> {
    inner: T,
    watch: Arc<Watch>,
}

impl InputSource for Watched<Input> {
    fn facts(&self) -> &FileFacts {
        self.inner.0.facts()
    }

    fn seekable_len(&self) -> Result<Option<u64>> {
        self.inner.seekable_len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.inner.read_at(offset, buffer)
    }

    fn stream(&self) -> Result<Box<dyn Read + Send>> {
        Ok(Box::new(Watched { inner: self.inner.stream()?, watch: self.watch.clone() }))
    }

    fn with_encoding(&self, encoding: &str) -> Result<Input> {
        Ok(self.watch.over(self.inner.with_encoding(encoding)?))
    }

    fn report(&self, notice: Notice) -> Result<()> {
        if self.watch.is_muted.load(Relaxed) { Ok(()) } else { self.inner.report(notice) }
    }

    fn reject(&self, record: &str, reason: &str, place: Place) -> Result<()> {
        if self.watch.is_muted.load(Relaxed) { Ok(()) } else { self.inner.reject(record, reason, place) }
    }
}

impl Read for Watched<Box<dyn Read + Send>> {
    /// Fills the buffer, so that every task cuts alike however the bytes arrive.
    fn read(&mut self, mut buffer: &mut [u8]) -> io::Result<usize> {
        if self.watch.has_streamed_on() {
            return Err(Error::unsupported("this file cannot be shared among tasks").into());
        }
        let len = io::copy(&mut self.inner.by_ref().take(buffer.len() as u64), &mut buffer)? as usize;
        self.watch.streamed.fetch_add(len, Relaxed);
        Ok(len)
    }
}
