//! Tags, attributes and text, indented and escaped as Spark's XML writer does it.

use std::{borrow::Cow, io::Write};

use relation_core::{Error, Result, value::Temporal, wording::excerpt};

use crate::{settings::Naming, syntax::is_name};

/// The options of writing.
pub(super) struct Style {
    pub(super) naming: Naming,
    pub(super) temporal: Temporal,
    pub(super) item_name: String,
    pub(super) indent: String,
    pub(super) validates_names: bool,
    /// Characters after this one are written as references.
    pub(super) last_character: char,
}

/// What the name of a field or key makes of its value.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Role {
    Attribute,
    Element,
    Text,
}

/// A short text, padded so that it is copied with no call of `memcpy`.
#[derive(Clone, Copy)]
struct Short {
    bytes: [u8; 32],
    len: usize,
}

impl Short {
    /// `None` for a text that is too long.
    fn of(parts: &[&[u8]]) -> Option<Self> {
        parts.iter().try_fold(Self { bytes: [0; 32], len: 0 }, |mut short, part| {
            short.bytes.get_mut(short.len..short.len + part.len())?.copy_from_slice(part);
            Some(Self { len: short.len + part.len(), ..short })
        })
    }

    #[inline(always)]
    fn write(&self, out: &mut Vec<u8>) {
        let end = out.len() + self.len;
        out.extend_from_slice(&self.bytes);
        out.truncate(end);
    }
}

/// A name as it is written. Like Spark, we refuse a bad one only when it has a value.
pub(super) struct Name<'a> {
    text: Cow<'a, str>,
    pub(super) role: Role,
    is_valid: bool,
    /// `<name>` and `</name>`, where the name is valid and short.
    tags: Option<(Short, Short)>,
}

impl<'a> Name<'a> {
    pub(super) fn element(text: &'a str, style: &Style) -> Self {
        let is_valid = !style.validates_names || is_name(text) && !text.contains(':');
        let tag = |start: &[u8]| Short::of(&[start, text.as_bytes(), b">"]).filter(|_| is_valid);
        Self { text: text.into(), role: Role::Element, is_valid, tags: tag(b"<").zip(tag(b"</")) }
    }

    pub(super) fn of_field(name: &'a str, style: &Style) -> Self {
        match name.strip_prefix(&style.naming.attribute_prefix) {
            _ if name == style.naming.value_tag => Self { role: Role::Text, ..Self::element(name, style) },
            Some(name) => Self { role: Role::Attribute, ..Self::element(name, style) },
            None => Self::element(name, style),
        }
    }

    pub(super) fn into_owned(self) -> Name<'static> {
        Name { text: self.text.into_owned().into(), ..self }
    }

    #[inline(always)]
    pub(super) fn checked(&self) -> Result<&str> {
        if self.is_valid {
            Ok(&self.text)
        } else {
            Err(self.refusal("is not a name that XML allows", "rename it, or set validateName=false"))
        }
    }

    #[cold]
    pub(super) fn refusal(&self, problem: &str, remedy: &str) -> Error {
        Error::invalid(format!("`{}` {problem}", excerpt(self.text.as_bytes()))).with_remedy(remedy)
    }
}

/// Writes rows, each of which starts with a line end.
pub(super) struct Emitter<'a> {
    pub(super) style: &'a Style,
    pub(super) out: Vec<u8>,
    /// How many items of arrays were null, and so left out.
    pub(super) lost_items: u64,
    /// A line end and the indent, for the first few depths.
    short_margins: Vec<Short>,
    depth: usize,
    /// Whether the last start tag still lacks its `>`.
    is_in_tag: bool,
    /// Whether the open element has had a child element.
    has_children: bool,
    scratch: Vec<u8>,
}

impl<'a> Emitter<'a> {
    pub(super) fn new(style: &'a Style) -> Self {
        let short_margins =
            (1..8).map_while(|levels| Short::of(&[b"\n", style.indent.repeat(levels).as_bytes()])).collect();
        Self {
            style,
            out: Vec::new(),
            lost_items: 0,
            short_margins,
            depth: 0,
            is_in_tag: false,
            has_children: false,
            scratch: Vec::new(),
        }
    }

    /// Writes an element around what `content` writes.
    #[inline(always)]
    pub(super) fn element(&mut self, name: &Name<'_>, content: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (name, indent) = (name.checked()?.as_bytes(), self.style.indent.as_bytes());
        self.end_start_tag();
        if self.depth == 0 || !indent.is_empty() {
            self.write_margin();
        }
        self.out.push(b'<');
        self.out.extend_from_slice(name);
        (self.is_in_tag, self.has_children, self.depth) = (true, false, self.depth + 1);
        content(self)?;
        self.depth -= 1;
        if self.has_children && !indent.is_empty() {
            self.write_margin();
        }
        if self.is_in_tag {
            self.out.extend_from_slice(b"/>");
        } else {
            self.out.extend_from_slice(b"</");
            self.out.extend_from_slice(name);
            self.out.push(b'>');
        }
        (self.is_in_tag, self.has_children) = (false, true);
        Ok(())
    }

