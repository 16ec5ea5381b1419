//! Snappy, with shortcuts where a sample shows that searching for matches gains little.
//!
//! Numbers that do not repeat are stored as they are. Eight-byte numbers mostly share some bytes with
//! an earlier one, in the same place. Then each takes one literal and one copy, and no branch.

use std::{hint::select_unpredictable, io};

use super::Content;
use crate::thrift::write_varint;

/// A page below this size is not worth a sample.
const SMALLEST_SAMPLED: usize = 2048;
const LARGEST_SAMPLE: usize = 8192;
/// A copy reaches 64 KiB back.
const REACH_IN_WORDS: usize = 1 << 13;

/// Where a word's copy comes from. The fastest is first.
#[derive(Clone, Copy)]
enum Shortcut {
    /// Nowhere: the page is stored.
    None,
    /// The word before, which has the same high bytes.
    Previous,
    /// The last word that had the same `key` bytes below its highest `skipped` ones. Whole numbers
    /// share their high bytes, and fractions with few decimals those beneath the exponent.
    Alike { skipped: usize, key: u32 },
}

const FOR_WORDS: [Shortcut; 4] = [
    Shortcut::Previous,
    Shortcut::Alike { skipped: 0, key: 6 },
    Shortcut::Alike { skipped: 2, key: 4 },
    Shortcut::Alike { skipped: 3, key: 4 },
];

pub(super) struct Snappy {
    encoder: snap::raw::Encoder,
    /// Only ever grows, so that it is not cleared for each page.
    out: Vec<u8>,
}

impl Default for Snappy {
    fn default() -> Self {
        Self { encoder: snap::raw::Encoder::new(), out: Vec::new() }
    }
}

impl Snappy {
    pub(super) fn compress(&mut self, page: &[u8], content: Content) -> io::Result<&[u8]> {
        let room = snap::raw::max_compress_len(page.len());
        if self.out.len() < room {
            self.out.resize(room, 0);
        }
        let len = match self.choose(page, content)? {
            Some((shortcut, words)) => shortcut.write(page, words, &mut self.out),
            None => self.encoder.compress(page, &mut self.out)?,
        };
        Ok(&self.out[..len])
    }

    /// A shortcut that is nearly as small as a search, with how many words at the page's end it is for.
    fn choose(&mut self, page: &[u8], content: Content) -> io::Result<Option<(Shortcut, usize)>> {
        if page.len() < SMALLEST_SAMPLED || matches!(content, Content::Text) {
            return Ok(None);
        }
        // Whole words from the middle, counted from the page's end.
        let len = (page.len() / 16).clamp(512, LARGEST_SAMPLE) & !7;
        let sample = &page[page.len() - ((page.len() / 2) & !7)..][..len];
        let searched = self.encoder.compress(sample, &mut self.out)?;
        let close_enough = |size: usize| size <= searched + searched / 12;
        Ok(match content {
            _ if close_enough(len) => Some((Shortcut::None, 0)),
            Content::Words(words @ 2..) => {
                let suits = |shortcut: &Shortcut| close_enough(shortcut.write(sample, len / 8, &mut self.out));
                FOR_WORDS.into_iter().find(suits).map(|shortcut| (shortcut, words))
            }
            _ => None,
        })
    }
}

impl Shortcut {
    /// Writes `page`, which ends in `words` words. Returns the length.
    fn write(self, page: &[u8], words: usize, out: &mut [u8]) -> usize {
        let mut head = Vec::with_capacity(8);
        write_varint(page.len() as u64, &mut head);
        out[..head.len()].copy_from_slice(&head);
        // The windows are shifted so that the skipped bytes of one word start the next window.
        let skipped = if let Self::Alike { skipped, .. } = self { skipped } else { 0 };
        let (start, windows) = page.split_at(page.len() - 8 * words.saturating_sub(1) - skipped);
        let (windows, rest) = windows.as_chunks::<8>();
        let mut end = write_literal(start, out, head.len());
        if let Self::Alike { key, .. } = self {
            let mut latest = [0_u16; REACH_IN_WORDS];
            for (index, &window) in windows.iter().enumerate() {
                let word = u64::from_le_bytes(window);
                let hash =
                    (word >> (64 - 8 * key)).wrapping_mul(0x9E37_79B1_85EB_CA87) >> (64 - REACH_IN_WORDS.ilog2());
                let earlier = std::mem::replace(&mut latest[hash as usize], index as u16);
                let back = usize::from((index as u16).wrapping_sub(earlier)) % REACH_IN_WORDS;
                // A word cannot be copied from itself.
                let other = select_unpredictable(back > 0, u64::from_le_bytes(windows[index - back]), !word);
                end = write_word(word, other, 8 * back, out, end);
            }
        } else {
            let mut previous = start.last_chunk().map_or(0, |&word| u64::from_le_bytes(word));
            for word in windows.iter().copied().map(u64::from_le_bytes) {
                end = write_word(word, std::mem::replace(&mut previous, word), 8, out, end);
            }
        }
        write_literal(rest, out, end)
    }
}

fn write_literal(bytes: &[u8], out: &mut [u8], at: usize) -> usize {
    const WITH_LONG_LENGTH: u8 = 63 << 2;

    let Some(last) = bytes.len().checked_sub(1) else { return at };
    out[at] = WITH_LONG_LENGTH;
    out[at + 1..at + 5].copy_from_slice(&(last as u32).to_le_bytes());
    out[at + 5..][..bytes.len()].copy_from_slice(bytes);
    at + 5 + bytes.len()
}

/// Writes a word's low bytes as a literal, and as a copy those high ones that `other`, at `distance`, has too.
#[inline(always)]
fn write_word(word: u64, other: u64, distance: usize, out: &mut [u8], at: usize) -> usize {
    // A literal holds at least one byte, and a copy pays from four on.
    let shared = ((word ^ other) | 1).leading_zeros() as usize / 8;
    let near = ((distance & 0xFF) << 8 | (distance >> 8) << 5 | (shared & 3) << 2 | 1, 2);
    let far = (distance << 8 | (shared.wrapping_sub(1) & 7) << 2 | 2, 3);
    let (copy, copy_len) = select_unpredictable(distance < 2048, near, far);
    let (fresh, copy_len) = select_unpredictable(shared >= 4, (8 - shared, copy_len), (8, 0));
    let slot = &mut out[at..at + 13];
    slot[0] = (fresh as u8 - 1) << 2;
    slot[1..9].copy_from_slice(&word.to_le_bytes());
    slot[1 + fresh..5 + fresh].copy_from_slice(&(copy as u32).to_le_bytes());
    at + 1 + fresh + copy_len
}
