//! Each kind of mapping as a query over its inputs.

use arrow::datatypes::{Field, Schema};

use super::{
    document::{Node, grammar::MAPPINGS},
    mapping::Mapping,
    views::Views,
};
use crate::{
    Error, Result,
    engine::{
        Selection,
        conform::choose,
        listing::same_name,
        sql::{
            INPUT, enclosed, planner, quoted, quoted_path,
            seam::{CONFORM, View},
        },
    },
    types::{self, Names},
    wording::suggestion,
};

const JOIN_MODES: &[(&str, &str)] = &[
    ("left", "LEFT"),
    ("inner", "INNER"),
    ("right", "RIGHT"),
    ("full", "FULL"),
    ("cross", "CROSS"),
    ("left_semi", "LEFT SEMI"),
    ("left_anti", "LEFT ANTI"),
    ("outer", "FULL"),
    ("full_outer", "FULL"),
    ("left_outer", "LEFT"),
    ("right_outer", "RIGHT"),
    ("semi", "LEFT SEMI"),
    ("anti", "LEFT ANTI"),
];

const SORT_ORDERS: [&str; 6] =
    ["asc", "desc", "asc nulls first", "asc nulls last", "desc nulls first", "desc nulls last"];

impl<'r> Views<'r, '_> {
    /// The view of a mapping. `selections` narrow one that reads a relation itself.
    pub(super) fn lower(&mut self, node: &'r Node, selections: &[(String, Selection)]) -> Result<View> {
        let filter = self.resolver.filter(node)?.map(|filter| self.expression(filter)).transpose()?;
        let view = match MAPPINGS.kind_of(node)? {
            "relation" | "stream" | "values" => self.lower_source(node, selections)?,
            "sql" => self.plan(&self.resolver.query_text(node)?)?,
            "alias" => self.mapping(self.resolver.mapping_at(node.require("input")?)?)?,
            "extend" => self.extend(node)?,
            "join" => self.plan(&self.join(node)?)?,
            "union" => self.union(node)?,
            "deduplicate" | "distinct" => self.plan(&self.distinct(node)?)?,
            kind => {
                // As in Spark, the filter may name a column of the input that the result lacks.
                let filter = filter.map(|condition| format!(" QUALIFY {condition}")).unwrap_or_default();
                let (select, order) = self.select(kind, node)?;
                return self.plan(&format!("{select}{filter}{order}"));
            }
        };
        filter.map_or(Ok(view.clone()), |condition| self.over(&view, "*", &format!("WHERE {condition}")))
    }

    fn lower_source(&self, node: &'r Node, selections: &[(String, Selection)]) -> Result<View> {
        let view = self.source(node, selections)?;
        match self.resolver.unfiltered(node)? {
            Mapping::Relation { columns: Some(columns), .. } => self.over(&view, &fitted(&view.schema(), &columns), ""),
            _ => Ok(view),
        }
    }

    /// The kinds that are one `SELECT` from one input: that, and its `ORDER BY`.
    fn select(&mut self, kind: &str, node: &Node) -> Result<(String, String)> {
        let input = self.table_name(node.require("input")?)?;
        let from = |columns: &str, rest: &str| format!("SELECT {columns} FROM {input} {rest}");
        let select = match kind {
            "select" => from(&self.named_expressions(node, "columns")?.join(", "), ""),
            "filter" => from("*", &format!("WHERE {}", self.expression(node.require("condition")?)?)),
            "project" => from(&self.list(node, "columns", |column| self.projected(column))?, ""),
            "drop" => from(&self.dropped(node)?, ""),
            "cast" => from(&self.casts(node)?, ""),
            "aggregate" => {
                let dimensions = self.paths(node, "dimensions")?;
                let mut columns = self.named_expressions(node, "aggregations")?;
                if dimensions.is_empty() {
                    from(&columns.join(", "), "")
                } else {
                    columns.insert(0, dimensions.clone());
                    from(&columns.join(", "), &format!("GROUP BY {dimensions}"))
                }
            }
            _ => {
                return Ok((
                    from("*", ""),
                    format!(" ORDER BY {}", self.list(node, "columns", |it| self.sort_keys(it))?),
                ));
            }
        };
        Ok((select, String::new()))
    }

    fn distinct(&self, node: &Node) -> Result<String> {
        let keys = self.paths(node, "columns")?;
        let on = if keys.is_empty() { keys } else { format!("ON ({keys})") };
        Ok(format!("SELECT DISTINCT {on} * FROM {}", self.table_name(node.require("input")?)?))
    }

    fn projected(&self, column: &Node) -> Result<String> {
        let scope = &self.resolver.scope;
        if !column.is_map() {
            return self.path(column);
        }
        let path = scope.text(column.require("column")?)?;
        let own_name = || Ok(path.rsplit('.').next().unwrap_or_default().to_owned());
        let name = column.get("name").map_or_else(own_name, |name| scope.text(name))?;
        Ok(match column.get("type") {
            Some(declared) => conformed(&quoted_path(&path), &self.resolver.data_type(declared)?.with_name(name)),
            None => format!("{} AS {}", quoted_path(&path), quoted(&name)),
        })
    }

    /// As in Flowman, a column that is not there is no error.
    fn dropped(&mut self, node: &Node) -> Result<String> {
        let schema = self.mapping(self.resolver.mapping_at(node.require("input")?)?)?.schema();
        let mut dropped = Vec::new();
        for column in node.items_of("columns") {
            let name = self.resolver.scope.text(column)?;
            if Names::new(schema.fields()).find(&name).is_some() {
                dropped.push(quoted(&name));
            } else if name.contains('.') {
                return Err(column.position.locate(Error::unsupported("only a whole column can be dropped")));
            } else {
                let remedy = suggestion(&name, schema.fields().iter().map(|field| field.name().as_str()));
                self.resolver.report_ignored(column, format!("there is no column `{name}` to drop"), &remedy)?;
            }
        }
        Ok(if dropped.is_empty() { "*".to_owned() } else { format!("* EXCEPT ({})", dropped.join(", ")) })
    }

    fn casts(&self, node: &Node) -> Result<String> {
        let Some(columns) = self.resolver.columns(node)? else { return Ok("*".to_owned()) };
        let casts: Vec<_> = columns.fields().iter().map(|field| conformed(&quoted(field.name()), field)).collect();
        Ok(format!("* REPLACE ({})", casts.join(", ")))
    }

    fn sort_keys(&self, item: &Node) -> Result<String> {
        if !item.is_map() {
            return self.path(item);
        }
        let orders = SORT_ORDERS.map(|order| (order, order));
        let order = |text: &str| choose("sort order", &text.split_whitespace().collect::<Vec<_>>().join(" "), &orders);
        let keys = item.entries().map(|(name, entry)| {
            Ok(format!("{} {}", quoted_path(name), self.resolver.scope.parse(&entry.value, order)?))
        });
        Ok(keys.collect::<Result<Vec<_>>>()?.join(", "))
    }

    /// As in Flowman, a column is computed after those of the same mapping that it names.
    fn extend(&mut self, node: &Node) -> Result<View> {
        let mut waiting = Vec::new();
        for (name, entry) in node.entries_of("columns") {
            let needs = self.resolver.scope.parse(&entry.value, |text| planner("an expression")?.columns(text))?;
            waiting.push((name, &entry.value, needs));
        }
        let mut view = self.plan(&format!("SELECT * FROM {}", self.table_name(node.require("input")?)?))?;
        while let Some((first, expression, _)) = waiting.first() {
            let waits = |own: &str, need: &str| !same_name(own, need) && waiting.iter().any(|it| same_name(it.0, need));
            let next = waiting.iter().position(|(own, _, needs)| !needs.iter().any(|need| waits(own, need)));
            let circle = || expression.position.invalid(format!("`{first}` and other new columns need one another"));
            let (name, expression, _) = waiting.remove(next.ok_or_else(circle)?);
            let column = format!("{} AS {}", self.expression(expression)?, quoted(name));
            let is_new = Names::new(view.schema().fields()).find(name).is_none();
            let columns = if is_new { format!("*, {column}") } else { format!("* REPLACE ({column})") };
            view = self.over(&view, &columns, "").map_err(|error| expression.position.locate(error))?;
        }
        Ok(view)
    }

    fn join(&self, node: &Node) -> Result<String> {
        let inputs = node.items_of("inputs").iter().map(|input| self.table_name(input)).collect::<Result<Vec<_>>>()?;
        let parse_mode = |mode| self.resolver.scope.parse(mode, |text| choose("join mode", text, JOIN_MODES));
        let mode = node.get("mode").map_or(Ok("LEFT"), parse_mode)?;
        let columns = self.list(node, "columns", |column| Ok(quoted(&self.resolver.scope.text(column)?)))?;
        let constraint = match (node.get("condition"), columns.is_empty()) {
            _ if inputs.len() < 2 => return Err(Error::invalid("a join needs two `inputs` or more")),
            (Some(_), true) if inputs.len() > 2 => return Err(Error::invalid("a `condition` joins only two inputs")),
            (Some(condition), true) => format!("ON {}", self.expression(condition)?),
            (None, false) => format!("USING ({columns})"),
            (None, true) if mode == "CROSS" => String::new(),
            _ => return Err(Error::invalid("a join needs either `columns` or `condition`")),
        };
        let mode = if mode == "CROSS" && !constraint.is_empty() { "INNER" } else { mode };
        let joins: String = inputs[1..].iter().map(|input| format!(" {mode} JOIN {input} {constraint}")).collect();
        Ok(format!("SELECT * FROM {}{joins}", inputs[0]))
    }

    /// Columns are matched by name, and one that an input lacks is null there.
    fn union(&mut self, node: &Node) -> Result<View> {
        let mut inputs = Vec::new();
        let mut all = Vec::<String>::new();
        for input in node.items_of("inputs") {
            let schema = self.mapping(self.resolver.mapping_at(input)?)?.schema();
            for field in schema.fields() {
                if !all.iter().any(|known| same_name(known, field.name())) {
                    all.push(field.name().clone());
                }
            }
            inputs.push((self.table_name(input)?, schema));
        }
        if inputs.is_empty() {
            return Err(Error::invalid("a union needs `inputs`"));
        }
        let declared = node.get("schema").map(|schema| self.resolver.schema(schema)).transpose()?;
        let by_name = |schema: &Schema| {
            let names = Names::new(schema.fields());
            let column = |name: &String| format!("{} AS {}", column_or_null(&names, name), quoted(name));
            all.iter().map(column).collect::<Vec<_>>().join(", ")
        };
        let selects = inputs.iter().map(|(input, schema)| {
            let columns = declared.as_ref().map_or_else(|| by_name(schema), |declared| fitted(schema, declared));
            format!("SELECT {columns} FROM {input}")
        });
        let is_distinct = self.resolver.scope.flag(node.get("distinct"), false)?;
        let view = self.plan(&selects.collect::<Vec<_>>().join(" UNION ALL "))?;
        if is_distinct { self.over(&view, "DISTINCT *", "") } else { Ok(view) }
    }

    fn over(&self, view: &View, columns: &str, rest: &str) -> Result<View> {
        self.resolver.sql()?.plan_over(view, &format!("SELECT {columns} FROM {INPUT} {rest}"))
    }

    /// A user's expression. It is parsed alone first, so that it cannot run into the text around it.
    fn expression(&self, node: &Node) -> Result<String> {
        self.resolver.scope.parse(node, |text| planner("an expression")?.columns(text).map(|_| enclosed(text)))
    }

    fn named_expressions(&self, node: &Node, key: &str) -> Result<Vec<String>> {
        let entries = node.entries_of(key);
        entries.map(|(name, entry)| Ok(format!("{} AS {}", self.expression(&entry.value)?, quoted(name)))).collect()
    }

    fn table_name(&self, reference: &Node) -> Result<String> {
        Ok(quoted(self.resolver.find("mapping", &self.resolver.project.mappings, reference)?.0))
    }

    fn path(&self, column: &Node) -> Result<String> {
        self.resolver.scope.text(column).map(|path| if path == "*" { path } else { quoted_path(&path) })
    }

    fn paths(&self, node: &Node, key: &str) -> Result<String> {
        self.list(node, key, |column| self.path(column))
    }

    fn list(&self, node: &Node, key: &str, item: impl Fn(&Node) -> Result<String>) -> Result<String> {
        Ok(node.items_of(key).iter().map(item).collect::<Result<Vec<_>>>()?.join(", "))
    }
}

/// The columns of `declared`, from those of `given`.
fn fitted(given: &Schema, declared: &Schema) -> String {
    let names = Names::new(given.fields());
    let columns = declared.fields().iter().map(|field| conformed(&column_or_null(&names, field.name()), field));
    columns.collect::<Vec<_>>().join(", ")
}

fn column_or_null(names: &Names, name: &str) -> String {
    names.find(name).map_or_else(|| "NULL".to_owned(), |_| quoted(name))
}

fn conformed(value: &str, field: &Field) -> String {
    let ddl = types::to_ddl(&Schema::new(vec![field.clone()])).replace('\\', "\\\\").replace('\'', "\\'");
    format!("{CONFORM}({value}, '{ddl}') AS {}", quoted(field.name()))
}
