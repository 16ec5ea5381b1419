//! Functions of text and bytes.

use datafusion::arrow::{
    array::{Int32Array, StringArray},
    datatypes::DataType,
};

use super::{
    Body::{DataFusion, Own, Spark},
    Function,
    Takes::*,
    call, completed, function,
};
use crate::{
    failure::Result,
    values::{
        Builder, Value, kernel,
        kernel::{each_row, ints, texts},
    },
};

pub(super) const ALL: &[Function] = &[
    function("upper ucase", &[Text], DataFusion("upper")),
    function("lower lcase", &[Text], DataFusion("lower")),
    function("initcap", &[Text], Own(initcap)),
    function("length len char_length character_length", &[Any], Own(|b, a| of_text_or_bytes(b, "length", a))),
    function("octet_length", &[Text], DataFusion("octet_length")),
    function("trim", &[Text, Text], Own(|b, a| trim(b, "btrim", a))).optional(1),
    function("ltrim", &[Text, Text], Own(|b, a| trim(b, "ltrim", a))).optional(1),
    function("rtrim", &[Text, Text], Own(|b, a| trim(b, "rtrim", a))).optional(1),
    function("btrim", &[Text, Text], DataFusion("btrim")).optional(1),
    function("lpad", &[Text, Long, Text], DataFusion("lpad")).optional(1),
    function("rpad", &[Text, Long, Text], DataFusion("rpad")).optional(1),
    function("substring substr", &[Text, Int, Int], Own(substring)).optional(1),
    function("left", &[Text, Int], Own(|b, mut a| substring(b, vec![a.remove(0), Value::literal(1), a.remove(0)]))),
    function("right", &[Text, Int], Own(right)),
    function("substring_index", &[Text, Text, Long], DataFusion("substr_index")),
    function("split_part", &[Text, Text, Long], DataFusion("split_part")),
    function("concat", &[Any], Own(concat)).repeating(),
    function("concat_ws", &[Text, Any], Own(concat_ws)).repeating(),
    function("replace", &[Text, Text, Text], Own(replace)).optional(1),
    function("translate", &[Text, Text, Text], DataFusion("translate")),
    function("reverse", &[Any], Own(reverse)),
    function("repeat", &[Text, Long], DataFusion("repeat")),
    function("space", &[Int], Spark("space")),
    function("instr", &[Text, Text], DataFusion("strpos")),
    function("locate position", &[Text, Text, Int], Own(locate)).optional(1),
    function("startswith", &[Text, Text], DataFusion("starts_with")),
    function("endswith", &[Text, Text], DataFusion("ends_with")),
    function("contains", &[Text, Text], DataFusion("contains")),
    function("ascii", &[Text], Spark("ascii")),
    function("char chr", &[Long], Spark("char")),
    function("format_string printf", &[Text, Any], Spark("format_string")).optional(1).repeating(),
    function("levenshtein", &[Text, Text], DataFusion("levenshtein")),
    function("soundex", &[Text], Spark("soundex")),
    function("base64", &[Bytes], Spark("base64")),
    function("unbase64", &[Text], Spark("unbase64")),
    function("hex", &[Any], Spark("hex")),
    function("unhex", &[Text], Spark("unhex")),
    function("md5", &[Bytes], DataFusion("md5")),
    function("sha1 sha", &[Bytes], Spark("sha1")),
    function("sha2", &[Bytes, Int], Spark("sha2")),
    function("crc32", &[Bytes], Spark("crc32")),
    function("xxhash64", &[Any], Spark("xxhash64")).repeating(),
    function("uuid", &[], DataFusion("uuid")),
    function("url_encode", &[Text], Spark("url_encode")),
    function("url_decode", &[Text], Spark("url_decode")),
    function("parse_url", &[Text, Text, Text], Spark("try_parse_url")).optional(1),
];

fn of_text_or_bytes(builder: &Builder, name: &'static str, mut arguments: Vec<Value>) -> Result<Value> {
    let value = arguments.remove(0);
    let value = if *value.data_type() == DataType::Binary { value } else { Text.cast(builder, name, value)? };
    Spark(name).call(builder, vec![value])
}

