//! Preparations that a task or a commit repeats, and whose warnings the plan has given already.

use std::cell::Cell;

thread_local! {
    /// By thread, as the session may be running other jobs.
    static IS_REPEATING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `prepare`, and drops what it reports on this thread.
pub(crate) fn repeat<T>(prepare: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_REPEATING.set(self.0);
        }
    }
    let _restore = Restore(IS_REPEATING.replace(true));
    prepare()
}

pub(crate) fn is_repeating() -> bool {
    IS_REPEATING.get()
}
