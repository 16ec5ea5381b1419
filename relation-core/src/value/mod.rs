//! Single values as text: how Spark parses, spells and guesses the type of numbers, dates and times.
//!
//! Text is UTF-8 in a `&[u8]`, and spellings are appended to a `Vec<u8>`. A date is a count of days
//! since 1970, a time of day is microseconds since midnight, and a timestamp is microseconds since
//! 1970. A parser gives `None` for a text that does not fit; the caller decides what that means.
//!
//! ```
//! use relation_core::{arrow::datatypes::DataType, format::Options, value::{Column, ScalarParser}};
//!
//! let parser = ScalarParser::new(&Options::default().with("locale", "de-DE"))?;
//! let mut prices = Column::new(&DataType::Decimal128(10, 2), 16)?;
//! assert!(parser.push(b"1.234,56", &mut prices));
//! assert!(!parser.push(b"free", &mut prices));
//! assert_eq!(prices.finish()?.len(), 1);
//! # Ok::<(), relation_core::Error>(())
//! ```

mod calendar;
mod cast;
mod column;
mod decimal;
mod digits;
mod float;
mod float_digits;
pub(crate) mod guess;
mod integer;
mod iso;
mod lenient;
mod locale;
mod parser;
mod pattern;
mod strings;
mod temporal;
mod writer;
mod zone;
mod zone_names;

#[cfg(feature = "engine")]
pub(crate) use self::strings::are_strings;
pub(crate) use self::strings::string_array;
pub use self::{
    calendar::{MICROS_PER_DAY, MICROS_PER_SECOND, civil_from_days, days_from_civil},
    cast::cast_to_string,
    column::Column,
    decimal::{Decimal, parse_decimal, write_decimal, write_plain_decimal},
    float::{parse_f32, parse_f64, write_f32, write_f64},
    guess::widen,
    integer::{parse_i32, parse_i64, write_i64},
    lenient::{parse_date, parse_time, parse_timestamp, parse_timestamp_ntz},
    locale::Locale,
    parser::{ScalarParser, parse_bool},
    pattern::Pattern,
    temporal::Temporal,
    writer::ScalarWriter,
    zone::Zone,
};
