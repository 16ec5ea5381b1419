//! The options for dates and times that the text formats share, ready to parse or spell with.

use std::sync::Arc;

use arrow::datatypes::DataType;

use super::{Locale, Pattern, Zone, iso, lenient, pattern::Part};
use crate::{
    Error, Result,
    format::{OptionSpec, Options},
};

const ISO_DATE: &str = "yyyy-MM-dd";

/// The four types, which index [`Temporal::spellings`].
#[derive(Clone, Copy, Eq, PartialEq)]
enum Kind {
    Date,
    Timestamp,
    TimestampNtz,
    Time,
}

impl Kind {
    const ALL: [Self; 4] = [Self::Date, Self::Timestamp, Self::TimestampNtz, Self::Time];

    fn option(self) -> &'static str {
        ["dateFormat", "timestampFormat", "timestampNTZFormat", "timeFormat"][self as usize]
    }

    fn parts(self) -> &'static [Part] {
        match self {
            Self::Date => &[Part::Date],
            Self::Timestamp => &[Part::Date, Part::Time, Part::Zone],
            Self::TimestampNtz => &[Part::Date, Part::Time],
            Self::Time => &[Part::Time],
        }
    }

    /// The pattern that a cast spells with.
    fn cast_pattern(self) -> &'static str {
        [ISO_DATE, "yyyy-MM-dd HH:mm:ss.SSSSSS", "yyyy-MM-dd HH:mm:ss.SSSSSS", "HH:mm:ss.SSSSSS"][self as usize]
    }

    /// The pattern that a file is written with by default; `None` to spell as a cast does.
    fn default_pattern(self) -> Option<&'static str> {
        [Some(ISO_DATE), Some("yyyy-MM-dd'T'HH:mm:ss[.SSS][XXX]"), Some("yyyy-MM-dd'T'HH:mm:ss[.SSS]"), None]
            [self as usize]
    }

    /// Spark passes the option `locale` on for dates and timestamps alone.
    fn locale(self, options: &Options) -> Locale {
        let tag = options.text("locale").filter(|_| matches!(self, Self::Date | Self::Timestamp));
        tag.map_or_else(Locale::default, Locale::parse)
    }
}

/// How the values of one type are parsed and spelt.
#[derive(Debug)]
enum Spelling {
    /// As in a cast: parsed leniently, and spelt by this pattern with no zeros ending the fraction.
    Cast(Option<Pattern>),
    Pattern(Pattern),
    /// The pattern is of no use. Spark finds that out only when a value needs it, and then either
    /// fails, or takes each value for malformed.
    Refused {
        cause: String,
        remedy: Option<String>,
        is_fatal: bool,
    },
}

impl Spelling {
    fn cast(kind: Kind) -> Self {
        Self::Cast(Pattern::for_formatting(kind.cast_pattern(), &Locale::default()).ok())
    }

    fn refused(kind: Kind, error: &Error, is_fatal: bool) -> Self {
        let cause = format!("`{}`: {}", kind.option(), error.message());
        Self::Refused { cause, remedy: error.remedy().map(str::to_owned), is_fatal }
    }
}

/// Parses and spells dates and times by a format's options. A clone is cheap.
#[derive(Clone, Debug)]
pub struct Temporal {
    zone: Zone,
    spellings: Arc<[Spelling; 4]>,
    /// Whether a date, and a timestamp, that fails is parsed again as Spark 1 did.
    fallbacks: [bool; 2],
    /// Whether `2024-01-05` is sure to be that date, so that the pattern need not be asked.
    takes_iso_dates: bool,
}

impl Temporal {
    /// The options that it reads, for a format to declare. The host declares `timeZone`.
    pub fn options() -> Vec<OptionSpec> {
        let help = ["dates", "timestamps", "timestamps with no zone", "times of day"];
        let for_people = [None, Some("yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX"), Some("yyyy-MM-dd'T'HH:mm:ss.SSSSSS"), None];
        let mut options = Vec::new();
        for ((kind, values), for_people) in Kind::ALL.into_iter().zip(help).zip(for_people) {
            let reading = format!("The pattern of {values}. With none, ISO and its looser forms are read.");
            options.push(OptionSpec::text(kind.option(), &reading).read_only());
            let mut writing = OptionSpec::text(kind.option(), &format!("The pattern of {values}.")).write_only();
            writing.default = kind.default_pattern().map(str::to_owned);
            writing.default_for_people = for_people.map(str::to_owned);
            options.push(writing);
        }
        let fallback = "Read a date or timestamp that misses its pattern as if there were none.";
        options.push(OptionSpec::optional_flag("enableDateTimeParsingFallback", fallback).read_only());
        options.push(
            OptionSpec::text("locale", "The language of month names and decimals, such as de-DE.").default("en-US"),
        );
        options
    }

