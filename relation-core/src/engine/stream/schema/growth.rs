//! Adds the columns of new files to a schema, and never changes one that is there.

use std::sync::Arc;

use arrow::datatypes::{DataType, FieldRef, Fields};

use crate::{engine::listing::same_name, types};

/// `known` with what only `found` has, at any depth. The paths of those fields are added to `new`.
pub(super) fn merge(known: &Fields, found: &Fields, new: &mut Vec<String>) -> Fields {
    merge_below("", known, found, new)
}

fn merge_below(parent: &str, known: &Fields, found: &Fields, new: &mut Vec<String>) -> Fields {
    let mut merged = known.to_vec();
    let names = types::Names::new(known);
    for field in found {
        let added = || merged[known.len()..].iter().position(|added| same_name(added.name(), field.name()));
        match names.find(field.name()).or_else(|| Some(known.len() + added()?)) {
            Some(index) => merged[index] = merge_field(parent, &merged[index], field, new),
            None => {
                new.push(format!("{parent}{}", field.name()));
                // Merged with nothing, so that no two names in it differ only in letter case.
                merged.push(merge_field(parent, &emptied(field), field, &mut Vec::new()));
            }
        }
    }
    merged.into()
}

fn merge_field(parent: &str, known: &FieldRef, found: &FieldRef, new: &mut Vec<String>) -> FieldRef {
    let path = || format!("{parent}{}.", known.name());
    let merged = match (known.data_type(), found.data_type()) {
        _ if types::is_variant(known) || types::is_variant(found) => return known.clone(),
        (DataType::Struct(ours), DataType::Struct(theirs)) => DataType::Struct(merge_below(&path(), ours, theirs, new)),
        (DataType::List(ours), DataType::List(theirs)) => DataType::List(merge_field(&path(), ours, theirs, new)),
        (DataType::Map(ours, sorted), DataType::Map(theirs, _)) => {
            DataType::Map(merge_field(&path(), ours, theirs, new), *sorted)
        }
        _ => return known.clone(),
    };
    Arc::new(known.as_ref().clone().with_data_type(merged))
}

/// A field whose structs have no members.
fn emptied(field: &FieldRef) -> FieldRef {
    let data_type = match field.data_type() {
        DataType::Struct(_) if !types::is_variant(field) => DataType::Struct(Fields::empty()),
        DataType::List(element) => DataType::List(emptied(element)),
        _ => return field.clone(),
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
}
