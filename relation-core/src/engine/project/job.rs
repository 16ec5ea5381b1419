//! Jobs: targets that run together, with parameters and variables of their own.

use super::{document::Node, executions::Executions, load::settings, resolver::Resolver, template::Value};
use crate::{Result, engine::partition::PartitionValue};

pub(super) struct Job<'a> {
    /// Sees the job's variables.
    pub(super) resolver: Resolver<'a>,
    pub(super) targets: Vec<(&'a str, &'a Node)>,
    pub(super) executions: Executions,
}

impl<'a> Resolver<'a> {
    /// The caller's variables win over the job's, and those over the project's.
    pub(super) fn job(&self, node: &'a Node) -> Result<Job<'a>> {
        let mut lineage = Vec::new();
        self.add_lineage(node, &mut lineage)?;
        let mut resolver = Resolver::new(self.project, self.session, self.scope.clone());
        for job in &lineage {
            self.report_hooks(job)?;
            for (name, value) in settings(job, "environment")? {
                if !self.project.given.contains_key(&name) {
                    resolver.scope.define(&name, value);
                }
            }
        }
        for parameter in lineage.iter().flat_map(|job| job.items_of("parameters")) {
            resolver.bind(parameter)?;
        }
        let references = lineage.iter().flat_map(|job| job.items_of("targets"));
        let targets = references.map(|target| resolver.find("target", &self.project.targets, target));
        Ok(Job { targets: targets.collect::<Result<_>>()?, executions: Executions::of(&lineage, &resolver)?, resolver })
    }

    /// The jobs that `job` extends, each before those that extend it, and then `job`.
    fn add_lineage(&self, job: &'a Node, lineage: &mut Vec<&'a Node>) -> Result<()> {
        if lineage.iter().any(|known| std::ptr::eq(*known, job)) {
            return Ok(());
        }
        for parent in job.items_of("extends") {
            let (_, parent) = self.find("job", &self.project.jobs, parent)?;
            self.descend(job, || self.add_lineage(parent, lineage))?;
        }
        lineage.push(job);
        Ok(())
    }

    fn report_hooks(&self, job: &Node) -> Result<()> {
        job.get("hooks").map_or(Ok(()), |hooks| {
            self.report_ignored(hooks, "a job's `hooks` are not called".to_owned(), "call them from your scheduler")
        })
    }

    /// Gives a parameter its typed value. One with no value stays undefined, and fails what uses it.
    fn bind(&mut self, parameter: &Node) -> Result<()> {
        let column = self.typed(&self.partition_column(parameter)?)?;
        let Some(given) = self.project.given.get(column.name()).or(parameter.get("default")) else { return Ok(()) };
        let text = self.scope.text(given)?;
        let value = match column.parse(&text) {
            _ if text.is_empty() => Value::Text("".into()),
            Ok(PartitionValue::Text(_)) => {
                // A template keeps the record of an empty variable within it, which a value would lose.
                self.scope.define(column.name(), given.clone());
                return Ok(());
            }
            Ok(value) => Value::of_partition(&column.round(value), &column)?,
            Err(_) => {
                let (name, type_name) = (column.name(), crate::types::type_name(&column.field));
                return Err(parameter
                    .position
                    .invalid(format!("the parameter `{name}` needs a {type_name}, not `{text}`")));
            }
        };
        self.scope.set(column.name(), value);
        Ok(())
    }
}
