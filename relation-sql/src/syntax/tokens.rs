//! Spark's literals, where sqlparser would read others.

use datafusion::sql::sqlparser::{
    parser::ParserError,
    tokenizer::{Token, TokenWithSpan, Tokenizer},
};

use super::dialect::Spark;

/// What may follow a number to give its type.
const NUMBER_SUFFIXES: [&str; 6] = ["Y", "S", "L", "F", "D", "BD"];

/// The tokens, with strings unescaped and each number's suffix a part of it.
pub(super) fn of(text: &str) -> Result<Vec<TokenWithSpan>, ParserError> {
    let mut tokens = Vec::<TokenWithSpan>::new();
    for mut next in Tokenizer::new(&Spark, text).with_unescape(false).tokenize_with_location()? {
        let quote = if matches!(next.token, Token::DoubleQuotedString(_)) { '"' } else { '\'' };
        match (tokens.last_mut().map(|last| &mut last.token), &mut next.token) {
            (Some(Token::Number(number, _)), Token::Word(word))
                if word.quote_style.is_none() && NUMBER_SUFFIXES.contains(&word.value.to_uppercase().as_str()) =>
            {
                *number += &word.value;
                continue;
            }
            (last, Token::SingleQuotedString(text) | Token::DoubleQuotedString(text)) => {
                let is_raw = matches!(last, Some(Token::Word(word)) if word.to_string().eq_ignore_ascii_case("r"));
                let text = if is_raw { std::mem::take(text) } else { unescape(text, quote) };
                tokens.truncate(tokens.len() - usize::from(is_raw));
                next.token = Token::SingleQuotedString(text);
            }
            (_, Token::Word(word)) => word.value = word.value.replace("``", "`"),
            _ => {}
        }
        tokens.push(next);
    }
    Ok(tokens)
}

fn unescape(escaped: &str, quote: char) -> String {
    let mut units = Vec::<u16>::with_capacity(escaped.len());
    let mut rest = escaped.chars();
    while let Some(mut character) = rest.next() {
        if character == quote {
            rest.next();
        } else if character == '\\' {
            let code = |digits: Option<&str>, radix| u16::from_str_radix(digits?, radix).ok();
            let text = rest.as_str();
            let unicode = code(text.strip_prefix('u').and_then(|text| text.get(..4)), 16).map(|unit| (unit, 5));
            let octal = code(text.get(..3).filter(|digits| digits.starts_with(['0', '1'])), 8).map(|unit| (unit, 3));
            if let Some((unit, length)) = unicode.or(octal) {
                units.push(unit);
                rest = text[length..].chars();
                continue;
            }
            character = match rest.next().unwrap_or('\\') {
                '0' => '\0',
                'b' => '\u{8}',
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'Z' => '\u{1a}',
                // These stay escaped, for the sake of LIKE.
                wildcard @ ('%' | '_') => {
                    units.push(u16::from(b'\\'));
                    wildcard
                }
                other => other,
            };
        }
        units.extend_from_slice(character.encode_utf16(&mut [0; 2]));
    }
    String::from_utf16_lossy(&units)
}
