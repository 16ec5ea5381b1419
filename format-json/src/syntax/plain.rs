//! A short way through the values that make up nearly all of real files.
//!
//! These functions only look. Where they give `None`, the full grammar decides.

use relation_core::unstable::plain_len;

use super::{
    Cursor,
    number::{SAFE_DIGITS, leading_digits},
};

/// A number of up to 18 digits with no exponent and no leading zero.
#[derive(Clone, Copy)]
pub(crate) struct PlainNumber {
    /// Its digits as one integer, with its sign.
    pub(crate) unscaled: i64,
    /// How many of them follow the point.
    pub(crate) scale: usize,
    /// The length of its text.
    pub(crate) len: usize,
}

const POWERS_OF_TEN: [i64; SAFE_DIGITS + 1] = {
    let mut powers = [1; SAFE_DIGITS + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

impl PlainNumber {
    #[inline(always)]
    pub(crate) fn integer(self) -> Option<i64> {
        (self.scale == 0).then_some(self.unscaled)
    }

    /// Whether a double holds its digits exactly.
    #[inline(always)]
    pub(crate) fn is_short(self) -> bool {
        self.unscaled.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS
    }

    /// One division of two exact doubles rounds correctly. A zero may have a sign, and is left out.
    #[inline(always)]
    pub(crate) fn double(self) -> Option<f64> {
        let power = *POWERS_OF_TEN.get(self.scale)?;
        (self.is_short() && self.unscaled != 0).then(|| self.unscaled as f64 / power as f64)
    }

    /// The unscaled value in a decimal type that needs no rounding for it.
    #[inline(always)]
    pub(crate) fn decimal(self, precision: u8, scale: i8) -> Option<i128> {
        let unscaled = self.unscaled.checked_mul(*POWERS_OF_TEN.get((scale as usize).checked_sub(self.scale)?)?)?;
        let fits = POWERS_OF_TEN.get(usize::from(precision)).is_some_and(|&limit| unscaled.abs() < limit);
        (fits || precision > SAFE_DIGITS as u8).then_some(unscaled.into())
    }
}

impl<'a> Cursor<'a> {
    /// The inside of the string that is here, if it has double quotes and no escape.
    #[inline(always)]
    pub(crate) fn plain_string(&self) -> Option<&'a [u8]> {
        let [b'"', rest @ ..] = self.rest() else { return None };
        let (text, after) = rest.split_at_checked(plain_len(rest, b'"'))?;
        (after.first() == Some(&b'"') && text.len() <= self.dialect.max_string_len).then_some(text)
    }

    /// The number that is here.
    #[inline(always)]
    pub(crate) fn plain_number(&self) -> Option<PlainNumber> {
        let text = self.rest();
        let is_negative = *text.first()? == b'-';
        let unsigned = &text[usize::from(is_negative)..];
        let (mut magnitude, whole) = leading_digits(unsigned);
        let (mut scale, mut len) = (0, whole);
        if unsigned.get(whole) == Some(&b'.') {
            let fraction;
            (fraction, scale) = leading_digits(&unsigned[whole + 1..]);
            magnitude = magnitude.wrapping_mul(*POWERS_OF_TEN.get(scale).filter(|_| scale > 0)?).wrapping_add(fraction);
            len += 1 + scale;
        }
        let is_plain = (whole == 1 || whole > 1 && unsigned[0] != b'0')
            && whole + scale <= SAFE_DIGITS.min(self.dialect.max_digits)
            && !matches!(unsigned.get(len), Some(b'e' | b'E'));
        let unscaled = if is_negative { magnitude.wrapping_neg() } else { magnitude };
        is_plain.then_some(PlainNumber { unscaled, scale, len: len + usize::from(is_negative) })
    }

    /// Whether `word` is here, and plainly ends.
    #[inline(always)]
    pub(crate) fn has_word(&self, word: &[u8]) -> bool {
        matches!(self.rest().strip_prefix(word), Some([b',' | b'}' | b']' | b'\n', ..]))
    }
}
