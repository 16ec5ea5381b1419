//! A run of whole records in memory.

use crate::{Notice, NoticeKind, Place, Result, format::Input};

const REPLACEMENT: &[u8] = "\u{FFFD}".as_bytes();

/// Whole records of one file. It may be empty.
pub struct Chunk {
    input: Input,
    /// The text is `buffer[start..]`.
    buffer: Vec<u8>,
    start: usize,
    /// Where the text starts in the file's content.
    offset: u64,
    repairs: Vec<Repair>,
}

/// The stretch of a line from its first replaced byte to its last, in the text and in the file.
struct Repair {
    text_start: usize,
    text_end: usize,
    file_start: usize,
    file_end: usize,
}

impl Chunk {
    /// Takes `buffer[start..]`, found at `offset`.
    pub(super) fn new(input: Input, buffer: Vec<u8>, start: usize, offset: u64) -> Self {
        Self { input, buffer, start, offset, repairs: Vec::new() }
    }

    /// The chunk with invalid UTF-8 replaced as Java does it. That is reported.
    pub(super) fn repaired(self) -> Result<Self> {
        if simdutf8::basic::from_utf8(self.bytes()).is_ok() {
            return Ok(self);
        }
        let (buffer, repairs, count) = repair(self.bytes());
        let Self { input, offset, .. } = self;
        let first = repairs.first().map_or(0, |repair| repair.file_start);
        input.report(
            Notice::new(NoticeKind::ReplacedBytes, "bytes that are not valid UTF-8 were replaced with U+FFFD")
                .times(count)
                .at(Place::Byte(offset + first as u64))
                .with_remedy("set encoding to the file's character set, such as windows-1252"),
        )?;
        Ok(Self { input, buffer, start: 0, offset, repairs })
    }

    /// The text. It is valid UTF-8 unless it was [loaded raw](super::PendingChunk::load_raw).
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// The file that it is from.
    pub fn input(&self) -> &Input {
        &self.input
    }

    /// Where the text starts in the file's content. The first records of a file are at 0.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The place in the file of a position in the text.
    pub fn place(&self, position: usize) -> Place {
        let earlier = self.repairs.partition_point(|repair| repair.text_start <= position);
        let in_file = match self.repairs[..earlier].last() {
            None => position,
            Some(repair) if position < repair.text_end => repair.file_start,
            Some(repair) => repair.file_end + (position - repair.text_end),
        };
        Place::Byte(self.offset + in_file as u64)
    }
}

/// Replaces invalid sequences as Java does, and says where and how many they were.
fn repair(bytes: &[u8]) -> (Vec<u8>, Vec<Repair>, u64) {
    let mut text = Vec::with_capacity(bytes.len() + bytes.len() / 8);
    let mut repairs: Vec<Repair> = Vec::new();
    let (mut done, mut count) = (0, 0);
    while let Err(error) = std::str::from_utf8(&bytes[done..]) {
        let (valid, rest) = bytes[done..].split_at(error.valid_up_to());
        text.extend_from_slice(valid);
        let file_start = done + valid.len();
        done = file_start
            + match rest {
                // Java replaces an encoded surrogate as a whole, where Rust would take each byte.
                [0xED, 0xA0..=0xBF, 0x80..=0xBF, ..] => 3,
                [0xED, 0xA0..=0xBF, ..] => 2,
                _ => error.error_len().unwrap_or(rest.len()),
            };
        let text_start = text.len();
        text.extend_from_slice(REPLACEMENT);
        count += 1;
        match repairs.last_mut().filter(|_| memchr::memchr2(b'\n', b'\r', valid).is_none()) {
            Some(same_line) => (same_line.text_end, same_line.file_end) = (text.len(), done),
            None => repairs.push(Repair { text_start, text_end: text.len(), file_start, file_end: done }),
        }
    }
    text.extend_from_slice(&bytes[done..]);
    (text, repairs, count)
}
