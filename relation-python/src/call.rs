//! Runs the engine for a Python caller: with the GIL released, and ready for Ctrl-C.
//!
//! The engine blocks, and Python handles a signal only when its main thread asks. So the work gets a
//! thread of its own, and the calling thread watches for signals and does what only it may do.

use std::{
    io, panic,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use pyo3::{ffi, prelude::*};
use relation_core::{Error, ErrorKind, Result, engine::Session};

use crate::outcome::{exception, warn};

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// As for the session's own threads, since schemas and projects recurse here too.
const STACK_BYTES: usize = 16 << 20;

type Errand = Box<dyn FnOnce() -> PyResult<()> + Send>;

/// The thread that called from Python. A generator, a database cursor or a Spark job group may be tied to it.
#[derive(Clone)]
pub(crate) struct Caller(mpsc::Sender<Errand>);

impl Caller {
    /// Runs `work` on that thread, without the GIL. An exception cancels the call, which then raises it.
    pub(crate) fn ask<T: Send + 'static>(&self, work: impl FnOnce() -> PyResult<T> + Send + 'static) -> Result<T> {
        let (answer, answered) = mpsc::sync_channel(1);
        let _ = self.0.send(Box::new(move || work().map(|value| drop(answer.send(value)))));
        answered.recv().map_err(|_| Error::new(ErrorKind::Cancelled, "cancelled"))
    }
}

/// Runs `work` to its end, and then issues the session's warnings.
pub(crate) fn supervise<T: Send>(
    py: Python<'_>,
    session: &Session,
    work: impl FnOnce(&Session, &Caller) -> Result<T> + Send,
) -> PyResult<T> {
    let (outcome, raised) = py.detach(|| {
        thread::scope(|scope| {
            let (sender, errands) = mpsc::channel();
            let builder = thread::Builder::new().name("relation-call".to_owned()).stack_size(STACK_BYTES);
            let worker = builder.spawn_scoped(scope, move || work(session, &Caller(sender)))?;
            let raised = serve(errands).err().inspect(|_| session.cancel());
            io::Result::Ok((worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload)), raised))
        })
    })?;
    let outcome = match raised {
        Some(raised) => Err(raised),
        None => outcome.map_err(|error| exception(py, &error)),
    };
    let warned = warn(py, py.detach(|| session.take_notices()));
    outcome.and_then(|value| warned.map(|()| value))
}

/// Runs errands until the work ends or Python raises.
fn serve(errands: mpsc::Receiver<Errand>) -> PyResult<()> {
    let mut checked = Instant::now();
    loop {
        match errands.recv_timeout(SIGNAL_INTERVAL) {
            Ok(errand) => errand()?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        if checked.elapsed() >= SIGNAL_INTERVAL {
            Python::attach(|py| py.check_signals())?;
            checked = Instant::now();
        }
    }
}

/// Attaches to Python in a callback from another library. `None` once Python has shut down.
///
/// That library may have released the GIL below a call of ours, where PyO3 takes it to be held still.
#[expect(unsafe_code, reason = "PyO3 has no way to attach that does not trust its own count")]
pub(crate) fn reattach<T>(work: impl FnOnce(Python<'_>) -> T) -> Option<T> {
    struct Held(ffi::PyGILState_STATE);
    impl Drop for Held {
        fn drop(&mut self) {
            // SAFETY: this undoes the matching `PyGILState_Ensure`, on its thread.
            unsafe { ffi::PyGILState_Release(self.0) }
        }
    }
    // SAFETY: any thread may take the GIL of an interpreter that runs, whether it holds it or not.
    let _held = unsafe { (ffi::Py_IsInitialized() != 0).then(|| Held(ffi::PyGILState_Ensure())) }?;
    Python::try_attach(work)
}
