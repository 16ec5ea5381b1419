//! Expressions, by their syntax.

use std::sync::Arc;

use datafusion::{
    arrow::datatypes::DataType,
    common::Spans,
    logical_expr::{
        Expr, Like, Operator, Subquery, binary_expr,
        expr::{Exists, InSubquery},
    },
};
use relation_core::{Error, types, unstable::sql::OnLoss};

use super::{Binder, literal, relation::Relation, scope::Scope};
use crate::{
    failure::{Result, invalid, unsupported},
    functions::{
        self,
        collections::{member, structure, subscript},
    },
    syntax::{
        ast::{self, AccessExpr, BinaryOperator, CastKind, CeilFloorKind, Subscript, TrimWhereField, UnaryOperator},
        default_name,
    },
    values::{Arithmetic, Value, mismatch},
};

/// A chain of operators is as deep as it is long.
const MOST_LEVELS: usize = 1000;

impl Binder {
    pub(super) fn expression(&mut self, expression: &ast::Expr, scope: &mut Scope<'_>) -> Result<Value> {
        if self.depth >= MOST_LEVELS {
            let error = Error::limit(format!("an expression has more than {MOST_LEVELS} operators in a row"));
            return Err(error.with_remedy("use IN, or a join").into());
        }
        self.depth += 1;
        let value = self.unnamed(expression, scope);
        self.depth -= 1;
        Ok(value?.named(default_name(expression)))
    }

    pub(super) fn condition(&mut self, clause: &str, condition: &ast::Expr, scope: &mut Scope<'_>) -> Result<Expr> {
        let value = self.expression(condition, scope)?;
        Ok(self.values.condition(clause, value)?.expr)
    }

