//! What Spark calls a column that has no alias.

use super::ast::{
    BinaryOperator, CastKind, DuplicateTreatment, Expr, Function, FunctionArg, FunctionArgExpr, FunctionArguments,
    UnaryOperator, Value,
};

/// Spark's name for columns, literals, operators and plain calls, and the SQL itself for all else.
pub(crate) fn default_name(expression: &Expr) -> String {
    let name = default_name;
    match expression {
        Expr::Identifier(column) => column.value.clone(),
        Expr::CompoundIdentifier(parts) => parts.last().map(|part| part.value.clone()).unwrap_or_default(),
        Expr::Nested(inner) => name(inner),
        Expr::Value(literal) => match &literal.value {
            Value::SingleQuotedString(text) => text.clone(),
            Value::Number(digits, _) => digits.trim_end_matches(char::is_alphabetic).to_owned(),
            other => other.to_string(),
        },
        Expr::BinaryOp { left, op: BinaryOperator::NotEq, right } => {
            format!("(NOT ({} = {}))", name(left), name(right))
        }
        Expr::BinaryOp { left, op: BinaryOperator::StringConcat, right } => {
            format!("concat({}, {})", name(left), name(right))
        }
        Expr::BinaryOp { left, op: BinaryOperator::MyIntegerDivide, right } => {
            format!("({} div {})", name(left), name(right))
        }
        Expr::BinaryOp { left, op, right } => format!("({} {op} {})", name(left), name(right)),
        Expr::UnaryOp { op: UnaryOperator::Minus, expr } if matches!(**expr, Expr::Value(_)) => {
            format!("-{}", name(expr))
        }
        Expr::UnaryOp { op, expr } => format!("({op} {})", name(expr)),
        Expr::IsNull(inner) => format!("({} IS NULL)", name(inner)),
        Expr::IsNotNull(inner) => format!("({} IS NOT NULL)", name(inner)),
        Expr::InList { expr, list, negated: false } => {
            format!("({} IN ({}))", name(expr), listed(list.iter().map(name)))
        }
        Expr::Cast { kind, expr, data_type, .. } => {
            let function = if *kind == CastKind::TryCast { "TRY_CAST" } else { "CAST" };
            format!("{function}({} AS {})", name(expr), data_type.to_string().to_uppercase())
        }
        Expr::Substring { expr, substring_from: Some(from), substring_for, shorthand, .. } => {
            let length = substring_for.as_deref().map_or_else(|| i32::MAX.to_string(), name);
            format!("{}({}, {}, {length})", if *shorthand { "substr" } else { "substring" }, name(expr), name(from))
        }
        Expr::Trim { expr, trim_where: None, trim_what: None, .. } => format!("trim({})", name(expr)),
        Expr::Case { operand: None, conditions, else_result, .. } => {
            let branches =
                conditions.iter().map(|it| format!(" WHEN {} THEN {}", name(&it.condition), name(&it.result)));
            let otherwise = else_result.iter().map(|result| format!(" ELSE {}", name(result)));
            format!("CASE{} END", branches.chain(otherwise).collect::<String>())
        }
        Expr::Function(function) => call_name(function).unwrap_or_else(|| function.to_string()),
        other => other.to_string(),
    }
}

fn call_name(function: &Function) -> Option<String> {
    let (FunctionArguments::List(list), None, None) = (&function.args, &function.over, &function.filter) else {
        return None;
    };
    let mut arguments: Vec<String> = (list.args.iter())
        .map(|argument| match argument {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(expression)) => default_name(expression),
            _ => "1".to_owned(),
        })
        .collect();
    let name = function.name.to_string().to_lowercase();
    if name == "round" && arguments.len() == 1 {
        arguments.push("0".to_owned());
    }
    let distinct = if list.duplicate_treatment == Some(DuplicateTreatment::Distinct) { "DISTINCT " } else { "" };
    Some(format!("{name}({distinct}{})", arguments.join(", ")))
}

fn listed(names: impl Iterator<Item = String>) -> String {
    names.collect::<Vec<_>>().join(", ")
}
