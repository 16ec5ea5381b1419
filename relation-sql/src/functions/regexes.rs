//! Functions with Java's regular expressions.

use std::sync::Arc;

use datafusion::arrow::{
    array::{ArrayRef, BooleanArray, ListBuilder, StringArray, StringBuilder},
    datatypes::{DataType, Field},
};
use regex::Regex;
use relation_core::{Error, types};

use super::{Body::Own, Function, Takes::*, completed, function, literal_text};
use crate::{
    failure::{Result, invalid},
    values::{
        Builder, Value, kernel,
        kernel::{each_row, texts},
    },
};

pub(super) const ALL: &[Function] = &[
    function("rlike regexp regexp_like", &[Text, Text], Own(matches)),
    function("regexp_replace", &[Text, Text, Text], Own(replace)),
    function("regexp_extract", &[Text, Text, Int], Own(extract)).optional(1),
    function("regexp_extract_all", &[Text, Text, Int], Own(extract_all)).optional(1),
    function("split", &[Text, Text, Int], Own(split)).optional(1),
];

/// Java's classes such as `\d` hold only ASCII, and it has `\Q…\E` and the names of POSIX.
fn compile(pattern: &Value) -> Result<Regex> {
    let java = literal_text("a regular expression", pattern)?;
    let (mut translated, mut rest) = (String::new(), java);
    while let Some((plain, escaped)) = rest.split_once('\\') {
        translated += plain;
        let (escape, after) = escaped.split_at(escaped.chars().next().map_or(0, char::len_utf8));
        rest = after;
        let class =
            |name: &str| format!("[[:{}{name}:]]", if escape.starts_with(char::is_uppercase) { "^" } else { "" });
        let posix = after.strip_prefix('{').and_then(|name| name.split_once('}')).filter(|(name, _)| {
            [
                "Alpha", "Alnum", "Digit", "Lower", "Upper", "Punct", "Space", "Blank", "Cntrl", "Graph", "Print",
                "XDigit",
            ]
            .contains(name)
        });
        translated += &match (escape, posix) {
            ("d" | "D", _) => class("digit"),
            ("w" | "W", _) => class("word"),
            ("s" | "S", _) => class("space"),
            ("<" | ">", _) => escape.to_owned(),
            ("p" | "P", Some((name, after))) => {
                rest = after;
                class(&name.to_lowercase())
            }
            ("Q", _) => {
                let (quoted, after) = after.split_once("\\E").unwrap_or((after, ""));
                rest = after;
                regex::escape(quoted)
            }
            _ => format!("\\{escape}"),
        };
    }
    Regex::new(&(translated + rest)).map_err(|error| {
        let cause = error.to_string().lines().last().unwrap_or_default().replace("error: ", "");
        Error::invalid(format!("the regular expression `{java}` cannot be used: {cause}")).into()
    })
}

fn matches(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let regex = compile(&arguments[1])?;
    Ok(kernel(format!("rlike {regex}"), arguments[..1].to_vec(), DataType::Boolean, move |arrays| {
        Ok(each_row!(BooleanArray, |text = texts(&arrays[0])| Some(regex.is_match(text))))
    }))
}

fn replace(_: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let regex = compile(&arguments.remove(1))?;
    Ok(kernel(format!("regexp_replace {regex}"), arguments, DataType::Utf8, move |arrays| {
        let mut last = ("", String::new());
        Ok(each_row!(StringArray, |text = texts(&arrays[0]), java = texts(&arrays[1])| {
            if last.0 != java {
                last = (java, replacement(java, regex.captures_len()));
            }
            Some(regex.replace_all(text, last.1.as_str()))
        }))
    }))
}

/// In Java a backslash escapes, and `$` takes as many digits as still name a group.
fn replacement(java: &str, groups: usize) -> String {
    let (mut translated, mut characters) = (String::new(), java.chars().peekable());
    while let Some(character) = characters.next() {
        match (character, characters.peek().and_then(|next| next.to_digit(10))) {
            ('\\', _) => translated.extend(characters.next().map(|escaped| escaped.to_string().replace('$', "$$"))),
            ('$', Some(mut group)) => {
                characters.next();
                let longer = |group: u32, next: &char| Some(group * 10 + next.to_digit(10)?);
                while let Some(longer) =
                    characters.peek().and_then(|it| longer(group, it)).filter(|it| (*it as usize) < groups)
                {
                    group = longer;
                    characters.next();
                }
                translated += &format!("${{{group}}}");
            }
            _ => translated.push(character),
        }
    }
    translated
}

/// The regular expression and the number of its group.
fn group(arguments: Vec<Value>) -> Result<(Value, Regex, usize)> {
    let mut arguments = completed(arguments, 3, [Value::literal(1)]);
    let regex = compile(&arguments[1])?;
    match arguments[2].constant_integer().and_then(|group| usize::try_from(group).ok()) {
        Some(group) if group < regex.captures_len() => Ok((arguments.remove(0), regex, group)),
        _ => invalid(format!("the group of `{regex}` must be a number from 0 to {}", regex.captures_len() - 1)),
    }
}

fn extract(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let (text, regex, group) = group(arguments)?;
    Ok(kernel(format!("regexp_extract {group} {regex}"), vec![text], DataType::Utf8, move |arrays| {
        Ok(each_row!(StringArray, |text = texts(&arrays[0])| {
            Some(regex.captures(text).and_then(|groups| groups.get(group)).map_or("", |found| found.as_str()))
        }))
    }))
}

fn extract_all(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let (text, regex, group) = group(arguments)?;
    Ok(lists(format!("regexp_extract_all {group} {regex}"), text, move |text, parts| {
        regex.captures_iter(text).for_each(|it| parts.append_value(it.get(group).map_or("", |found| found.as_str())));
    }))
}

fn split(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let mut arguments = completed(arguments, 3, [Value::literal(-1)]);
    let regex = compile(&arguments[1])?;
    let Some(limit) = arguments[2].constant_integer() else { return invalid("the limit of split must be a literal") };
    let most_cuts = usize::try_from(limit - 1).unwrap_or(usize::MAX);
    Ok(lists(format!("split {limit} {regex}"), arguments.remove(0), move |text, parts| {
        let is_cut =
            |found: &regex::Match<'_>| found.end() > 0 && (found.start() < text.len() || !regex.as_str().is_empty());
        let mut start = 0;
        for cut in regex.find_iter(text).filter(is_cut).take(most_cuts) {
            parts.append_value(&text[start..cut.start()]);
            start = cut.end();
        }
        parts.append_value(&text[start..]);
    }))
}

/// For each text, an array of what `fill` appends.
fn lists(name: String, text: Value, fill: impl Fn(&str, &mut StringBuilder) + Send + Sync + 'static) -> Value {
    kernel(name, vec![text], types::list(DataType::Utf8), move |arrays| {
        let mut lists = ListBuilder::new(StringBuilder::new()).with_field(Field::new("element", DataType::Utf8, true));
        for text in texts(&arrays[0]) {
            text.inspect(|text| fill(text, lists.values()));
            lists.append(text.is_some());
        }
        Ok(Arc::new(lists.finish()) as ArrayRef)
    })
}