    /// Prepares to parse. Where the format's flag `preferDate` is set, inference takes only
    /// `yyyy-MM-dd` for a date. Call [`check`](Self::check) for the types to be read.
    pub fn for_reading(options: &Options) -> Result<Self> {
        let date_pattern = options.text("dateFormat").or(options.flag("preferDate").then_some(ISO_DATE));
        let spellings = Kind::ALL.map(|kind| {
            let pattern = if kind == Kind::Date { date_pattern } else { options.text(kind.option()) };
            let Some(pattern) = pattern else { return Spelling::cast(kind) };
            Pattern::for_parsing(pattern, &kind.locale(options)).map_or_else(
                |error| Spelling::refused(kind, &error, kind != Kind::TimestampNtz && spark_2_took(pattern)),
                Spelling::Pattern,
            )
        });
        let fallback = options.text("enableDateTimeParsingFallback").map(|flag| flag == "true");
        Ok(Self {
            zone: Zone::of(options)?,
            spellings: Arc::new(spellings),
            fallbacks: [Kind::Date, Kind::Timestamp]
                .map(|kind| fallback.unwrap_or(options.text(kind.option()).is_none())),
            takes_iso_dates: date_pattern.is_none_or(|pattern| pattern == ISO_DATE),
        })
    }

    /// Prepares to spell. Call [`check`](Self::check) for the types to be written.
    pub fn for_writing(options: &Options) -> Result<Self> {
        let spelling = |kind: Kind| -> Result<Spelling> {
            let Some(text) = options.text(kind.option()).or(kind.default_pattern()) else {
                return Ok(Spelling::cast(kind));
            };
            let pattern = Pattern::for_formatting(text, &kind.locale(options));
            let pattern = pattern.map_err(|error| error.context(format_args!("`{}`", kind.option())))?;
            Ok(pattern.restricted_to(kind.parts()).map_or_else(
                |part| {
                    let part = format!("{part:?}").to_lowercase();
                    let error =
                        Error::invalid(format!("the pattern `{text}` needs a {part}, and these values have none"));
                    Spelling::refused(kind, &error.with_remedy("drop those letters, or put them in [ ]"), true)
                },
                Spelling::Pattern,
            ))
        };
        let [date, timestamp, timestamp_ntz, time] = Kind::ALL.map(spelling);
        let spellings = Arc::new([date?, timestamp?, timestamp_ntz?, time?]);
        Ok(Self { zone: Zone::of(options)?, spellings, fallbacks: [false; 2], takes_iso_dates: false })
    }

    /// Parses and spells as casts from and to `STRING` do.
    pub fn for_casts(zone: Zone) -> Self {
        Self { zone, spellings: Arc::new(Kind::ALL.map(Spelling::cast)), fallbacks: [false; 2], takes_iso_dates: true }
    }

    /// The zone of timestamps.
    pub fn zone(&self) -> &Zone {
        &self.zone
    }

    /// Fails where `data_type`, or a type within it, needs a pattern over which Spark fails.
    pub fn check(&self, data_type: &DataType) -> Result<()> {
        match data_type {
            DataType::Date32 => self.check_kind(Kind::Date, false),
            DataType::Timestamp(_, Some(_)) => self.check_kind(Kind::Timestamp, false),
            DataType::Timestamp(_, None) => self.check_kind(Kind::TimestampNtz, false),
            DataType::Time64(_) => self.check_kind(Kind::Time, false),
            DataType::List(child) | DataType::Map(child, _) => self.check(child.data_type()),
            DataType::Struct(fields) => fields.iter().try_for_each(|field| self.check(field.data_type())),
            _ => Ok(()),
        }
    }

    /// Fails where a pattern for timestamps is not valid, as Spark does before it infers any schema.
    pub fn check_for_inference(&self) -> Result<()> {
        self.check_kind(Kind::Timestamp, true).and(self.check_kind(Kind::TimestampNtz, true))
    }

    fn check_kind(&self, kind: Kind, must_be_valid: bool) -> Result<()> {
        match &self.spellings[kind as usize] {
            Spelling::Refused { cause, remedy, is_fatal } if *is_fatal || must_be_valid => {
                Err(remedy.iter().fold(Error::invalid(cause), Error::with_remedy))
            }
            _ => Ok(()),
        }
    }

    /// Parses a `DATE`.
    #[inline(always)]
    pub fn parse_date(&self, text: &[u8]) -> Option<i32> {
        if self.takes_iso_dates
            && let Some(days) = iso::date(text)
        {
            return Some(days);
        }
        self.parse_other_date(text)
    }

    fn parse_other_date(&self, text: &[u8]) -> Option<i32> {
        self.date_with_no_fallback(text).or_else(|| self.fall_back(Kind::Date, text, lenient::parse_date))
    }

    fn date_with_no_fallback(&self, text: &[u8]) -> Option<i32> {
        self.parse(Kind::Date, || lenient::parse_date(text), |pattern| pattern.parse_date(text))
    }

