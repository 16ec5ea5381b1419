//! The rescued data column: what does not fit the schema, as a JSON object.

use std::sync::Arc;

use arrow::{
    array::{ArrayRef, BinaryBuilder, StringArray},
    datatypes::{DataType, Field, Schema},
};

use crate::{
    Error, Result,
    format::{Input, OptionSpec, Options, ReadRequest},
    json::write_string,
    types::type_name,
};

const COLUMN_OPTION: &str = "rescuedDataColumn";

/// The options `rescuedDataColumn` and `readerCaseSensitive` of one read.
#[derive(Clone, Debug)]
pub struct Rescue {
    column: usize,
    case_sensitive: bool,
}

impl Rescue {
    /// The declarations of the two options.
    pub fn options() -> Vec<OptionSpec> {
        let column = "A column to add that keeps, as a JSON object, the fields that do not fit the schema.";
        let case = "With `rescuedDataColumn`, rescue a field whose name differs from the schema's in letter case.";
        vec![
            OptionSpec::text(COLUMN_OPTION, column).read_only(),
            OptionSpec::flag("readerCaseSensitive", true, case).read_only(),
        ]
    }

    /// `schema` with the rescued data column at its end, where one is asked for and it has none.
    /// The host does this to every schema, given or inferred.
    pub fn complete(schema: Schema, options: &Options) -> Schema {
        let Some(name) = options.text(COLUMN_OPTION).filter(|name| schema.column_with_name(name).is_none()) else {
            return schema;
        };
        let rescued = Arc::new(Field::new(name, DataType::Utf8, true));
        let fields: Vec<_> = schema.fields().iter().cloned().chain([rescued]).collect();
        Schema::new_with_metadata(fields, schema.metadata)
    }

    /// The settings, where the request asks for a rescued data column.
    pub fn new(request: &ReadRequest) -> Result<Option<Self>> {
        let options = &request.options;
        let Some(name) = options.text(COLUMN_OPTION) else { return Ok(None) };
        match request.schema.column_with_name(name) {
            Some((column, field)) if field.data_type() == &DataType::Utf8 => {
                Ok(Some(Self { column, case_sensitive: options.flag("readerCaseSensitive") }))
            }
            Some((_, field)) => {
                Err(Error::invalid(format!("the rescued data column `{name}` is a {}", type_name(field)))
                    .with_remedy("make it a string, or choose another name"))
            }
            None => Err(options.invalid(COLUMN_OPTION, "name a column that is no partition")),
        }
    }

    /// The position of the column in the request's schema. No field of a file goes into it.
    pub fn column(&self) -> usize {
        self.column
    }

    /// Whether a name that differs from the schema's only in letter case is rescued.
    pub fn case_sensitive(&self) -> bool {
        self.case_sensitive
    }
}

/// Builds the rescued data column for rows of one file.
pub struct RescuedColumn {
    /// The last member of every object, and the closing brace.
    ending: Vec<u8>,
    row: Vec<u8>,
    rows: BinaryBuilder,
}

impl RescuedColumn {
    /// An empty column for rows of `input`.
    pub fn new(input: &Input) -> Self {
        let mut ending = br#","_file_path":"#.to_vec();
        write_string(input.uri(), &mut ending);
        ending.push(b'}');
        Self { ending, row: Vec::new(), rows: BinaryBuilder::new() }
    }

    /// Adds a field to the current row, with its text as a JSON string.
    pub fn add_text(&mut self, name: &str, text: &[u8]) {
        self.start_member(name);
        write_string(&String::from_utf8_lossy(text), &mut self.row);
    }

    /// Adds a field to the current row, with a value that is JSON already.
    pub fn add_json(&mut self, name: &str, json: &[u8]) {
        self.start_member(name);
        self.row.extend_from_slice(json);
    }

    fn start_member(&mut self, name: &str) {
        self.row.push(if self.row.is_empty() { b'{' } else { b',' });
        write_string(name, &mut self.row);
        self.row.push(b':');
    }

    /// Ends the current row, which is null where nothing was added.
    #[inline]
    pub fn end_row(&mut self) {
        if self.row.is_empty() {
            return self.rows.append_null();
        }
        self.row.extend_from_slice(&self.ending);
        self.rows.append_value(&self.row);
        self.row.clear();
    }

    /// How many bytes the ended rows hold, which may be far more than the file has.
    pub fn bytes(&self) -> usize {
        self.rows.values_slice().len()
    }

    /// The rows ended so far. The builder is empty afterwards.
    pub fn finish(&mut self) -> Result<ArrayRef> {
        Ok(Arc::new(StringArray::try_from_binary(self.rows.finish())?))
    }
}
