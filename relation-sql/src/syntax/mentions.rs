//! The tables that a query names, and the columns that an expression does.

use std::{convert::Infallible, ops::ControlFlow};

use relation_core::unstable::sql::TableName;

use super::{
    ast::{self, Expr, ObjectName, Query, TableFactor, Visit, Visitor},
    same_name,
};

/// The parts of a dotted name.
pub(crate) fn parts(name: &ObjectName) -> Vec<ast::Ident> {
    name.0.iter().filter_map(|part| part.as_ident().cloned()).collect()
}

pub(crate) fn table_name(name: &ObjectName) -> TableName {
    match parts(name).as_slice() {
        [path] if path.quote_style == Some('\'') => TableName::Path { format: None, location: path.value.clone() },
        [format, path] if path.quote_style.is_some() => {
            TableName::Path { format: Some(format.value.clone()), location: path.value.clone() }
        }
        parts => TableName::Name(parts.iter().map(|part| part.value.as_str()).collect::<Vec<_>>().join(".")),
    }
}

/// The tables that a query reads and does not define itself.
pub(crate) fn tables(query: &Query) -> Vec<TableName> {
    let mut tables = Tables::default();
    let ControlFlow::Continue(()) = query.visit(&mut tables);
    tables.found
}

#[derive(Default)]
struct Tables {
    found: Vec<TableName>,
    /// The queries that are being visited, each with the number of its `WITH` tables that are defined by now.
    open: Vec<Definitions>,
}

struct Definitions {
    names: Vec<String>,
    defined: usize,
}

impl Visitor for Tables {
    type Break = Infallible;

    fn pre_visit_query(&mut self, query: &Query) -> ControlFlow<Infallible> {
        let names = query.with.iter().flat_map(|with| &with.cte_tables).map(|table| table.alias.name.value.clone());
        self.open.push(Definitions { names: names.collect(), defined: 0 });
        ControlFlow::Continue(())
    }

    /// The first queries within another are those of its `WITH`, in their order.
    fn post_visit_query(&mut self, _: &Query) -> ControlFlow<Infallible> {
        self.open.pop();
        if let Some(outer) = self.open.last_mut() {
            outer.defined += 1;
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_table_factor(&mut self, factor: &TableFactor) -> ControlFlow<Infallible> {
        if let TableFactor::Table { name, args: None, .. } = factor {
            let table = table_name(name);
            let mut defined = self.open.iter().flat_map(|query| query.names.iter().take(query.defined));
            let is_defined = matches!(&table, TableName::Name(name) if defined.any(|own| same_name(own, name)));
            if !is_defined && !self.found.contains(&table) {
                self.found.push(table);
            }
        }
        ControlFlow::Continue(())
    }
}

pub(crate) fn columns(expression: &Expr) -> Vec<String> {
    let mut found = Vec::new();
    let ControlFlow::<Infallible>::Continue(()) = ast::visit_expressions(expression, |part| {
        match part {
            Expr::Identifier(name) => found.push(name.value.clone()),
            Expr::CompoundIdentifier(names) => found.extend(names.first().map(|name| name.value.clone())),
            _ => {}
        }
        ControlFlow::Continue(())
    });
    found
}
