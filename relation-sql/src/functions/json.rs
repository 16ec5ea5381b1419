//! JSON as text.

use std::sync::Arc;

use datafusion::arrow::{
    array::{Array as _, StringArray},
    datatypes::DataType,
};
use relation_core::{
    json::{Style, ValueWriter},
    value::Temporal,
};

use super::{Body::Own, Function, Takes::*, function, literal_text};
use crate::{
    failure::{Result, unsupported},
    values::{
        Builder, Value, kernel,
        kernel::{each_row, texts},
        mismatch,
    },
};

pub(super) const ALL: &[Function] =
    &[function("get_json_object", &[Text, Text], Own(get)), function("to_json", &[Any], Own(to_json))];

/// The steps of a path such as `$.a[0]['b c']` as a JSON pointer.
fn pointer(path: &str) -> Option<String> {
    let (mut pointer, mut rest) = (String::new(), path.strip_prefix('$')?);
    while !rest.is_empty() {
        let (step, after) = match (rest.strip_prefix("['"), rest.strip_prefix('[')) {
            (Some(quoted), _) => quoted.split_once("']")?,
            (_, Some(index)) => index.split_once(']')?,
            _ => rest.strip_prefix('.').map(|key| key.split_at(key.find(['.', '[']).unwrap_or(key.len())))?,
        };
        if step == "*" {
            return None;
        }
        pointer += &format!("/{}", step.replace('~', "~0").replace('/', "~1"));
        rest = after;
    }
    Some(pointer)
}

fn get(_: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let path = arguments.remove(1);
    let path = literal_text("a JSON path", &path)?;
    let Some(pointer) = pointer(path) else { return unsupported(format_args!("the JSON path `{path}`")) };
    Ok(kernel(format!("get_json_object {pointer}"), arguments, DataType::Utf8, move |arrays| {
        Ok(each_row!(StringArray, |text = texts(&arrays[0])| {
            match serde_json::from_str::<serde_json::Value>(text).ok()?.pointer_mut(&pointer)?.take() {
                serde_json::Value::Null => None,
                serde_json::Value::String(text) => Some(text),
                other => Some(other.to_string()),
            }
        }))
    }))
}

fn to_json(builder: &Builder, arguments: Vec<Value>) -> Result<Value> {
    if !arguments[0].data_type().is_nested() {
        return mismatch("to_json", &[&arguments[0]]);
    }
    let options = relation_core::format::Options::default().with("timeZone", builder.services.zone().id());
    let (field, temporal) = (arguments[0].field.clone(), Temporal::for_writing(&options)?);
    Ok(kernel("to_json", arguments, DataType::Utf8, move |arrays| {
        let writer = ValueWriter::new(&field, &arrays[0], &temporal, Style::default())?;
        let spell = |row| {
            let mut text = Vec::new();
            writer.write(row, &mut text)?;
            Ok(String::from_utf8_lossy(&text).into_owned())
        };
        let texts = (0..arrays[0].len()).map(|row| arrays[0].is_valid(row).then(|| spell(row)).transpose());
        Ok(Arc::new(texts.collect::<Result<StringArray>>()?))
    }))
}
