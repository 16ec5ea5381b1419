//! Makes arrays of strings with a faster check than Arrow's, which can take a tenth of a read.

#![allow(unsafe_code)]

use arrow::{
    array::StringArray,
    buffer::{Buffer, NullBuffer, OffsetBuffer, ScalarBuffer},
};

/// Whether there are offsets, they ascend within `bytes`, and what lies between each two is UTF-8.
pub(crate) fn are_strings(offsets: &[i32], bytes: &[u8]) -> bool {
    let (Some(&first @ 0..), Some(&last @ 0..)) = (offsets.first(), offsets.last()) else { return false };
    let Some(text) = bytes.get(first as usize..last as usize) else { return false };
    // Folds that do not stop early can be vectorised.
    let ascend = offsets.iter().zip(&offsets[1..]).fold(true, |so_far, (start, end)| so_far & (start <= end));
    let starts_character = |&offset: &i32| text.get((offset - first) as usize).is_none_or(|byte| byte & 0xC0 != 0x80);
    ascend && (text.is_ascii() || (simdutf8::basic::from_utf8(text).is_ok() && offsets.iter().all(starts_character)))
}

/// `None` unless they [are strings](are_strings), as many as `nulls` has bits.
pub(crate) fn string_array(offsets: Vec<i32>, bytes: Vec<u8>, nulls: Option<NullBuffer>) -> Option<StringArray> {
    let fits = are_strings(&offsets, &bytes) && nulls.as_ref().is_none_or(|nulls| nulls.len() + 1 == offsets.len());
    // SAFETY: all that the checked constructors ask for has just been seen.
    fits.then(|| unsafe {
        StringArray::new_unchecked(OffsetBuffer::new_unchecked(ScalarBuffer::from(offsets)), Buffer::from(bytes), nulls)
    })
}