    fn each<'e>(&mut self, list: impl IntoIterator<Item = &'e ast::Expr>, scope: &mut Scope<'_>) -> Result<Vec<Value>> {
        list.into_iter().map(|expression| self.expression(expression, scope)).collect()
    }

    fn unnamed(&mut self, expression: &ast::Expr, scope: &mut Scope<'_>) -> Result<Value> {
        use ast::Expr as Sql;
        let negate = |value: Value, negated: bool| if negated { Value::boolean(!value.expr) } else { value };
        Ok(match expression {
            Sql::Identifier(name) => self.name(std::slice::from_ref(name), scope)?,
            Sql::CompoundIdentifier(parts) => self.name(parts, scope)?,
            Sql::CompoundFieldAccess { root, access_chain } => self.access(root, access_chain, scope)?,
            Sql::Nested(inner) => self.expression(inner, scope)?,
            Sql::Value(value) => literal::plain(&value.value, "")?,
            Sql::TypedString(typed) => literal::typed(&self.values, typed)?,
            Sql::Interval(interval) => literal::interval(interval)?,
            Sql::UnaryOp { op, expr } => self.unary(*op, expr, scope)?,
            Sql::BinaryOp { left, op, right } => {
                let (left, right) = (self.expression(left, scope)?, self.expression(right, scope)?);
                self.binary(left, op, right)?
            }
            Sql::IsNull(inner) | Sql::IsUnknown(inner) => Value::boolean(self.expression(inner, scope)?.expr.is_null()),
            Sql::IsNotNull(inner) | Sql::IsNotUnknown(inner) => {
                Value::boolean(self.expression(inner, scope)?.expr.is_not_null())
            }
            Sql::IsTrue(inner) => Value::boolean(self.condition("IS", inner, scope)?.is_true()),
            Sql::IsNotTrue(inner) => Value::boolean(self.condition("IS", inner, scope)?.is_not_true()),
            Sql::IsFalse(inner) => Value::boolean(self.condition("IS", inner, scope)?.is_false()),
            Sql::IsNotFalse(inner) => Value::boolean(self.condition("IS", inner, scope)?.is_not_false()),
            Sql::IsDistinctFrom(left, right) => self.compare(left, Operator::IsDistinctFrom, right, scope)?,
            Sql::IsNotDistinctFrom(left, right) => self.compare(left, Operator::IsNotDistinctFrom, right, scope)?,
            Sql::Between { expr, negated, low, high } => {
                let above = self.compare(expr, Operator::GtEq, low, scope)?.expr;
                negate(Value::boolean(above.and(self.compare(expr, Operator::LtEq, high, scope)?.expr)), *negated)
            }
            Sql::InList { expr, list, negated } => {
                let (value, list) = (self.expression(expr, scope)?, self.each(list, scope)?);
                self.values.is_in(value, list, *negated)?
            }
            Sql::Like { negated, any: false, expr, pattern, escape_char }
            | Sql::ILike { negated, any: false, expr, pattern, escape_char } => {
                let (text, pattern) = (self.text(expr, scope)?, self.text(pattern, scope)?);
                let pattern = escape_char.iter().try_fold(pattern, with_backslashes)?;
                let ignores_case = matches!(expression, Sql::ILike { .. });
                Value::boolean(Expr::Like(Like::new(*negated, text.into(), pattern.into(), None, ignores_case)))
            }
            Sql::RLike { negated, expr, pattern, .. } => {
                negate(self.call("rlike", [&**expr, pattern], scope)?, *negated)
            }
            Sql::Case { operand, conditions, else_result, .. } => {
                self.case(operand.as_deref(), conditions, else_result.as_deref(), scope)?
            }
            Sql::Cast { kind, expr, data_type, .. } => {
                let mut to = types::parse_type(&data_type.to_string())?;
                // Spark casts to CHAR(n) and VARCHAR(n) as to STRING.
                if *to.data_type() == DataType::Utf8 {
                    to.metadata_mut().clear();
                }
                let value = self.expression(expr, scope)?;
                self.values.cast(value, &to, if *kind == CastKind::TryCast { OnLoss::Null } else { OnLoss::Count })?
            }
            Sql::Function(function) => self.function(function, scope)?,
            Sql::Struct { values, fields } if fields.is_empty() => self.structure(values, scope)?,
            Sql::Tuple(values) => self.structure(values, scope)?,
            Sql::Subquery(_) | Sql::Exists { .. } | Sql::InSubquery { .. } => self.with_subquery(expression, scope)?,
            other => self.call_with_keywords(other, scope)?,
        })
    }

    /// The functions that have a syntax of their own.
    fn call_with_keywords(&mut self, expression: &ast::Expr, scope: &mut Scope<'_>) -> Result<Value> {
        use ast::Expr as Sql;
        match expression {
            Sql::Substring { expr, substring_from, substring_for, .. } => self.call(
                "substring",
                [&**expr].into_iter().chain(substring_from.as_deref()).chain(substring_for.as_deref()),
                scope,
            ),
            Sql::Trim { expr, trim_characters: Some(others), .. } => {
                self.call("trim", [&**expr].into_iter().chain(others), scope)
            }
            Sql::Trim { expr, trim_where, trim_what, trim_characters: None } => {
                let name = match trim_where {
                    Some(TrimWhereField::Leading) => "ltrim",
                    Some(TrimWhereField::Trailing) => "rtrim",
                    Some(TrimWhereField::Both) | None => "trim",
                };
                self.call(name, trim_what.as_deref().into_iter().chain([&**expr]), scope)
            }
            Sql::Position { expr, r#in } => self.call("locate", [&**expr, r#in], scope),
            Sql::Ceil { expr, field: CeilFloorKind::DateTimeField(ast::DateTimeField::NoDateTime) } => {
                self.call("ceil", [&**expr], scope)
            }
            Sql::Floor { expr, field: CeilFloorKind::DateTimeField(ast::DateTimeField::NoDateTime) } => {
                self.call("floor", [&**expr], scope)
            }
            Sql::Extract { field, expr, .. } => {
                let arguments = vec![Value::literal(field.to_string()), self.expression(expr, scope)?];
                functions::call(&self.values, "date_part", arguments)
            }
            other => unsupported(format_args!("the expression `{other}`")),
        }
    }

    fn call<'e>(
        &mut self,
        name: &str,
        arguments: impl IntoIterator<Item = &'e ast::Expr>,
        scope: &mut Scope<'_>,
    ) -> Result<Value> {
        let arguments = self.each(arguments, scope)?;
        functions::call(&self.values, name, arguments)
    }

    fn text(&mut self, expression: &ast::Expr, scope: &mut Scope<'_>) -> Result<Expr> {
        let value = self.expression(expression, scope)?;
        Ok(self.values.to(value, &DataType::Utf8)?.expr)
    }

    fn compare(
        &mut self,
        left: &ast::Expr,
        operator: Operator,
        right: &ast::Expr,
        scope: &mut Scope<'_>,
    ) -> Result<Value> {
        let (left, right) = (self.expression(left, scope)?, self.expression(right, scope)?);
        self.values.compare(left, operator, right)
    }

    fn unary(&mut self, operator: UnaryOperator, operand: &ast::Expr, scope: &mut Scope<'_>) -> Result<Value> {
        match (operator, operand) {
            (UnaryOperator::Minus, ast::Expr::Value(number)) if matches!(number.value, ast::Value::Number(..)) => {
                literal::plain(&number.value, "-")
            }
            (UnaryOperator::Minus, _) => self.call("negative", [operand], scope),
            (UnaryOperator::Plus, _) => self.call("positive", [operand], scope),
            (UnaryOperator::Not | UnaryOperator::BangNot, _) => {
                Ok(Value::boolean(!self.condition("NOT", operand, scope)?))
            }
            (UnaryOperator::BitwiseNot, _) => {
                let value = self.expression(operand, scope)?;
                self.binary(value, &BinaryOperator::BitwiseXor, Value::literal(-1_i8))
            }
            _ => unsupported(format_args!("the operator {operator}")),
        }
    }

    fn binary(&self, left: Value, operator: &BinaryOperator, right: Value) -> Result<Value> {
        let values = &self.values;
        let logical = |left, operator: Operator, right| {
            let operand =
                |value| Ok::<_, crate::failure::Failure>(values.condition(&operator.to_string(), value)?.expr);
            Ok(Value::boolean(binary_expr(operand(left)?, operator, operand(right)?)))
        };
        let bitwise = |left: Value, operator: Operator, right: Value| {
            if !left.data_type().is_integer() || !right.data_type().is_integer() {
                return mismatch(&operator.to_string(), &[&left, &right]);
            }
            let (left, right) = values.comparable(left, right)?;
            Ok(Value::new(binary_expr(left.expr, operator, right.expr), left.field.data_type().clone()))
        };
        match operator {
            BinaryOperator::Plus => values.arithmetic(left, Arithmetic::Add, right),
            BinaryOperator::Minus => values.arithmetic(left, Arithmetic::Subtract, right),
            BinaryOperator::Multiply => values.arithmetic(left, Arithmetic::Multiply, right),
            BinaryOperator::Divide => values.arithmetic(left, Arithmetic::Divide, right),
            BinaryOperator::Modulo => values.arithmetic(left, Arithmetic::Remainder, right),
            BinaryOperator::MyIntegerDivide => values.arithmetic(left, Arithmetic::Quotient, right),
            BinaryOperator::Eq => values.compare(left, Operator::Eq, right),
            BinaryOperator::NotEq => values.compare(left, Operator::NotEq, right),
            BinaryOperator::Lt => values.compare(left, Operator::Lt, right),
            BinaryOperator::LtEq => values.compare(left, Operator::LtEq, right),
            BinaryOperator::Gt => values.compare(left, Operator::Gt, right),
            BinaryOperator::GtEq => values.compare(left, Operator::GtEq, right),
            BinaryOperator::Spaceship => values.compare(left, Operator::IsNotDistinctFrom, right),
            BinaryOperator::And => logical(left, Operator::And, right),
            BinaryOperator::Or => logical(left, Operator::Or, right),
            BinaryOperator::BitwiseAnd => bitwise(left, Operator::BitwiseAnd, right),
            BinaryOperator::BitwiseOr => bitwise(left, Operator::BitwiseOr, right),
            BinaryOperator::BitwiseXor => bitwise(left, Operator::BitwiseXor, right),
            BinaryOperator::PGBitwiseShiftLeft => functions::call(values, "shiftleft", vec![left, right]),
            BinaryOperator::PGBitwiseShiftRight => functions::call(values, "shiftright", vec![left, right]),
            BinaryOperator::StringConcat => functions::call(values, "concat", vec![left, right]),
            other => unsupported(format_args!("the operator {other}")),
        }
    }

    fn case(
        &mut self,
        operand: Option<&ast::Expr>,
        branches: &[ast::CaseWhen],
        otherwise: Option<&ast::Expr>,
        scope: &mut Scope<'_>,
    ) -> Result<Value> {
        let mut bound = Vec::new();
        for ast::CaseWhen { condition, result } in branches {
            let condition = match operand {
                Some(operand) => self.compare(operand, Operator::Eq, condition, scope)?,
                None => self.expression(condition, scope)?,
            };
            bound.push((condition, self.expression(result, scope)?));
        }
        let otherwise = otherwise.map_or_else(|| Ok(Value::null()), |result| self.expression(result, scope))?;
        self.values.case(bound, otherwise)
    }

    fn access(&mut self, root: &ast::Expr, mut chain: &[AccessExpr], scope: &mut Scope<'_>) -> Result<Value> {
        let mut value = match root {
            ast::Expr::Identifier(first) => {
                let mut parts = vec![first.clone()];
                while let [AccessExpr::Dot(ast::Expr::Identifier(part)), rest @ ..] = chain {
                    parts.push(part.clone());
                    chain = rest;
                }
                self.name(&parts, scope)?
            }
            other => self.expression(other, scope)?,
        };
        for access in chain {
            value = match access {
                AccessExpr::Dot(ast::Expr::Identifier(name)) => member(&self.values, value, &name.value)?,
                AccessExpr::Subscript(Subscript::Index { index }) => {
                    let index = self.expression(index, scope)?;
                    subscript(&self.values, value, index)?
                }
                other => return unsupported(format_args!("`{other}`")),
            };
        }
        Ok(value)
    }

    fn structure(&mut self, members: &[ast::Expr], scope: &mut Scope<'_>) -> Result<Value> {
        let mut values = Vec::new();
        for (index, member) in members.iter().enumerate() {
            values.push(match member {
                ast::Expr::Named { expr, name } => self.expression(expr, scope)?.named(&name.value),
                ast::Expr::Identifier(_) | ast::Expr::CompoundIdentifier(_) => self.expression(member, scope)?,
                other => self.expression(other, scope)?.named(format!("col{}", index + 1)),
            });
        }
        structure(values)
    }

    fn with_subquery(&mut self, expression: &ast::Expr, scope: &mut Scope<'_>) -> Result<Value> {
        let only_column = |relation: &Relation| match relation.columns.as_slice() {
            [column] => Ok(column.value()),
            columns => invalid(format!("a subquery must give one column here, not {}", columns.len())),
        };
        match expression {
            ast::Expr::Exists { subquery: query, negated } => {
                Ok(Value::boolean(Expr::Exists(Exists::new(subquery(self.inner_query(query, scope)?), *negated))))
            }
            ast::Expr::InSubquery { expr, subquery: query, negated } => {
                let (value, relation) = (self.expression(expr, scope)?, self.inner_query(query, scope)?);
                let mut pair = self.values.unified("IN", vec![value, only_column(&relation)?])?;
                let (member, value) = (pair.remove(1), pair.remove(0));
                let relation = relation.project(vec![(super::relation::Column::new(member.field), member.expr)])?;
                Ok(Value::boolean(Expr::InSubquery(InSubquery::new(value.expr.into(), subquery(relation), *negated))))
            }
            ast::Expr::Subquery(query) => {
                let relation = self.inner_query(query, scope)?;
                Ok(Value { field: only_column(&relation)?.field, expr: Expr::ScalarSubquery(subquery(relation)) })
            }
            other => unsupported(other),
        }
    }

    fn inner_query(&mut self, query: &ast::Query, scope: &Scope<'_>) -> Result<Relation> {
        let outer = std::mem::replace(&mut self.outer, scope.columns.to_vec());
        let relation = self.query(query)?;
        self.outer = outer;
        relation.check_static("a subquery of the stream")?;
        Ok(relation)
    }
}

fn subquery(relation: Relation) -> Subquery {
    let outer_ref_columns = relation.plan.all_out_ref_exprs();
    Subquery { subquery: Arc::new(relation.plan), outer_ref_columns, spans: Spans::new() }
}

/// The pattern of a `LIKE` with a backslash in place of its own `escape`.
fn with_backslashes(pattern: Expr, escape: &ast::ValueWithSpan) -> Result<Expr> {
    let escape = escape.value.clone().into_string().and_then(|escape| escape.parse::<char>().ok());
    let Some((pattern, escape)) = pattern.as_literal().and_then(|text| text.try_as_str()?).zip(escape) else {
        return invalid("ESCAPE takes one character, and a literal pattern");
    };
    let (mut translated, mut characters) = (String::new(), pattern.chars());
    while let Some(character) = characters.next() {
        if character == escape || character == '\\' {
            translated.push('\\');
        }
        translated.extend(if character == escape { characters.next() } else { Some(character) });
    }
    Ok(Value::literal(translated).expr)
}
