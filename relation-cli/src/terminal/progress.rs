//! The progress bar.

use std::{
    io::IsTerminal,
    sync::{
        Mutex, PoisonError,
        mpsc::{self, RecvTimeoutError},
    },
    time::Duration,
};

use indicatif::{ProgressBar, ProgressStyle};
use relation_core::engine::Session;

/// Also how long a job may take before it gets a bar at all.
const TICK: Duration = Duration::from_millis(120);
const TEMPLATE: &str = "{spinner} {bar:30} {decimal_bytes}/{decimal_total_bytes}  {msg}  {elapsed}";

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Runs `print` with the bar out of its way.
pub(super) fn above_the_bar(print: impl FnOnce()) {
    match &*SHOWN.lock().unwrap_or_else(PoisonError::into_inner) {
        Some(bar) if !bar.is_finished() => bar.suspend(print),
        _ => print(),
    }
}

/// Runs `work`, and meanwhile shows the session's progress if stderr is a terminal.
pub(crate) fn with_progress<T>(session: &Session, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (running, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::no_length().with_style(style);
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                *SHOWN.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.clone());
                let done = session.progress();
                bar.set_length(done.bytes_to_read.max(1));
                bar.set_position(done.bytes_read);
                bar.set_message(super::count(done.rows_read, "row"));
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work()
    })
}
