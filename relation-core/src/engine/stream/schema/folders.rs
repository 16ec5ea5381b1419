//! Partition columns in a stream, where each file's path is read on its own.

use std::{borrow::Cow, sync::Arc};

use arrow::datatypes::{DataType, Field};

use crate::{
    Result,
    engine::{
        FileRelation,
        listing::{DataFile, same_name},
        partition::{PartitionValue, TypedColumn, guess_type, hive, merge_types},
        storage::Location,
        stream::settings::CloudFiles,
    },
    value::Zone,
};

/// The `column=value` folders between `table` and a file.
fn pairs<'a>(file: &'a DataFile, table: &Location) -> impl Iterator<Item = (Cow<'a, str>, Cow<'a, str>)> + use<'a> {
    let folders = file.path.relative_to(table).and_then(|path| path.rsplit_once('/')).unwrap_or_default().0;
    folders.split('/').filter_map(hive::parse_folder_name).filter(|(column, _)| !column.is_empty())
}

/// The partition columns of a cloudFiles source: the named ones, or else all that these files have.
pub(super) fn columns(
    files: &[DataFile],
    table: &Location,
    cloud: &CloudFiles,
    relation: &FileRelation,
    zone: &Zone,
) -> Vec<Field> {
    let declared =
        (!relation.partitions.is_empty()).then(|| relation.partitions.iter().map(|it| it.name.clone()).collect());
    let named: Option<Vec<String>> = cloud.partition_columns.clone().or(declared);
    let mut columns: Vec<_> = named.iter().flatten().map(|name| (name.clone(), DataType::Null)).collect();
    for (name, text) in files.iter().flat_map(|file| pairs(file, table)) {
        let guessed = if cloud.infers_types { guess_type(&text, zone) } else { DataType::Utf8 };
        match columns.iter_mut().find(|(own, _)| same_name(own, &name)) {
            Some((_, so_far)) => *so_far = merge_types(so_far, &guessed),
            None if named.is_none() => columns.push((name.into_owned(), guessed)),
            None => {}
        }
    }
    let field = |(name, found)| Field::new(name, if found == DataType::Null { DataType::Utf8 } else { found }, true);
    columns.into_iter().map(field).collect()
}

/// The files with their values of `columns`, which are null where a path has none.
pub(super) fn with_values(files: &[DataFile], table: &Location, columns: &[TypedColumn]) -> Result<Vec<DataFile>> {
    let with_values = |file: &DataFile| {
        let value = |column: &TypedColumn| {
            let text = pairs(file, table).filter(|(name, _)| same_name(name, column.name())).last();
            text.map_or(Ok(PartitionValue::Null), |(_, text)| column.parse(&text)).map_err(|error| {
                error.in_file(&file.path).with_remedy("give the column a type in the schema, or in its hints")
            })
        };
        Ok(DataFile { partition: columns.iter().map(value).collect::<Result<Arc<[_]>>>()?, ..file.clone() })
    };
    files.iter().map(with_values).collect()
}
