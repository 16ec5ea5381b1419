//! The `OVER` of a window function.

use datafusion::{
    common::ScalarValue,
    logical_expr::{
        Expr, SortExpr, WindowFrame, WindowFrameBound, WindowFrameUnits, WindowFunctionDefinition,
        expr::{WindowFunction, WindowFunctionParams},
    },
};

use super::{Binder, calls::Rows, query::sort_key, scope::Scope};
use crate::{
    failure::{Result, invalid, unsupported},
    functions::aggregates::{Summary, aggregate_function, window_function},
    syntax::{
        ast::{self, NamedWindowExpr, WindowType},
        same_name,
    },
};

pub(super) struct Window {
    partition_by: Vec<Expr>,
    order_by: Vec<SortExpr>,
    frame: WindowFrame,
}

impl Binder {
    pub(super) fn window(&mut self, window: &WindowType, scope: &mut Scope<'_>) -> Result<Window> {
        let spec = match window {
            WindowType::WindowSpec(spec) => spec,
            WindowType::NamedWindow(name) => {
                match scope.named_windows.iter().find(|named| same_name(&named.0.value, &name.value)) {
                    Some(ast::NamedWindowDefinition(_, NamedWindowExpr::WindowSpec(spec))) => spec,
                    _ => return invalid(format!("there is no window `{}`", name.value)),
                }
            }
        };
        if spec.window_name.is_some() {
            return unsupported("a window that extends another");
        }
        let partition_by = spec.partition_by.iter().map(|key| Ok(self.expression(key, scope)?.expr));
        let partition_by = partition_by.collect::<Result<_>>()?;
        let order_by = spec.order_by.iter().map(|key| Ok(sort_key(self.expression(&key.expr, scope)?, key)));
        let mut order_by = order_by.collect::<Result<Vec<_>>>()?;
        let frame = match &spec.window_frame {
            Some(frame) => self.frame(frame)?,
            None => WindowFrame::new((!order_by.is_empty()).then_some(false)),
        };
        frame.regularize_order_bys(&mut order_by)?;
        Ok(Window { partition_by, order_by, frame })
    }

    fn frame(&mut self, frame: &ast::WindowFrame) -> Result<WindowFrame> {
        let units = match frame.units {
            ast::WindowFrameUnits::Rows => WindowFrameUnits::Rows,
            ast::WindowFrameUnits::Range => WindowFrameUnits::Range,
            ast::WindowFrameUnits::Groups => return unsupported("GROUPS"),
        };
        let mut distance = |distance: &Option<Box<ast::Expr>>| {
            let Some(distance) = distance else { return Ok(ScalarValue::UInt64(None)) };
            let value = self.expression(distance, &mut Scope::default())?;
            let found = match units {
                WindowFrameUnits::Rows => {
                    value.constant_integer().and_then(|it| u64::try_from(it).ok()).map(Into::into)
                }
                _ => value.constant().cloned(),
            };
            found.map_or_else(|| invalid(format!("`{distance}` cannot bound a window")), Ok)
        };
        let mut bound = |bound: Option<&ast::WindowFrameBound>| match bound {
            Some(ast::WindowFrameBound::Preceding(rows)) => distance(rows).map(WindowFrameBound::Preceding),
            Some(ast::WindowFrameBound::Following(rows)) => distance(rows).map(WindowFrameBound::Following),
            Some(ast::WindowFrameBound::CurrentRow) | None => Ok(WindowFrameBound::CurrentRow),
        };
        Ok(WindowFrame::new_bounds(units, bound(Some(&frame.start_bound))?, bound(frame.end_bound.as_ref())?))
    }
}

impl Window {
    /// What makes the call of `summary` over this window from its arguments.
    pub(super) fn call(&self, name: &str, summary: &Summary, rows: Rows) -> Result<impl Fn(Vec<Expr>) -> Expr + use<>> {
        let function = window_function(summary.function).map(WindowFunctionDefinition::WindowUDF);
        let function =
            function.or_else(|| aggregate_function(summary.function).map(WindowFunctionDefinition::AggregateUDF));
        let Some(fun) = function.filter(|_| summary.order.is_none()) else {
            return unsupported(format_args!("{name} over a window"));
        };
        let params = WindowFunctionParams {
            args: Vec::new(),
            partition_by: self.partition_by.clone(),
            order_by: self.order_by.clone(),
            window_frame: self.frame.clone(),
            filter: rows.filter.map(Box::new),
            null_treatment: rows.nulls,
            distinct: rows.is_distinct,
        };
        Ok(move |args| {
            WindowFunction { fun: fun.clone(), params: WindowFunctionParams { args, ..params.clone() } }.into()
        })
    }
}
