//! All that people see: messages, tables and progress.

mod progress;
mod stdin;
mod stdout;
pub(crate) mod table;

use std::{fmt::Display, io::Write};

pub(crate) use self::{
    progress::with_progress,
    stdin::Stdin,
    stdout::{Stdout, pipe_is_closed, print},
};

/// Prints a line on stderr. It may quote a file, which must not be able to steer the terminal.
pub(crate) fn say(message: impl Display) {
    // With stderr gone there is nobody to tell.
    progress::above_the_bar(|| drop(writeln!(std::io::stderr(), "{}", harmless(&message.to_string()))));
}

/// Spells out control characters, and those that turn the direction of text around.
pub(crate) fn harmless(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// `1 file`, `2,048 files`.
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(number), if number == 1 { "" } else { "s" })
}

/// Text that a program may read from a pipe: exact there, and harmless on a terminal.
pub(crate) fn for_stdout(text: String) -> String {
    if std::io::IsTerminal::is_terminal(&std::io::stdout()) { harmless(&text) } else { text }
}
