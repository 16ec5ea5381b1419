//! The lifecycle: each phase over all chosen targets, in the order of their dependencies.

mod checks;
mod order;
mod outcome;
mod relation;
mod stream;
mod target;

use std::{fmt, rc::Rc, sync::Arc};

pub use self::outcome::{Effect, Outcome, Phase};
use self::target::{Target, Upstream};
use super::{
    Project,
    cluster::SharedCluster,
    document::{Node, Position},
    template::escape,
    unknown,
};
use crate::{
    Error, Notice, NoticeKind, Result,
    engine::{Session, steps::Cluster, stream::Event},
};

/// The job that runs where no name is given.
const MAIN_JOB: &str = "main";

/// The settings of one run of the lifecycle.
#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    force: bool,
    dry_run: bool,
    partition: Vec<(String, String)>,
    cluster: Option<SharedCluster>,
    stream_observer: Option<StreamObserver>,
}

#[derive(Clone)]
struct StreamObserver(Arc<dyn Fn(Event) + Send + Sync>);

impl fmt::Debug for StreamObserver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("StreamObserver")
    }
}

impl RunOptions {
    /// A real run that follows each target's build policy.
    pub fn new() -> Self {
        Self::default()
    }

    /// Builds targets whatever their build policy says.
    #[must_use]
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Tells what would be written and deleted, and changes nothing.
    #[must_use]
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }

    /// Calls `observe` while a target of kind `stream` runs: after each batch, and when it finds no file.
    #[must_use]
    pub fn observe_streams(self, observe: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self { stream_observer: Some(StreamObserver(Arc::new(observe))), ..self }
    }

    /// Builds on `cluster` each target whose mapping reads the files of one relation, with no SQL.
    /// Other targets are built in this process.
    #[must_use]
    pub fn cluster(self, cluster: impl Cluster + 'static) -> Self {
        Self { cluster: Some(SharedCluster::new(cluster)), ..self }
    }

    /// Verifies or truncates only this partition of the relations that are named. A target has its own.
    #[must_use]
    pub fn partition(mut self, column: impl Into<String>, value: impl ToString) -> Self {
        self.partition.push((column.into(), value.to_string()));
        self
    }
}

impl Project {
    /// Runs a phase on the jobs, targets or relations of these names, and stops at the first failure.
    ///
    /// With no name it is the job `main`, or else every target. [`Phase::Build`] runs validate,
    /// create, build and verify in turn; any other phase runs alone.
    pub fn run(&self, session: &Session, phase: Phase, names: &[&str], options: &RunOptions) -> Result<Vec<Outcome>> {
        let mut outcomes = Vec::new();
        self.run_with(session, phase, names, options, |outcome| outcomes.push(outcome))?;
        Ok(outcomes)
    }

    /// As [`run`](Self::run), and hands each outcome to `observe` as soon as it is known.
    pub fn run_with(
        &self,
        session: &Session,
        phase: Phase,
        names: &[&str],
        options: &RunOptions,
        mut observe: impl FnMut(Outcome),
    ) -> Result<()> {
        if !options.partition.is_empty() && !matches!(phase, Phase::Verify | Phase::Truncate) {
            return Err(Error::invalid(format!("{phase} takes no partition")).with_remedy("use verify or truncate"));
        }
        let targets = self.choose(session, names, options)?;
        let mut steps = order::sort(&targets)?;
        if matches!(phase, Phase::Truncate | Phase::Destroy) {
            steps.reverse();
            // What can be foreseen must not stop the run when half of the data is gone.
            for target in targets.iter().filter(|_| !options.dry_run && targets.len() > 1) {
                target.run(phase, &options.clone().dry_run(true), &Upstream::default())?;
            }
        }
        let phases = match phase {
            Phase::Build => vec![Phase::Validate, Phase::Create, Phase::Build, Phase::Verify],
            alone => vec![alone],
        };
        let mut built: Vec<Option<Effect>> = vec![None; targets.len()];
        for phase in phases {
            for step in &steps {
                session.0.monitor.check_cancelled()?;
                let was_built = |index: &&usize| built[**index].as_ref().is_some_and(Effect::is_build);
                let rebuilt = step.after.iter().find(was_built).map(|index| targets[*index].name.as_str());
                let target = &targets[step.target];
                let upstream = Upstream { rebuilt, own_build: built[step.target].as_ref() };
                let Some(effect) = target.run(phase, options, &upstream)? else { continue };
                if phase == Phase::Build {
                    built[step.target] = Some(effect.clone());
                }
                let was_stopped = matches!(&effect, Effect::Streamed(streamed) if streamed.was_stopped);
                observe(Outcome { target: target.name.clone(), phase, effect, is_dry_run: options.dry_run });
                // That is how a stream with no end is meant to end.
                if was_stopped {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn choose<'a>(&'a self, session: &'a Session, names: &[&str], options: &RunOptions) -> Result<Vec<Target<'a>>> {
        let plain = Rc::new(self.resolver(session));
        let names = if names.is_empty() && self.jobs.contains_key(MAIN_JOB) { &[MAIN_JOB] } else { names };
        let mut chosen = Vec::new();
        if names.is_empty() {
            chosen.extend(self.targets.iter().map(|(name, node)| Target::new(name, node.clone(), &plain)));
        }
        let mut relations = 0;
        for (position, name) in names.iter().enumerate() {
            match (self.jobs.get(*name), self.targets.get(*name), self.relations.contains_key(*name)) {
                _ if names[..position].contains(name) => {}
                // A target often has its relation's name, and only the relation takes a partition.
                (job, target, true) if job.or(target).is_none() || !options.partition.is_empty() => {
                    relations += 1;
                    chosen.push(Target::new(name, relation_as_target(name, options), &plain));
                }
                (Some(job), ..) => {
                    let job = plain.job(job)?;
                    let resolver = Rc::new(job.resolver);
                    chosen.extend(job.targets.into_iter().map(|(name, node)| Target {
                        phases_left_out: job.executions.phases_left_out(name),
                        ..Target::new(name, node.clone(), &resolver)
                    }));
                }
                (_, Some(node), _) => chosen.push(Target::new(name, node.clone(), &plain)),
                _ => {
                    let known = [&self.jobs, &self.targets, &self.relations].into_iter().flat_map(|sort| sort.keys());
                    return Err(unknown("job, target or relation", name, known.map(String::as_str)));
                }
            }
        }
        if !options.partition.is_empty() && relations < chosen.len() {
            return Err(Error::invalid("a target has its own partition").with_remedy("name a relation to choose one"));
        }
        if chosen.is_empty() {
            let notice = Notice::new(NoticeKind::Advice, "there are no targets, so nothing is done");
            session.report(notice.with_remedy("name a relation to work on it"))?;
        }
        target::without_repeats(chosen)
    }
}

/// A relation goes through the lifecycle as a target with no mapping.
fn relation_as_target(name: &str, options: &RunOptions) -> Node {
    let literal = |text: &str| Node::text(&escape(text), Position::default());
    let partition = options.partition.iter().map(|(column, value)| (column.as_str(), literal(value)));
    let partition = Node::map(partition, Position::default());
    Node::map(
        [("kind", literal("relation")), ("relation", literal(name)), ("partition", partition)],
        Position::default(),
    )
}
