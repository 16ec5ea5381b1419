//! `cloudFiles.schemaHints`: types for some columns, at any depth, over what is inferred.

use std::sync::Arc;

use arrow::datatypes::{DataType, Field, Fields};

use crate::{
    Error, Result,
    engine::listing::same_name,
    types::{self, Names},
};

/// A type for the field at a path, which goes through `element`, `key` and `value` of arrays and maps.
pub(in super::super) struct Hint {
    path: Vec<String>,
    typed: Field,
}

impl Hint {
    /// Reads a list such as `id BIGINT, user.born DATE, tags.element STRING`.
    pub(in super::super) fn parse_all(text: &str) -> Result<Vec<Self>> {
        split(text, |character| character == ',')
            .into_iter()
            .map(str::trim)
            .filter(|it| !it.is_empty())
            .map(Self::parse)
            .collect()
    }

    fn parse(text: &str) -> Result<Self> {
        let path = split(text, |character| character.is_whitespace() || character == ':')[0];
        let unquoted = |name: &str| match name.strip_prefix('`').and_then(|name| name.strip_suffix('`')) {
            Some(quoted) => quoted.replace("``", "`"),
            None => name.to_owned(),
        };
        let typed = types::parse_type(text[path.len()..].trim_start_matches([':', ' ']))?;
        let path: Vec<String> = split(path, |character| character == '.').into_iter().map(unquoted).collect();
        types::check_depth(path.len())?;
        Ok(Self { path, typed })
    }

    pub(super) fn is_of(&self, column: &str) -> bool {
        matches!(self.path.as_slice(), [name] if same_name(name, column))
    }

    /// `fields` with this type at its path. What is missing on the way is added.
    pub(super) fn apply(&self, fields: &Fields) -> Result<Fields> {
        self.in_struct(fields, &self.path)
    }

    fn in_struct(&self, fields: &Fields, path: &[String]) -> Result<Fields> {
        let (found, mut fields) = (Names::new(fields).find(&path[0]), fields.to_vec());
        let index = found.unwrap_or_else(|| {
            fields.push(Arc::new(Field::new(&path[0], DataType::Utf8, true)));
            fields.len() - 1
        });
        fields[index] = Arc::new(self.in_field(&fields[index], &path[1..])?);
        Ok(fields.into())
    }

    fn in_field(&self, field: &Field, path: &[String]) -> Result<Field> {
        let Some((step, rest)) = path.split_first() else { return Ok(self.typed.clone().with_name(field.name())) };
        let text = |name: &str| Field::new(name, DataType::Utf8, true);
        let data_type = match (field.data_type(), types::map_fields(field.data_type()), step.to_lowercase().as_str()) {
            (DataType::Struct(fields), ..) if !types::is_variant(field) => {
                DataType::Struct(self.in_struct(fields, path)?)
            }
            (DataType::List(element), _, "element") => types::list_of(self.in_field(element, rest)?),
            (_, Some((key, value)), "key") => types::map_of(self.in_field(key, rest)?, value.as_ref().clone()),
            (_, Some((key, value)), "value") => types::map_of(key.as_ref().clone(), self.in_field(value, rest)?),
            // A column that is missing, or was taken for text, gets the shape that the path implies.
            (DataType::Utf8, _, "element") => types::list_of(self.in_field(&text(step), rest)?),
            (DataType::Utf8, ..) => DataType::Struct(self.in_struct(&Fields::empty(), path)?),
            _ => {
                let (path, type_name) = (self.path.join("."), types::type_name(field));
                return Err(Error::invalid(format!(
                    "the schema hint `{path}` leads into a {type_name}, which has no `{step}`"
                )));
            }
        };
        Ok(Field::new(field.name(), data_type, true))
    }
}

/// Splits at separators that are in no quotes or brackets.
fn split(text: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let (mut depth, mut quote) = (0_usize, None);
    let at_top = |character: char| {
        match (quote, character) {
            (Some(open), _) if open == character => quote = None,
            (Some(_), _) => {}
            (None, '`' | '\'') => quote = Some(character),
            (None, '<' | '(') => depth += 1,
            (None, '>' | ')') => depth = depth.saturating_sub(1),
            (None, _) => return depth == 0 && is_separator(character),
        }
        false
    };
    text.split(at_top).collect()
}
