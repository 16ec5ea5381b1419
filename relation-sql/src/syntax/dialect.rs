//! Spark's grammar. sqlparser's own Spark dialect binds `DIV` too loosely and lacks escapes in strings.

use datafusion::sql::sqlparser::{
    ast::{BinaryOperator, CastKind, DataType, Expr, Ident, Interval, ObjectName, Value},
    dialect::Dialect,
    keywords::Keyword,
    parser::{Parser, ParserError},
    tokenizer::Token,
};

#[derive(Debug)]
pub(super) struct Spark;

macro_rules! enable {
    ($($feature:ident)*) => {
        $(fn $feature(&self) -> bool {
            true
        })*
    };
}

impl Dialect for Spark {
    enable! {
        allow_extract_custom
        ignores_wildcard_escapes
        supports_bang_not_operator
        supports_bitwise_shift_operators
        supports_comma_separated_trim
        supports_cte_without_as
        supports_filter_during_aggregation
        supports_group_by_expr
        supports_group_by_with_modifier
        supports_lambda_functions
        supports_nested_comments
        supports_select_item_multi_column_alias
        supports_select_wildcard_except
        supports_select_wildcard_replace
        supports_string_literal_backslash_escape
        supports_string_literal_concatenation
        supports_struct_literal
        supports_values_as_table_factor
        supports_window_function_null_treatment_arg
    }

    fn is_delimited_identifier_start(&self, character: char) -> bool {
        character == '`'
    }

    fn is_identifier_start(&self, character: char) -> bool {
        character.is_alphabetic() || character == '_'
    }

    fn is_identifier_part(&self, character: char) -> bool {
        character.is_alphanumeric() || character == '_'
    }

    fn is_reserved_for_identifier(&self, _: Keyword) -> bool {
        false
    }

    fn parse_prefix(&self, parser: &mut Parser) -> Option<Result<Expr, ParserError>> {
        let kind = match parser.peek_tokens() {
            [Token::Word(word), Token::LParen] if word.keyword == Keyword::CAST => CastKind::Cast,
            [Token::Word(word), Token::LParen] if word.keyword == Keyword::TRY_CAST => CastKind::TryCast,
            [Token::Word(word), Token::Number(..) | Token::Minus | Token::SingleQuotedString(_)]
                if word.keyword == Keyword::INTERVAL =>
            {
                return Some(Ok(interval(parser)));
            }
            _ => return None,
        };
        Some(cast(parser, kind))
    }

    fn parse_infix(&self, parser: &mut Parser, left: &Expr, precedence: u8) -> Option<Result<Expr, ParserError>> {
        parser.parse_keyword(Keyword::DIV).then(|| {
            let right = Box::new(parser.parse_subexpr(precedence)?);
            Ok(Expr::BinaryOp { left: Box::new(left.clone()), op: BinaryOperator::MyIntegerDivide, right })
        })
    }
}

/// Keeps the type as text, for the parser that reads Spark's types everywhere else.
fn cast(parser: &mut Parser, kind: CastKind) -> Result<Expr, ParserError> {
    parser.advance_token();
    parser.expect_token(&Token::LParen)?;
    let expr = Box::new(parser.parse_expr()?);
    parser.expect_keyword(Keyword::AS)?;
    let (mut text, mut depth) = (String::new(), 0);
    loop {
        let next = parser.next_token();
        match next.token {
            Token::RParen if depth == 0 => break,
            Token::RParen => depth -= 1,
            Token::LParen => depth += 1,
            Token::EOF => return parser.expected(")", next),
            Token::Word(_) if text.ends_with(|last: char| last.is_alphanumeric() || "_`".contains(last)) => text += " ",
            _ => {}
        }
        text += &next.token.to_string();
    }
    let data_type = DataType::Custom(ObjectName::from(vec![Ident::new(text)]), Vec::new());
    Ok(Expr::Cast { kind, expr, data_type, array: false, format: None })
}

/// `INTERVAL 1 DAY 2 HOURS`, `INTERVAL '3' DAY` or `INTERVAL '1 day'`, each with one text as its value.
fn interval(parser: &mut Parser) -> Expr {
    parser.advance_token();
    let mut text = String::new();
    loop {
        match parser.peek_tokens() {
            [Token::Minus, Token::Number(..)] if text.is_empty() => text += "-",
            [Token::SingleQuotedString(amount) | Token::Number(amount, _), next] => {
                text += &format!("{amount} ");
                // A text may hold its units itself.
                if !amount.ends_with(char::is_alphabetic) {
                    text += &format!("{next} ");
                    parser.advance_token();
                }
            }
            _ => break,
        }
        parser.advance_token();
    }
    let value = Box::new(Expr::value(Value::SingleQuotedString(text.trim_end().to_owned())));
    let (leading_precision, fractional_seconds_precision) = (None, None);
    Expr::Interval(Interval {
        value,
        leading_field: None,
        leading_precision,
        last_field: None,
        fractional_seconds_precision,
    })
}
