//! Strings and names. One with no escape is used where it lies.

use memchr::memchr;
use relation_core::unstable::plain_len;

use super::{Cursor, Flaw, Liberty, Parsed};

/// The inside of a string whose escapes are known to be valid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quoted<'a> {
    pub(crate) raw: &'a [u8],
    pub(crate) has_escapes: bool,
}

impl<'a> Quoted<'a> {
    /// The text, decoded into `scratch` where it has escapes.
    #[inline(always)]
    pub(crate) fn text<'s>(self, scratch: &'s mut Vec<u8>) -> &'s [u8]
    where
        'a: 's,
    {
        if self.has_escapes {
            self.decode(scratch);
            return scratch;
        }
        self.raw
    }

    /// Puts the text in `out`, and counts the halves of surrogate pairs that became `?`, as in Java.
    pub(crate) fn decode(self, out: &mut Vec<u8>) -> usize {
        out.clear();
        let (mut rest, mut replaced) = (self.raw, 0);
        while let Some(at) = memchr(b'\\', rest) {
            out.extend_from_slice(&rest[..at]);
            rest = &rest[at..];
            if let Some(unit) = code_unit(rest) {
                let units = [unit].into_iter().chain(code_unit(&rest[6..]));
                let character = char::decode_utf16(units).next().and_then(Result::ok);
                replaced += usize::from(character.is_none());
                let character = character.unwrap_or('?');
                out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                rest = &rest[6 * character.len_utf16()..];
                continue;
            }
            out.push(match rest[1] {
                b'b' => 0x08,
                b'f' => 0x0C,
                b'n' => b'\n',
                b'r' => b'\r',
                b't' => b'\t',
                other => other,
            });
            rest = &rest[2..];
        }
        out.extend_from_slice(rest);
        replaced
    }
}

/// The value of the `\uXXXX` that `text` starts with.
fn code_unit(text: &[u8]) -> Option<u16> {
    let digits = text.strip_prefix(b"\\u")?.get(..4)?;
    digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
}

impl<'a> Cursor<'a> {
    /// Reads the string whose opening quote is here.
    #[inline(always)]
    pub(crate) fn quoted(&mut self, quote: u8) -> Parsed<Quoted<'a>> {
        self.at += 1;
        let start = self.at;
        self.at += plain_len(self.rest(), quote);
        let has_escapes = self.byte() != quote && self.finish_quoted(quote)?;
        let raw = self.since(start);
        self.at += 1;
        Ok(Quoted { raw, has_escapes })
    }

    /// Goes on to the closing quote, and says whether there were escapes.
    fn finish_quoted(&mut self, quote: u8) -> Parsed<bool> {
        let mut has_escapes = false;
        loop {
            match *self.rest() {
                [] => return Err(Flaw::EndsEarly),
                [byte, ..] if byte == quote => return Ok(has_escapes),
                [b'\\', ..] => {
                    has_escapes = true;
                    self.escape()?;
                }
                _ => {
                    self.at += 1;
                    self.require(Liberty::ControlCharacters)?;
                }
            }
            self.at += plain_len(self.rest(), quote);
        }
    }

    fn escape(&mut self) -> Parsed<()> {
        self.at += 1;
        let &letter = self.rest().first().ok_or(Flaw::EndsEarly)?;
        self.at += 1;
        match letter {
            b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't' => Ok(()),
            b'\'' if self.dialect.allows(Liberty::SingleQuotes) => Ok(()),
            b'u' => {
                let digits = self.rest().iter().take(4).take_while(|digit| digit.is_ascii_hexdigit()).count();
                self.at += digits;
                if digits == 4 { Ok(()) } else { Err(self.unexpected()) }
            }
            _ => self.require(Liberty::AnyEscape),
        }
    }

    /// Reads a member's name, and not the colon after it.
    #[inline]
    pub(crate) fn name(&mut self) -> Parsed<Quoted<'a>> {
        let name = match self.peek() {
            b'"' => self.quoted(b'"')?,
            b'\'' if self.dialect.allows(Liberty::SingleQuotes) => self.quoted(b'\'')?,
            _ => self.unquoted_name()?,
        };
        if name.has_escapes && name.decode(&mut Vec::new()) > 0 {
            return Err(Flaw::Unexpected);
        }
        Ok(name)
    }

    fn unquoted_name(&mut self) -> Parsed<Quoted<'a>> {
        let is_name_byte = |byte: u8| byte.is_ascii_alphanumeric() || b"_$@#*+-".contains(&byte) || !byte.is_ascii();
        if !is_name_byte(self.byte()) {
            return Err(self.unexpected());
        }
        let start = self.at;
        self.at += 1;
        self.require(Liberty::UnquotedNames)?;
        self.at += self.rest().iter().take_while(|&&byte| is_name_byte(byte)).count();
        Ok(Quoted { raw: self.since(start), has_escapes: false })
    }
}
