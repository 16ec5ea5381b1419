//! When a stream's batches run, and what they do to the sink.

use std::{str::FromStr, time::Duration};

use jiff::{Span, civil::Date};

use crate::{
    Error, Result,
    engine::{Mode, WriteOptions},
};

/// When a stream's batches run.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Trigger {
    /// All the files that are there, in one batch whatever its size; then the stream ends.
    Once,
    /// All the files that are there, in batches of the allowed size; then the stream ends.
    AvailableNow,
    /// A batch at most this often, for as long as the stream is not stopped.
    Every(Duration),
}

impl Default for Trigger {
    fn default() -> Self {
        Self::Every(Duration::ZERO)
    }
}

/// Takes `once`, `availableNow`, or an interval such as `5 seconds`.
impl FromStr for Trigger {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().replace(['_', '-'], "").to_ascii_lowercase().as_str() {
            "once" => Ok(Self::Once),
            "availablenow" => Ok(Self::AvailableNow),
            _ => parse_duration(text).map(Self::Every).ok_or_else(|| {
                Error::invalid(format!("unknown trigger `{text}`"))
                    .with_remedy("give once, availableNow, or an interval such as '5 seconds'")
            }),
        }
    }
}

/// Spark's output modes that a folder of files can take. A stream keeps no state, so no row is ever
/// updated, and both append.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum OutputMode {
    /// New rows are added.
    #[default]
    Append,
    /// New and changed rows are added.
    Update,
}

impl FromStr for OutputMode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refusal = match text.trim().to_ascii_lowercase().as_str() {
            "append" => return Ok(Self::Append),
            "update" => return Ok(Self::Update),
            "complete" => Error::unsupported("a stream cannot write files in the mode `complete`"),
            _ => Error::invalid(format!("a stream has no mode `{text}`")),
        };
        Err(refusal.with_remedy("give append or update"))
    }
}

impl From<OutputMode> for WriteOptions {
    fn from(_: OutputMode) -> Self {
        Self::new(Mode::Append)
    }
}

/// Reads `7d`, `1 hour 30 minutes` or `PT5S`. As in Spark, a bare number is milliseconds and a month has 31 days.
pub(super) fn parse_duration(text: &str) -> Option<Duration> {
    let text = text.trim().to_ascii_lowercase();
    if let Ok(millis) = text.parse() {
        return Some(Duration::from_millis(millis));
    }
    let span: Span = text.trim_start_matches("interval").trim_start().parse().ok()?;
    span.to_duration(Date::ZERO).ok()?.try_into().ok()
}