/// Spark has the characters first.
fn trim(builder: &Builder, name: &'static str, mut arguments: Vec<Value>) -> Result<Value> {
    arguments.reverse();
    DataFusion(name).call(builder, arguments)
}

/// Only a space parts words.
fn initcap(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let capitalise = |word: &str| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).collect::<String>() + &letters.as_str().to_lowercase()
    };
    Ok(kernel("initcap", arguments, DataType::Utf8, move |arrays| {
        Ok(
            each_row!(StringArray, |text = texts(&arrays[0])| Some(text.split_inclusive(' ').map(capitalise).collect::<String>())),
        )
    }))
}

fn substring(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    Ok(kernel("substring", completed(arguments, 3, [Value::literal(i32::MAX)]), DataType::Utf8, |arrays| {
        let is_ascii = texts(&arrays[0]).is_ascii();
        Ok(each_row!(StringArray, |text = texts(&arrays[0]), position = ints(&arrays[1]), length = ints(&arrays[2])| {
            Some(part(text, is_ascii, position.into(), length.into()))
        }))
    }))
}

/// Position 0 is the same as 1, and a negative one counts from the end.
fn part(text: &str, is_ascii: bool, position: i64, length: i64) -> &str {
    let start = match position {
        ..0 => position + if is_ascii { text.len() } else { text.chars().count() } as i64,
        _ => (position - 1).max(0),
    };
    let offset = |index: i64| match index.max(0) as usize {
        index if is_ascii => index.min(text.len()),
        index => text.char_indices().nth(index).map_or(text.len(), |(offset, _)| offset),
    };
    &text[offset(start)..offset(start + length.max(0))]
}

fn right(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    Ok(kernel("right", arguments, DataType::Utf8, |arrays| {
        Ok(each_row!(StringArray, |text = texts(&arrays[0]), length = ints(&arrays[1])| {
            Some(part(text, false, -i64::from(length), length.into()))
        }))
    }))
}

fn concat(builder: &Builder, arguments: Vec<Value>) -> Result<Value> {
    if arguments.iter().any(|argument| matches!(argument.data_type(), DataType::List(_))) {
        let arrays = arguments.into_iter().map(|array| Array.cast(builder, "concat", array)).collect::<Result<_>>()?;
        return call(builder, "flatten", vec![call(builder, "array", arrays)?]);
    }
    let texts = arguments.into_iter().map(|argument| Text.cast(builder, "concat", argument));
    let joined = texts.collect::<Result<Vec<_>>>()?.into_iter().map(|text| text.expr);
    let join = |left, right| {
        datafusion::logical_expr::binary_expr(left, datafusion::logical_expr::Operator::StringConcat, right)
    };
    Ok(Value::new(joined.reduce(join).unwrap_or_default(), DataType::Utf8))
}

fn concat_ws(builder: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let cast = |argument: Value| match argument.data_type() {
        DataType::List(_) => builder.to(argument, &relation_core::types::list(DataType::Utf8)),
        _ => Text.cast(builder, "concat_ws", argument),
    };
    Spark("concat_ws").call(builder, arguments.into_iter().map(cast).collect::<Result<_>>()?)
}

fn replace(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    Ok(kernel("replace", completed(arguments, 3, [Value::literal("")]), DataType::Utf8, |arrays| {
        Ok(each_row!(StringArray, |text = texts(&arrays[0]), old = texts(&arrays[1]), new = texts(&arrays[2])| {
            Some(if old.is_empty() { text.to_owned() } else { text.replace(old, new) })
        }))
    }))
}

fn reverse(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    match arguments[0].data_type() {
        DataType::List(_) => DataFusion("array_reverse").call(builder, arguments),
        _ => DataFusion("reverse").call(builder, vec![Text.cast(builder, "reverse", arguments.remove(0))?]),
    }
}

fn locate(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    Ok(kernel("locate", completed(arguments, 3, [Value::literal(1)]), DataType::Int32, |arrays| {
        Ok(each_row!(Int32Array, |wanted = texts(&arrays[0]), text = texts(&arrays[1]), start = ints(&arrays[2])| {
            let rest = part(text, false, start.into(), i32::MAX.into());
            let found = rest.find(wanted).filter(|_| start > 0);
            Some(found.map_or(0, |offset| start + rest[..offset].chars().count() as i32))
        }))
    }))
}
