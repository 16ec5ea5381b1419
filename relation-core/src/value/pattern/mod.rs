//! Spark's datetime patterns, such as `dd.MM.yyyy HH:mm[:ss]`.

mod compile;
mod fields;
mod format;
mod layout;
mod offset;
mod parse;

use self::{
    fields::{Field, Fields},
    format::Moment,
    layout::Layout,
    offset::OffsetStyle,
};
use super::{Locale, Zone, calendar::WallTime, zone_names::NameStyle};
use crate::Result;

/// A compiled datetime pattern. `docs/values.md` lists the letters.
///
/// ```
/// use relation_core::value::{Locale, Pattern};
///
/// let days = Pattern::for_parsing("d MMMM yyyy", &Locale::parse("fr-FR"))?.parse_date("5 août 2024".as_bytes());
/// let mut text = Vec::new();
/// Pattern::for_formatting("EEE, MMM d", &Locale::default())?.write_date(days.unwrap(), &mut text);
/// assert_eq!(text, b"Mon, Aug 5");
/// # Ok::<(), relation_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pattern {
    items: Vec<Item>,
    /// A faster way through the first items, where these have a fixed width.
    layout: Option<Layout>,
}

/// One step of a pattern.
#[derive(Clone, Debug)]
enum Item {
    Literal(String),
    Number(Number),
    /// The last two digits of a year from 2000 on.
    ShortYear(Field),
    /// This many digits of a second's fraction. When parsing, fewer will do.
    Fraction(usize),
    /// A field by its names, in the order of its values.
    Name(Field, Vec<&'static str>),
    Offset(OffsetStyle),
    /// A zone by its name, or else by its id.
    Zone(Option<NameStyle>),
    Optional(Vec<Item>),
}

#[derive(Clone, Copy, Debug)]
struct Number {
    field: Field,
    min_digits: usize,
    max_digits: usize,
    sign: Sign,
    /// How many digits to leave for the numbers of fixed width that follow with nothing between.
    reserved: usize,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
enum Sign {
    Never,
    IfNegative,
    /// A minus, or a plus where there are more than the least digits.
    IfLong,
}

/// The parts of a moment, which a type may have or lack.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Part {
    Date,
    Time,
    Zone,
}

impl Pattern {
    /// Compiles a pattern to parse with. Spark refuses weekdays and quarters here.
    pub fn for_parsing(pattern: &str, locale: &Locale) -> Result<Self> {
        compile::items(pattern, locale, true).map(Self::of)
    }

    /// Compiles a pattern to spell with.
    pub fn for_formatting(pattern: &str, locale: &Locale) -> Result<Self> {
        compile::items(pattern, locale, false).map(Self::of)
    }

    fn of(items: Vec<Item>) -> Self {
        Self { layout: Layout::of(&items), items }
    }

    /// The pattern for spelling values that have only `parts`: each optional section is now either
    /// required or gone. The error is a part that the pattern cannot do without.
    pub(super) fn restricted_to(&self, parts: &[Part]) -> Result<Self, Part> {
        format::restrict(&self.items, parts).map(Self::of)
    }

    /// Parses a date. What the pattern lacks comes from 1 January 1970.
    pub fn parse_date(&self, text: &[u8]) -> Option<i32> {
        self.fields(text)?.resolve()?.date()
    }

    /// Parses a timestamp, which is in `zone` unless the text has its own.
    pub fn parse_timestamp(&self, text: &[u8], zone: &Zone) -> Option<i64> {
        self.fields(text)?.resolve()?.instant(zone)
    }

    /// Parses a timestamp with no zone. A text that has one does not fit.
    pub fn parse_timestamp_ntz(&self, text: &[u8]) -> Option<i64> {
        self.fields(text)?.resolve()?.zoneless()
    }

    /// Parses a time of day.
    pub fn parse_time(&self, text: &[u8]) -> Option<i64> {
        self.fields(text)?.resolve()?.time()
    }

    /// Whether inference takes `text` for a timestamp. Spark does not check the fields
    /// against each other there, so it takes some texts that it cannot then parse.
    pub(super) fn infers_timestamp(&self, text: &[u8], zone: &Zone) -> bool {
        self.fields(text).and_then(|fields| fields.instant(zone)).is_some()
    }

    #[inline]
    fn fields(&self, text: &[u8]) -> Option<Fields> {
        let mut fields = Fields::default();
        let laid_out = self.layout.as_ref().and_then(|layout| Some((layout.items, layout.parse(text, &mut fields)?)));
        let (done, rest) = laid_out.unwrap_or((0, text));
        parse::items(&self.items[done..], rest, &mut fields)?.is_empty().then_some(fields)
    }

    /// Spells a date. Letters for a time show midnight UTC.
    #[inline]
    pub fn write_date(&self, days: i32, out: &mut Vec<u8>) {
        self.write(&Moment::zoneless(WallTime { days, time: 0 }), out);
    }

    /// Spells a timestamp as the clocks of `zone` show it.
    #[inline]
    pub fn write_timestamp(&self, instant: i64, zone: &Zone, out: &mut Vec<u8>) {
        let offset = zone.offset_at(instant);
        self.write(&Moment { wall: WallTime::at(instant, offset), offset, zone: Some((zone, instant)) }, out);
    }

    /// Spells a timestamp with no zone. Letters for a zone show UTC.
    #[inline]
    pub fn write_timestamp_ntz(&self, local: i64, out: &mut Vec<u8>) {
        self.write(&Moment::zoneless(WallTime::at(local, 0)), out);
    }

    /// Spells a time of day. Letters for a date show 1 January 1970.
    #[inline]
    pub fn write_time(&self, time: i64, out: &mut Vec<u8>) {
        self.write_timestamp_ntz(time, out);
    }

    #[inline(always)]
    fn write(&self, moment: &Moment<'_>, out: &mut Vec<u8>) {
        let done = self.layout.as_ref().and_then(|layout| layout.write(moment.wall, out).map(|()| layout.items));
        match &self.items[done.unwrap_or(0)..] {
            [] => {}
            [Item::Offset(style)] => style.write(moment.offset, out),
            rest => format::items(rest, moment, out),
        }
    }
}