    /// Parses a `TIMESTAMP`.
    #[inline(always)]
    pub fn parse_timestamp(&self, text: &[u8]) -> Option<i64> {
        let parsed = match &self.spellings[Kind::Timestamp as usize] {
            Spelling::Cast(_) => lenient::parse_timestamp(text, &self.zone),
            Spelling::Pattern(pattern) => pattern.parse_timestamp(text, &self.zone),
            Spelling::Refused { .. } => None,
        };
        parsed.or_else(|| self.fall_back(Kind::Timestamp, text, |text| lenient::parse_timestamp(text, &self.zone)))
    }

    /// Parses a `TIMESTAMP_NTZ`. A text with a zone does not fit.
    #[inline]
    pub fn parse_timestamp_ntz(&self, text: &[u8]) -> Option<i64> {
        self.parse(Kind::TimestampNtz, || lenient::parse_zoneless(text), |pattern| pattern.parse_timestamp_ntz(text))
    }

    /// Parses a `TIME`.
    pub fn parse_time(&self, text: &[u8]) -> Option<i64> {
        self.parse(Kind::Time, || lenient::parse_time(text), |pattern| pattern.parse_time(text))
    }

    /// Whether inference takes `text` for a `DATE`. It never falls back.
    #[inline]
    pub fn infers_date(&self, text: &[u8]) -> bool {
        self.takes_iso_dates && iso::date(text).is_some() || self.date_with_no_fallback(text).is_some()
    }

    /// Whether inference takes `text` for a `TIMESTAMP`.
    pub fn infers_timestamp(&self, text: &[u8]) -> bool {
        let leniently = || Some(lenient::parse_timestamp(text, &self.zone).is_some());
        self.parse(Kind::Timestamp, leniently, |pattern| Some(pattern.infers_timestamp(text, &self.zone))) == Some(true)
    }

    #[inline(always)]
    fn parse<T>(
        &self,
        kind: Kind,
        leniently: impl FnOnce() -> Option<T>,
        by_pattern: impl FnOnce(&Pattern) -> Option<T>,
    ) -> Option<T> {
        match &self.spellings[kind as usize] {
            Spelling::Cast(_) => leniently(),
            Spelling::Pattern(pattern) => by_pattern(pattern),
            Spelling::Refused { .. } => None,
        }
    }

    /// Spark 1 wrote `GMT` before an offset, so the fallback drops those letters.
    #[cold]
    fn fall_back<T>(&self, kind: Kind, text: &[u8], leniently: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
        let text = str::from_utf8(text).ok().filter(|_| self.fallbacks[kind as usize])?;
        if text.contains("GMT") { leniently(text.replace("GMT", "").as_bytes()) } else { leniently(text.as_bytes()) }
    }

    /// Spells a `DATE`.
    #[inline]
    pub fn write_date(&self, days: i32, out: &mut Vec<u8>) {
        self.write(Kind::Date, out, |pattern, out| pattern.write_date(days, out));
    }

    /// Spells a `TIMESTAMP`.
    #[inline]
    pub fn write_timestamp(&self, instant: i64, out: &mut Vec<u8>) {
        self.write(Kind::Timestamp, out, |pattern, out| pattern.write_timestamp(instant, &self.zone, out));
    }

    /// Spells a `TIMESTAMP_NTZ`.
    #[inline]
    pub fn write_timestamp_ntz(&self, local: i64, out: &mut Vec<u8>) {
        self.write(Kind::TimestampNtz, out, |pattern, out| pattern.write_timestamp_ntz(local, out));
    }

    /// Spells a `TIME`.
    #[inline]
    pub fn write_time(&self, time: i64, out: &mut Vec<u8>) {
        self.write(Kind::Time, out, |pattern, out| pattern.write_time(time, out));
    }

    #[inline(always)]
    fn write(&self, kind: Kind, out: &mut Vec<u8>, by_pattern: impl FnOnce(&Pattern, &mut Vec<u8>)) {
        let spelling = &self.spellings[kind as usize];
        let (Spelling::Pattern(pattern) | Spelling::Cast(Some(pattern))) = spelling else { return };
        by_pattern(pattern, out);
        if kind != Kind::Date && matches!(spelling, Spelling::Cast(_)) {
            while out.pop_if(|byte| *byte == b'0').is_some() {}
            out.pop_if(|byte| *byte == b'.');
        }
    }
}

/// Whether Spark 2 took a pattern. Later versions fail over such a pattern where they do not, so
/// that an upgrade turns no values into nulls.
fn spark_2_took(pattern: &str) -> bool {
    let is_known = |letter: char| !letter.is_ascii_alphabetic() || "GyYMLwWDdFEuaHkKhmsSzZX".contains(letter);
    let is_closed = pattern.matches('\'').count().is_multiple_of(2);
    is_closed && pattern.split('\'').step_by(2).all(|part| part.chars().all(is_known) && !part.contains("XXXX"))
}
