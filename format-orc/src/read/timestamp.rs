//! Timestamps: seconds since 2015 in the writer's zone, and nanoseconds.

use orc_rust::proto::{stream::Kind, r#type::Kind as TypeKind};
use relation_core::{
    Error, Notice, NoticeKind, Result,
    format::Input,
    unstable::columnar::FIRST_AGREED_MICROS,
    value::{MICROS_PER_SECOND, Zone},
};

use super::{rle::Runs, schema::Column, stripe::Streams};
use crate::layout::EPOCH_SECONDS;

/// What the stored nanoseconds are multiplied by, for each value of their lowest three bits.
const NANOS_FACTORS: [i64; 8] = [1, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

pub(super) struct Timestamps {
    seconds: Runs<i64>,
    nanos: Runs<i64>,
    /// The writer's zone, unless that is UTC.
    zone: Option<Zone>,
}

impl Timestamps {
    pub(super) fn new(column: &Column, streams: &Streams, input: &Input) -> Result<Self> {
        let is_utc = column.kind == TypeKind::TimestampInstant || matches!(streams.zone.as_str(), "" | "UTC" | "GMT");
        let zone = if is_utc { None } else { Zone::parse(&streams.zone).ok() };
        if !is_utc && zone.is_none() {
            let message = "timestamps were written in an unknown time zone, and are read as if that were UTC";
            input.report(Notice::new(NoticeKind::Advice, message).with_example(&streams.zone))?;
        }
        Ok(Self { seconds: streams.signed(column, Kind::Data), nanos: streams.unsigned(column, Kind::Secondary), zone })
    }

    /// The writer's wall-clock times as microseconds in UTC, which is what Spark gives when it runs in UTC.
    pub(super) fn read(&mut self, count: usize) -> Result<Vec<i64>> {
        let epoch_offset = self.zone.as_ref().map_or(0, |zone| zone.offset_at(EPOCH_SECONDS * MICROS_PER_SECOND));
        let epoch = EPOCH_SECONDS - i64::from(epoch_offset);
        let mut values = self.seconds.read(count)?;
        for (value, nanos) in values.iter_mut().zip(self.nanos.read(count)?) {
            *value = instant(*value, nanos, epoch).ok_or_else(|| Error::corrupt("a timestamp is out of range"))?;
        }
        if let Some(zone) = &self.zone {
            let standard = zone.standard_offset();
            for value in &mut values {
                let offset = if *value < FIRST_AGREED_MICROS { standard } else { zone.offset_at(*value) };
                *value = value.saturating_add(i64::from(offset) * MICROS_PER_SECOND);
            }
        }
        Ok(values)
    }
}

#[inline]
fn instant(seconds: i64, stored_nanos: i64, epoch: i64) -> Option<i64> {
    let seconds = seconds.checked_add(epoch)?;
    // Arrow's writer stores negative nanoseconds for times before 1970.
    let fraction = (stored_nanos >> 3).checked_mul(NANOS_FACTORS[stored_nanos as usize & 7])?.div_euclid(1000);
    // Java's writer cuts milliseconds down to seconds towards zero, which is upwards before 1970.
    let excess = if seconds < 0 && fraction >= 1000 { MICROS_PER_SECOND } else { 0 };
    let micros = i128::from(seconds) * i128::from(MICROS_PER_SECOND) + i128::from(fraction - excess);
    micros.try_into().ok().filter(|_| fraction.abs() <= MICROS_PER_SECOND)
}
