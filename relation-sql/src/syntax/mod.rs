//! The text of Spark's SQL.

mod dialect;
mod mentions;
mod names;
mod tokens;

pub(crate) use datafusion::sql::sqlparser::ast;
use datafusion::sql::sqlparser::{
    parser::{Parser, ParserError},
    tokenizer::Token,
};
use relation_core::{Error, wording::excerpt};

use self::dialect::Spark;
pub(crate) use self::{
    mentions::{columns, parts, table_name, tables},
    names::default_name,
};
use crate::failure::Result;

/// How deep brackets and subqueries may nest.
const MOST_LEVELS: usize = 200;

pub(crate) fn parse_query(text: &str) -> Result<Box<ast::Query>> {
    parse(text, |parser| {
        let query = parser.parse_query()?;
        while parser.consume_token(&Token::SemiColon) {}
        Ok(query)
    })
}

pub(crate) fn parse_expression(text: &str) -> Result<ast::Expr> {
    parse(text, |parser| parser.parse_expr())
}

fn parse<T>(text: &str, whole: impl FnOnce(&mut Parser<'_>) -> std::result::Result<T, ParserError>) -> Result<T> {
    let parsed = tokens::of(text).and_then(|tokens| {
        let mut parser = Parser::new(&Spark).with_recursion_limit(MOST_LEVELS).with_tokens_with_locations(tokens);
        let parsed = whole(&mut parser)?;
        let next = parser.peek_token();
        if next.token == Token::EOF { Ok(parsed) } else { parser.expected("the end", next) }
    });
    parsed.map_err(|error| {
        let cause = match error {
            ParserError::TokenizerError(cause) | ParserError::ParserError(cause) => cause,
            ParserError::RecursionLimitExceeded => format!("it nests more than {MOST_LEVELS} levels deep"),
        };
        let cause = cause.replace("Expected:", "expected").replace("found:", "found");
        let cause = cause.replace("at Line:", "in its line").replace("Column:", "column");
        Error::invalid(format!("the SQL `{}` is not valid: {cause}", excerpt(text.trim().as_bytes()))).into()
    })
}

/// Whether two names are one to Spark.
pub(crate) fn same_name(one: &str, other: &str) -> bool {
    one.chars().flat_map(char::to_lowercase).eq(other.chars().flat_map(char::to_lowercase))
}
