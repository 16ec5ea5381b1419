//! The names and types of the columns, from what the cells store.

use std::collections::HashSet;

use relation_core::{
    Error, Notice, NoticeKind, Result,
    arrow::datatypes::{DataType, Field, Schema},
    format::{InferRequest, Input, Options},
    text::infer_in_parallel,
    types,
    value::MICROS_PER_DAY,
};

use crate::{
    cell::{Cell, whole},
    table::Selection,
};

pub(crate) fn lists_sheets(options: &Options) -> bool {
    options.text("operation") == Some("listSheets")
}

pub(crate) fn sheet_list_schema() -> Schema {
    Schema::new(vec![Field::new("sheetIndex", DataType::Int64, true), Field::new("sheetName", DataType::Utf8, true)])
}

pub(crate) fn schema(request: &InferRequest) -> Result<Schema> {
    if lists_sheets(&request.options) {
        return Ok(sheet_list_schema());
    }
    let selection = Selection::new(&request.options)?;
    let mut columns: Vec<Survey> = Vec::new();
    let merge = |found: Vec<Survey>| {
        columns.resize_with(columns.len().max(found.len()), Survey::default);
        for (column, found) in columns.iter_mut().zip(found) {
            column.name = column.name.take().or(found.name);
            column.kind = column.kind.merge(found.kind);
            column.mixture = column.mixture.take().or(found.mixture);
        }
        Ok(())
    };
    let whole_file = |input: &Input| Ok((input.stored_size() > 0).then(|| Ok(input.clone())).into_iter());
    infer_in_parallel(request, whole_file, |input: Input| survey(&selection, &input), merge)?;
    if columns.is_empty() {
        return Err(Error::invalid("there are no cells to infer a schema from").with_remedy("check dataAddress"));
    }

    let mut taken = HashSet::new();
    let fields = columns.into_iter().zip(1..).map(|(Survey { name, kind, mixture }, number)| {
        let mut name = name.unwrap_or_else(|| format!("_c{number}"));
        while !taken.insert(name.to_lowercase()) {
            name = format!("{name}_{number}");
        }
        if let Some((file, cell)) = mixture {
            let notice =
                Notice::new(NoticeKind::Advice, format!("column `{name}` is a string, as its cells differ in type"));
            let remedy = "leave totals and notes out with dataAddress, or give a schema";
            request.host.report(notice.in_file(file).with_example(cell).with_remedy(remedy))?;
        }
        Ok(Field::new(name, kind.data_type(), true))
    });
    Ok(Schema::new(fields.collect::<Result<Vec<_>>>()?))
}

#[derive(Default)]
struct Survey {
    name: Option<String>,
    kind: Kind,
    /// The file and the first cell that has no type in common with those above it.
    mixture: Option<(String, String)>,
}

fn survey(selection: &Selection, input: &Input) -> Result<Vec<Survey>> {
    let mut columns = Vec::new();
    let Some(mut table) = selection.open(input)? else { return Ok(columns) };
    columns.resize_with(table.width().unwrap_or(0), Survey::default);
    table.visit(|slot, cell| {
        columns.resize_with(columns.len().max(slot.column + 1), Survey::default);
        let column = &mut columns[slot.column];
        if slot.is_header {
            column.name = header_name(&cell);
        } else {
            let (known, found) = (column.kind, Kind::of(&cell));
            column.kind = known.merge(found);
            let is_mixed = column.kind == Kind::Text && known != found && known.min(found) != Kind::Unknown;
            if is_mixed && column.mixture.is_none() {
                column.mixture = Some((input.uri().to_owned(), format!("{}: {cell}", slot.in_sheet)));
            }
        }
        Ok(())
    })?;
    Ok(columns)
}

/// Spaces around a name cannot be seen in a sheet, so they are no part of it.
pub(crate) fn header_name(cell: &Cell<'_>) -> Option<String> {
    Some(cell.to_string().trim().to_owned()).filter(|name| !name.is_empty())
}

/// Whether `name` is what [`schema`] may have made of `header` in the column with this number.
pub(crate) fn stands_for(name: &str, header: &str, number: usize) -> bool {
    name.strip_prefix(header).is_some_and(|added| added.trim_start_matches(&format!("_{number}")).is_empty())
}

#[derive(Clone, Copy, Default, Eq, Ord, PartialEq, PartialOrd)]
enum Kind {
    #[default]
    Unknown,
    Bool,
    Integer,
    Number,
    Date,
    DateTime,
    Time,
    Text,
}

impl Kind {
    fn of(cell: &Cell<'_>) -> Self {
        match *cell {
            Cell::Error(_) => Self::Unknown,
            Cell::Bool(_) => Self::Bool,
            Cell::Number(number) => whole(number).map_or(Self::Number, |_| Self::Integer),
            Cell::DateTime(micros) if micros % MICROS_PER_DAY == 0 => Self::Date,
            Cell::DateTime(_) => Self::DateTime,
            Cell::Time(0..MICROS_PER_DAY) => Self::Time,
            Cell::Time(_) | Cell::Text(_) => Self::Text,
        }
    }

    fn merge(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (narrow, wide) if narrow == wide => wide,
            (Self::Unknown, wide) | (Self::Integer, wide @ Self::Number) | (Self::Date, wide @ Self::DateTime) => wide,
            _ => Self::Text,
        }
    }

    fn data_type(self) -> DataType {
        match self {
            Self::Bool => DataType::Boolean,
            Self::Integer => DataType::Int64,
            Self::Number => DataType::Float64,
            Self::Date => DataType::Date32,
            Self::DateTime => types::timestamp_ntz(),
            Self::Time => types::time(),
            Self::Unknown | Self::Text => DataType::Utf8,
        }
    }
}
