//! A folder that one process at a time may use, for as long as it lives.

use std::{
    thread,
    time::{Duration, Instant},
};

use super::{
    control::{Writer, survey},
    lease::{Health, Lease, PATIENCE, health},
    turn::bury,
};
use crate::{Result, engine::storage::Location};

const PAUSE: Duration = Duration::from_millis(250);

/// Where the store has no locks, a process that stands still for seconds loses the folder without
/// knowing. So this keeps users from a mistake, and nothing may rely on it to keep data whole.
pub(crate) struct Exclusive {
    writer: Writer,
    lease: Option<Lease>,
}

impl Exclusive {
    /// `None` where another process has the folder. One that may have died is waited for.
    pub(crate) fn take(root: &Location, check_cancelled: impl Fn() -> Result<()>) -> Result<Option<Self>> {
        let writer = Writer::new(root);
        let lease = Lease::take(&writer)?;
        lease.hurry()?;
        let patience = if matches!(lease, Lease::Locked { .. }) { Duration::ZERO } else { PATIENCE * 2 };
        let (exclusive, start) = (Self { writer, lease: Some(lease) }, Instant::now());
        while exclusive.has_rival()? {
            if start.elapsed() >= patience {
                return Ok(None);
            }
            check_cancelled()?;
            thread::sleep(PAUSE);
        }
        Ok(Some(exclusive))
    }

    fn has_rival(&self) -> Result<bool> {
        let (mine, others): (Vec<_>, Vec<_>) =
            survey(&self.writer.root)?.into_iter().partition(|traces| traces.writer == self.writer);
        let now_micros = mine.first().and_then(|traces| traces.heard_micros);
        for traces in &others {
            match health(traces, now_micros)? {
                Health::Alive => return Ok(true),
                Health::Silent | Health::Dead => bury(traces)?,
            }
        }
        Ok(false)
    }
}

impl Drop for Exclusive {
    fn drop(&mut self) {
        self.lease = None;
        let _ = self.writer.clear();
    }
}