    /// Writes an element that holds only the text that `content` writes.
    #[inline(always)]
    pub(super) fn leaf(&mut self, name: &Name<'_>, content: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let Some((start, end)) = name.tags.as_ref().filter(|_| self.depth > 0) else {
            return self.element(name, content);
        };
        self.end_start_tag();
        if !self.style.indent.is_empty() {
            self.write_margin();
        }
        start.write(&mut self.out);
        content(self)?;
        end.write(&mut self.out);
        self.has_children = true;
        Ok(())
    }

    #[inline(always)]
    fn write_margin(&mut self) {
        if let Some(margin) = self.short_margins.get(self.depth) {
            return margin.write(&mut self.out);
        }
        self.out.push(b'\n');
        (0..=self.depth).for_each(|_| self.out.extend_from_slice(self.style.indent.as_bytes()));
    }

    #[inline(always)]
    fn end_start_tag(&mut self) {
        if std::mem::take(&mut self.is_in_tag) {
            self.out.push(b'>');
        }
    }

    /// Adds an attribute to the element that was just begun.
    pub(super) fn attribute(&mut self, name: &Name<'_>, value: &[u8]) -> Result<()> {
        if self.depth > 0 && !self.is_in_tag {
            return Err(name.refusal("cannot be an attribute after its element's content", "rename it"));
        }
        self.out.push(b' ');
        self.out.extend_from_slice(name.checked()?.as_bytes());
        self.out.extend_from_slice(b"=\"");
        self.escape::<true>(value)?;
        self.out.push(b'"');
        Ok(())
    }

    #[inline(always)]
    pub(super) fn text(&mut self, text: &[u8]) -> Result<()> {
        self.end_start_tag();
        self.escape::<false>(text)
    }

    /// Where a text that needs no escaping may be appended.
    #[inline(always)]
    pub(super) fn plain_text(&mut self) -> &mut Vec<u8> {
        self.end_start_tag();
        &mut self.out
    }

    /// Writes what `spell` makes as the attribute `name`, or with none as text.
    pub(super) fn spelt(&mut self, name: Option<&Name<'_>>, spell: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        let mut text = std::mem::take(&mut self.scratch);
        text.clear();
        spell(&mut text);
        let outcome = match name {
            Some(name) => self.attribute(name, &text),
            None => self.text(&text),
        };
        self.scratch = text;
        outcome
    }

    #[inline(always)]
    fn escape<const IN_ATTRIBUTE: bool>(&mut self, text: &[u8]) -> Result<()> {
        let is_plain = |byte: u8| (b' '..0x7F).contains(&byte) & (byte != b'&') & (byte | 2 != b'>') & (byte != b'"');
        if text.iter().fold(true, |all, &byte| all & is_plain(byte)) {
            self.out.extend_from_slice(text);
            return Ok(());
        }
        self.escape_slowly(text, IN_ATTRIBUTE)
    }

    fn escape_slowly(&mut self, text: &[u8], in_attribute: bool) -> Result<()> {
        let text = String::from_utf8_lossy(text);
        let mut copied = 0;
        for (at, character) in text.char_indices() {
            let entity = match character {
                '&' => Some("&amp;"),
                '<' => Some("&lt;"),
                '"' if in_attribute => Some("&quot;"),
                // Only where it might end a `]]>`.
                '>' if !in_attribute && (at == 0 || text[..at].ends_with(']')) => Some("&gt;"),
                '\n' | '\t' if !in_attribute => continue,
                '\n' | '\t' | '\r' => None,
                ..' ' => {
                    let (code, text) = (u32::from(character), excerpt(text.escape_debug().to_string().as_bytes()));
                    return Err(Error::malformed(format!("XML cannot hold the character U+{code:04X} in `{text}`"))
                        .with_remedy("remove it, or write another format"));
                }
                '\u{7F}'..='\u{9F}' if !in_attribute => None,
                _ if character > self.style.last_character => None,
                _ => continue,
            };
            self.out.extend_from_slice(text[copied..at].as_bytes());
            copied = at + character.len_utf8();
            match entity {
                Some(entity) => self.out.extend_from_slice(entity.as_bytes()),
                None => write!(self.out, "&#x{:x};", u32::from(character))?,
            }
        }
        self.out.extend_from_slice(text[copied..].as_bytes());
        Ok(())
    }
}

/// Spells bytes as Spark shows them: `[01 AB]`.
pub(super) fn spell_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    const DIGITS: &[u8; 16] = b"0123456789ABCDEF";
    out.push(b'[');
    out.extend(bytes.iter().flat_map(|&byte| [DIGITS[usize::from(byte >> 4)], DIGITS[usize::from(byte & 15)], b' ']));
    out.pop_if(|last| *last == b' ');
    out.push(b']');
}
