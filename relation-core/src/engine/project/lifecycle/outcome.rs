//! The phases, and what each did to a target.

use std::fmt;

use crate::engine::{Written, stream::Streamed};

/// A step in the life of a target.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Phase {
    /// Checks the definitions. Only a target of kind `validate` reads data for it.
    Validate,
    /// Makes the relation's folder.
    Create,
    /// Writes the mapping's rows to the relation.
    Build,
    /// Fails where the relation, or the target's partition, holds no data.
    Verify,
    /// Deletes the target's partition, or all data, and keeps the folder. Flowman's page calls it `clean`.
    Truncate,
    /// Deletes the relation's folder.
    Destroy,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Validate => "validate",
            Self::Create => "create",
            Self::Build => "build",
            Self::Verify => "verify",
            Self::Truncate => "truncate",
            Self::Destroy => "destroy",
        })
    }
}

/// What one phase did to one target. It displays as a line for people.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The name of the target, or of the relation that was named in its place.
    pub target: String,
    /// The phase.
    pub phase: Phase,
    /// What happened, or in a dry run would happen.
    pub effect: Effect,
    /// Whether this was a dry run.
    pub is_dry_run: bool,
}

/// What a phase did. Files and folders are given as paths or URLs.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Effect {
    /// The check found nothing wrong.
    Passed,
    /// There was nothing to do, for this reason.
    Skipped(String),
    /// This folder was made.
    Created(String),
    /// Rows were written.
    Written(Written),
    /// In a dry run, the target would be built from data that an earlier one has yet to write.
    #[non_exhaustive]
    Deferred {
        /// That earlier target.
        after: String,
        /// The data files that the build may replace.
        replaces: Vec<String>,
    },
    /// These data files were deleted.
    Truncated(Vec<String>),
    /// This folder was deleted with all that was in it.
    Destroyed(String),
    /// A stream ran until its trigger was spent or it was stopped.
    Streamed(Streamed),
    /// The name and the value of each measurement, such as `stats.rows{country=DE}` and `17`.
    Measured(Vec<(String, String)>),
}

impl Effect {
    /// The files that were written.
    pub fn written(&self) -> &[String] {
        if let Self::Written(written) = self { &written.files } else { &[] }
    }

    /// The data files, or the whole folder, that were deleted.
    pub fn deleted(&self) -> &[String] {
        match self {
            Self::Written(Written { deleted: files, .. })
            | Self::Deferred { replaces: files, .. }
            | Self::Truncated(files) => files,
            Self::Destroyed(folder) => std::slice::from_ref(folder),
            Self::Passed | Self::Skipped(_) | Self::Created(_) | Self::Streamed(_) | Self::Measured(_) => &[],
        }
    }

    pub(super) fn skipped(reason: &str) -> Self {
        Self::Skipped(reason.to_owned())
    }

    pub(super) fn is_build(&self) -> bool {
        matches!(self, Self::Written(_) | Self::Deferred { .. } | Self::Streamed(Streamed { batches: 1.., .. }))
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = |done: &'static str, planned: &'static str| if self.is_dry_run { planned } else { done };
        let count = |count: u64, thing: &str| format!("{count} {thing}{}", if count == 1 { "" } else { "s" });
        let files = |files: &[String]| count(files.len() as u64, "file");
        write!(f, "{} {}: ", self.phase, self.target)?;
        match &self.effect {
            Effect::Passed => f.write_str("ok"),
            Effect::Skipped(reason) => write!(f, "skipped, as {reason}"),
            Effect::Created(folder) => write!(f, "{} {folder}", verb("made", "would make")),
            Effect::Written(written) => {
                write!(
                    f,
                    "{} {} to {}",
                    verb("wrote", "would write"),
                    count(written.rows, "row"),
                    files(&written.files)
                )?;
                if written.partitions > 0 {
                    write!(f, " in {}", count(written.partitions, "partition"))?;
                }
                if written.deleted.is_empty() { Ok(()) } else { write!(f, ", in place of {}", files(&written.deleted)) }
            }
            Effect::Deferred { after, .. } => write!(f, "would be built from what `{after}` writes"),
            Effect::Streamed(streamed) => {
                let verb = if streamed.was_stopped { "stopped after" } else { "streamed" };
                write!(f, "{verb} {} from {}", count(streamed.rows, "row"), count(streamed.files, "file"))
            }
            Effect::Measured(values) if values.is_empty() => f.write_str("measured nothing"),
            Effect::Measured(values) => f.write_str(
                &values.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", "),
            ),
            Effect::Truncated(deleted) => write!(f, "{} {}", verb("deleted", "would delete"), files(deleted)),
            Effect::Destroyed(folder) => write!(f, "{} {folder} with all in it", verb("deleted", "would delete")),
        }
    }
}
