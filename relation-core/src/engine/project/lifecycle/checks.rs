//! The target kinds that look at data and write none: `validate`, `verify` and `measure`.

use arrow::{array::RecordBatch, datatypes::Schema};

use super::{Effect, target::Target};
use crate::{
    Error, Notice, NoticeKind, Result,
    engine::{
        Rows,
        conform::choose,
        project::{
            document::{
                Node,
                grammar::{ASSERTIONS, MEASURES},
            },
            views::Views,
        },
    },
    value::cast_to_string,
};

/// How many rows that differ a failed assertion shows.
const ROWS_SHOWN: usize = 5;
/// Measures are held in memory and printed, so they must be few.
const MOST_MEASURED_ROWS: usize = 1000;

/// The values of a row as text.
type Row = Vec<Option<String>>;

#[derive(Clone, Copy, PartialEq)]
enum Failing {
    AtOnce,
    AtEnd,
    Never,
}

impl Target<'_> {
    /// The queries of all its assertions and measures.
    pub(super) fn queries(&self) -> Vec<&Node> {
        let checks = ["assertions", "measures"].into_iter().flat_map(|key| self.node.entries_of(key));
        checks.flat_map(|(_, check)| cases(&check.value)).filter_map(|case| case.get("query")).collect()
    }

    pub(super) fn check_queries(&self) -> Result<Effect> {
        self.failing()?;
        for (key, family) in [("assertions", &ASSERTIONS), ("measures", &MEASURES)] {
            for (_, check) in self.node.entries_of(key) {
                family.kind_of(&check.value)?;
                if cases(&check.value).next().is_none() {
                    return Err(check.value.position.invalid("an assertion needs `query` or `tests`"));
                }
            }
        }
        self.queries().into_iter().try_for_each(|query| self.resolver.check_query(query))?;
        Ok(Effect::Passed)
    }

    fn failing(&self) -> Result<Failing> {
        let modes = [("failFast", Failing::AtOnce), ("failAtEnd", Failing::AtEnd), ("failNever", Failing::Never)];
        let default = if self.node.kind().eq_ignore_ascii_case("validate") { Failing::AtOnce } else { Failing::AtEnd };
        let parse = |mode| self.resolver.scope.parse(mode, |text| choose("mode", text, &modes));
        self.node.get("mode").map_or(Ok(default), parse)
    }

    pub(super) fn assert(&self) -> Result<Effect> {
        self.check_queries()?;
        let (failing, mut failures) = (self.failing()?, Vec::new());
        for (name, assertion) in self.node.entries_of("assertions") {
            for case in cases(&assertion.value) {
                let Some(difference) = self.difference(case)? else { continue };
                let failure = format!("the assertion `{name}` does not hold: {difference}");
                match failing {
                    Failing::AtOnce => return Err(case.position.locate(Error::malformed(failure))),
                    Failing::AtEnd => {}
                    Failing::Never => self.resolver.session.report(Notice::new(NoticeKind::Advice, &failure))?,
                }
                failures.push(failure);
            }
        }
        match failing {
            _ if failures.is_empty() => Ok(Effect::Passed),
            Failing::Never => Ok(Effect::skipped("an assertion does not hold and the mode is failNever")),
            _ => Err(self.node.position.locate(Error::malformed(failures.join("; ")))),
        }
    }

    /// How the result of a query differs from what is expected. The order of rows does not matter.
    fn difference(&self, case: &Node) -> Result<Option<String>> {
        let rows = self.run_query(case)?;
        let records = Node::map(case.get("expected").map(|rows| ("records", rows.clone())), case.position.clone());
        let mut missing = self.texts(&self.resolver.records(&records, &rows.schema())?)?;
        let mut unexpected = Vec::new();
        for batch in rows.limit(missing.len() + ROWS_SHOWN + 1) {
            for row in self.texts(&batch?)? {
                match missing.iter().position(|expected| *expected == row) {
                    Some(index) => drop(missing.remove(index)),
                    None => unexpected.push(row),
                }
            }
        }
        // The result was not read to its end, where the other rows may yet come.
        if unexpected.len() > ROWS_SHOWN {
            missing.clear();
        }
        let parts = [("gives", unexpected), ("lacks", missing)].into_iter().filter(|(_, rows)| !rows.is_empty());
        let parts: Vec<_> = parts.map(|(verb, rows)| format!("{verb} {}", shown(&rows))).collect();
        Ok((!parts.is_empty()).then(|| format!("its query {}", parts.join(" and "))))
    }

    /// As in Flowman, each number in a result is a measurement, and the other columns are its labels.
    pub(super) fn measure(&self) -> Result<Effect> {
        let mut measurements = Vec::new();
        for (name, measure) in self.node.entries_of("measures") {
            MEASURES.kind_of(&measure.value)?;
            let rows = self.run_query(&measure.value)?;
            let (schema, mut texts) = (rows.schema(), Vec::new());
            for batch in rows.limit(MOST_MEASURED_ROWS + 1) {
                texts.extend(self.texts(&batch?)?);
            }
            if texts.len() > MOST_MEASURED_ROWS {
                let error = Error::limit(format!("the measure `{name}` gives more than {MOST_MEASURED_ROWS} rows"));
                return Err(measure.value.position.locate(error.with_remedy("aggregate them")));
            }
            measurements.extend(texts.iter().flat_map(|row| measurements_of(name, &schema, row)));
        }
        Ok(Effect::Measured(measurements))
    }

    fn run_query(&self, check: &Node) -> Result<Rows> {
        self.resolver.scope.parse(check.require("query")?, |query| Views::new(&self.resolver).plan(query)?.rows())
    }

    fn texts(&self, batch: &RecordBatch) -> Result<Vec<Row>> {
        let mut rows = vec![Row::new(); batch.num_rows()];
        for column in batch.columns() {
            let texts = cast_to_string(column, &self.resolver.session.0.zone)?;
            rows.iter_mut().zip(&texts).for_each(|(row, text)| row.push(text.map(str::to_owned)));
        }
        Ok(rows)
    }
}

/// The blocks with a `query`: the check itself, and its `tests`.
fn cases(check: &Node) -> impl Iterator<Item = &Node> {
    check.get("query").map(|_| check).into_iter().chain(check.items_of("tests"))
}

fn shown(rows: &[Row]) -> String {
    let spell = |row: &Row| format!("[{}]", row.iter().map(spelt).collect::<Vec<_>>().join(", "));
    let first: Vec<_> = rows.iter().take(ROWS_SHOWN).map(spell).collect();
    first.join(", ") + if rows.len() > ROWS_SHOWN { " and more" } else { "" }
}

fn spelt(value: &Option<String>) -> &str {
    value.as_deref().unwrap_or("null")
}

fn measurements_of(measure: &str, schema: &Schema, row: &Row) -> Vec<(String, String)> {
    let (mut numbers, mut labels): (Vec<_>, Vec<_>) =
        schema.fields().iter().zip(row).partition(|(field, _)| field.data_type().is_numeric());
    if numbers.is_empty() {
        std::mem::swap(&mut numbers, &mut labels);
    }
    let labels: Vec<_> = labels.iter().map(|(field, value)| format!("{}={}", field.name(), spelt(value))).collect();
    let labels = if labels.is_empty() { String::new() } else { format!("{{{}}}", labels.join(",")) };
    let named = |name: &str| format!("{measure}.{name}{labels}");
    numbers.iter().map(|(field, value)| (named(field.name()), spelt(value).to_owned())).collect()
}
