//! Timestamps, and the two stretches of time that ORC's readers cannot give back.

use orc_rust::proto::stream::Kind;
use relation_core::{
    Notice, NoticeKind, Result,
    unstable::columnar::FIRST_GREGORIAN_DAY,
    value::{MICROS_PER_DAY, MICROS_PER_SECOND},
};

use super::{statistics, stripe::Stripe};
use crate::layout::EPOCH_SECONDS;

/// The days before [`FIRST_GREGORIAN_DAY`] that the hybrid calendar lacks.
const GAP_DAYS: i64 = 10;

/// The writer's zone of one stripe, and what became of the values that were written in it.
///
/// Java's reader takes a second off a time that lies before 1970 and has a millisecond or more, so none can
/// be stored that lies in the last second before 1970 *in the writer's zone*. It turns all times back
/// from that zone, so a stripe with such a time is written in another.
pub(super) struct Clock {
    hours_behind: i64,
    in_last_second: u64,
    in_calendar_gap: u64,
}

impl Clock {
    /// The zones to try for a stripe, UTC first.
    pub(super) fn candidates() -> impl Iterator<Item = Self> {
        (0..=12).chain(-14..0).map(Self::behind_utc)
    }

    pub(super) fn behind_utc(hours: i64) -> Self {
        Self { hours_behind: hours, in_last_second: 0, in_calendar_gap: 0 }
    }

    pub(super) fn zone_name(&self) -> String {
        if self.hours_behind == 0 { "UTC".to_owned() } else { format!("Etc/GMT{:+}", self.hours_behind) }
    }

    /// Whether this zone held all the timestamps.
    pub(super) fn suits(&self) -> bool {
        self.in_last_second == 0
    }

    /// Moves values from 5 to 14 October 1582 to the 15th, as Spark does. It would read them ten days late.
    pub(super) fn leave_calendar_gap<const UNITS_PER_DAY: i64>(&mut self, values: &mut [i64]) {
        let end = i64::from(FIRST_GREGORIAN_DAY) * UNITS_PER_DAY;
        let gap = end - GAP_DAYS * UNITS_PER_DAY..end;
        for value in values.iter_mut().filter(|value| gap.contains(value)) {
            *value = gap.end + value.rem_euclid(UNITS_PER_DAY);
            self.in_calendar_gap += 1;
        }
    }

    pub(super) fn notices(&self) -> impl Iterator<Item = Notice> + use<> {
        let changes = [
            (
                self.in_calendar_gap,
                "a day from 5 to 14 October 1582, which Spark cannot read from ORC, became the 15th",
            ),
            (self.in_last_second, "a timestamp in the last second of 1969, which ORC cannot hold, moved by a second"),
        ];
        let changed = changes.into_iter().filter(|&(count, _)| count > 0);
        let changed = changed.map(|(count, message)| Notice::new(NoticeKind::ChangedValue, message).times(count));
        // The C++ reader takes the second off after it has turned the time back.
        let doubtful = (self.hours_behind != 0).then(|| {
            let message = "a timestamp lies in the last second of 1969: Spark reads it rightly, but Arrow's ORC reader \
                           gets it and other fractions within hours of it wrong by a second";
            Notice::new(NoticeKind::Advice, message)
        });
        changed.chain(doubtful).map(|notice| notice.with_remedy("Parquet and Avro keep such values"))
    }

    /// The stored seconds and nanoseconds of an instant.
    #[inline]
    fn split(&mut self, micros: i64) -> (i64, i64) {
        let (seconds, fraction) = (micros.div_euclid(MICROS_PER_SECOND), micros.rem_euclid(MICROS_PER_SECOND));
        let in_zone = seconds + self.hours_behind * 3600;
        let loses_a_second = in_zone < 0 && fraction >= 1000;
        self.in_last_second += u64::from(loses_a_second && in_zone == -1);
        (seconds + i64::from(loses_a_second) - EPOCH_SECONDS, stored_nanos(fraction))
    }
}

/// Nanoseconds are stored without trailing zeros, whose number less one is in the lowest three bits.
/// Taking off only those of whole milliseconds or microseconds is as valid, and packs as well.
#[inline]
fn stored_nanos(micros: i64) -> i64 {
    match (micros / 1000, micros % 1000) {
        (0, 0) => 0,
        (millis, 0) => millis << 3 | 5,
        _ => micros << 3 | 2,
    }
}

pub(super) fn encode_timestamps(stripe: &mut Stripe, mut micros: Vec<i64>) -> Result<()> {
    stripe.clock.leave_calendar_gap::<MICROS_PER_DAY>(&mut micros);
    stripe.statistics().timestamp_statistics = Some(statistics::of_timestamps(&micros));
    let (seconds, nanos): (Vec<i64>, Vec<i64>) = micros.iter().map(|&micros| stripe.clock.split(micros)).unzip();
    stripe.signed(Kind::Data, &seconds)?;
    stripe.unsigned(Kind::Secondary, &nanos)
}
