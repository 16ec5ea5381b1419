//! `relation validate`, `create`, `build`, `verify`, `truncate` and `destroy`

use std::{collections::HashSet, io::IsTerminal, sync::mpsc, thread};

use clap::Args;
use relation_core::{
    Error, ErrorKind, Result,
    engine::project::{Effect, Outcome, Phase, Project, RunOptions},
};

use super::Summary;
use crate::{
    arguments::{Pair, pair},
    context::Context,
    terminal::{self, count, harmless},
};

/// How many of a target's files are named before the question.
const FILES_SHOWN: usize = 10;

#[derive(Args)]
pub(crate) struct Lifecycle {
    /// Jobs, targets or relations of the project [default: the job main, or else every target]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Builds whatever the build policy says, and deletes without asking
    #[arg(long)]
    force: bool,
    /// Lists what would be written and deleted, and changes nothing
    #[arg(long)]
    dry_run: bool,
    /// Verifies or truncates only this partition of the relations named
    #[arg(long = "partition", value_name = "NAME=VALUE", value_parser = pair)]
    partitions: Vec<Pair>,
}

impl Lifecycle {
    pub(crate) fn run(self, context: &Context, phase: Phase) -> Result<Summary> {
        let project = context.project()?;
        let project = project
            .ok_or_else(|| Error::invalid(format!("{phase} needs a project")).with_remedy("name one with -f"))?;
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        let options = RunOptions::new().force(self.force).dry_run(self.dry_run);
        let options = self.partitions.iter().fold(options, |options, (name, value)| options.partition(name, value));
        let deletes = matches!(phase, Phase::Truncate | Phase::Destroy) && !self.dry_run;
        if deletes && !self.force && std::io::stdin().is_terminal() {
            confirm(context, project, phase, &names, &options)?;
        }

        let (mut targets, mut planned) = (HashSet::new(), Vec::new());
        let observe = |outcome: Outcome| {
            tell(context, &outcome, phase);
            targets.insert(outcome.target.clone());
            planned.extend(self.dry_run.then_some(outcome));
        };
        let finished = with_stream_events(context, options, |options| {
            context.with_progress(|| project.run_with(&context.session, phase, &names, options, observe))
        });
        planned.iter().try_for_each(list_changes)?;
        finished?;
        Ok(Some(format!(
            "{} {phase} on {}",
            if self.dry_run { "tried" } else { "ran" },
            count(targets.len() as u64, "target")
        )))
    }
}

/// Runs `work` with options that have each batch of a stream shown as it is committed.
fn with_stream_events<T>(context: &Context, options: RunOptions, work: impl FnOnce(&RunOptions) -> T) -> T {
    let (sender, events) = mpsc::sync_channel(0);
    thread::scope(|scope| {
        scope.spawn(move || events.iter().for_each(|event| context.show_stream_event(&event)));
        let options = options.observe_streams(move |event| drop(sender.send(event)));
        work(&options)
    })
}

fn tell(context: &Context, outcome: &Outcome, command: Phase) {
    let is_told = match (&outcome.effect, outcome.phase) {
        // That a target was not built, or what it measured, is news even to a quiet run.
        (Effect::Skipped(_), Phase::Build) | (Effect::Measured(_), _) => true,
        (Effect::Passed | Effect::Skipped(_), phase) if phase != command => false,
        _ => !context.global.quiet,
    };
    if is_told {
        terminal::say(outcome);
    }
}

/// Prints what a dry run would do.
fn list_changes(outcome: &Outcome) -> Result<()> {
    let created = if let Effect::Created(folder) = &outcome.effect { std::slice::from_ref(folder) } else { &[] };
    for (verb, paths) in
        [("create", created), ("write", outcome.effect.written()), ("delete", outcome.effect.deleted())]
    {
        paths.iter().try_for_each(|path| terminal::print(format_args!("{verb} {}", harmless(path))))?;
    }
    Ok(())
}

/// Lists what will go, and fails unless the user agrees.
fn confirm(context: &Context, project: &Project, phase: Phase, names: &[&str], options: &RunOptions) -> Result<()> {
    let mut planned = project.run(&context.session, phase, names, &options.clone().dry_run(true))?;
    planned.retain(|outcome| !outcome.effect.deleted().is_empty());
    if planned.is_empty() {
        return Ok(());
    }
    for outcome in &planned {
        terminal::say(outcome);
        if let Effect::Truncated(files) = &outcome.effect {
            files.iter().take(FILES_SHOWN).for_each(|file| terminal::say(format_args!("  {file}")));
            if files.len() > FILES_SHOWN {
                terminal::say("  … (--dry-run lists all)");
            }
        }
    }
    eprint!("Delete? [y/N] ");
    let mut answer = String::new();
    context.while_waiting(|| std::io::stdin().read_line(&mut answer))?;
    match answer.trim().to_ascii_lowercase().as_str() {
        "y" | "yes" => Ok(()),
        _ => Err(Error::new(ErrorKind::Cancelled, "nothing was deleted")),
    }
}
