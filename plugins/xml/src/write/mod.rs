//! From batches to XML, with Spark's layout.

mod emitter;
mod values;
mod variant;

use relation_core::{
    Notice, NoticeKind, Result,
    arrow::{
        array::{Array, RecordBatch, StructArray},
        datatypes::Field,
    },
    format::{Host, Options, Piece, PieceWriter, PlacedPiece, WriteRequest},
    types,
    value::Temporal,
};

use self::{
    emitter::{Emitter, Name, Style},
    values::Values,
};
use crate::{
    encoding::last_character,
    settings::{Naming, without_brackets},
};

/// The size of a piece is guessed from so many rows, up to so many bytes.
const SAMPLE_ROWS: usize = 64;
const MAX_RESERVED_BYTES: usize = 32 << 20;

pub(crate) struct XmlWriter {
    style: Style,
    header: Vec<u8>,
    footer: Vec<u8>,
    /// Whether the only column is a Variant that is the whole row.
    is_single_variant: bool,
    host: Host,
}

impl XmlWriter {
    pub(crate) fn new(request: &WriteRequest) -> Result<Self> {
        let options = &request.options;
        let text = |name| options.text(name).unwrap_or_default().to_owned();
        let style = Style {
            naming: Naming::new(options)?,
            temporal: Temporal::for_writing(options)?,
            item_name: text("arrayElementName"),
            indent: text("indent"),
            validates_names: options.flag("validateName"),
            last_character: last_character(&text("encoding")),
        };
        if style.naming.attribute_prefix.is_empty() {
            return Err(options.invalid("attributePrefix", "for writing it must tell attributes from elements"));
        }
        let fields = request.schema.fields();
        fields.iter().try_for_each(|field| style.temporal.check(field.data_type()))?;
        let is_single_variant = match (options.text("singleVariantColumn"), &fields[..]) {
            (None, _) => false,
            (Some(name), [only]) if only.name() == name && types::is_variant(only) => true,
            _ => return Err(options.invalid("singleVariantColumn", "name the only column, which must be a VARIANT")),
        };
        let (header, footer) = frame(options, &style)?;
        Ok(Self { style, header, footer, is_single_variant, host: request.host.clone() })
    }
}

/// What comes before the rows, and after them.
fn frame(options: &Options, style: &Style) -> Result<(Vec<u8>, Vec<u8>)> {
    let declaration = without_brackets(options, "declaration")?;
    let mut root = without_brackets(options, "rootTag")?.split_terminator(' ');
    let name = root.next().unwrap_or_default();
    let mut emitter = Emitter::new(style);
    if !declaration.is_empty() {
        emitter.out.extend_from_slice(format!("<?xml {declaration}?>\n").as_bytes());
    }
    emitter.out.extend_from_slice(format!("<{}", Name::element(name, style).checked()?).as_bytes());
    for attribute in root {
        let remedy = "give attributes as name=\"value\" with one blank between, and none in a value";
        let (name, value) = attribute.split_once('=').ok_or_else(|| options.invalid("rootTag", remedy))?;
        emitter.attribute(&Name::element(name, style), value.replace(['"', '\''], "").as_bytes())?;
    }
    emitter.out.push(b'>');
    Ok((emitter.out, format!("\n</{name}>").into_bytes()))
}

impl PieceWriter for XmlWriter {
    fn ending(&self) -> String {
        ".xml".to_owned()
    }

    fn header(&self) -> Result<Vec<u8>> {
        Ok(self.header.clone())
    }

    fn encode(&self, run: &[RecordBatch]) -> Result<Piece> {
        let row_name = Name::element(&self.style.naming.row_tag, &self.style);
        let rows: usize = run.iter().map(RecordBatch::num_rows).sum();
        let mut emitter = Emitter::new(&self.style);
        let mut written = 0;
        for batch in run {
            let columns = StructArray::from(batch.clone());
            let values = if self.is_single_variant {
                Values::new(&batch.schema().fields()[0], batch.column(0), &self.style)?
            } else {
                Values::new(&Field::new("", columns.data_type().clone(), false), &columns, &self.style)?
            };
            for row in 0..batch.num_rows() {
                values.write_element(&row_name, row, &mut emitter)?;
                written += 1;
                if written == SAMPLE_ROWS {
                    emitter.out.reserve((emitter.out.len() / SAMPLE_ROWS * rows * 9 / 8).min(MAX_RESERVED_BYTES));
                }
            }
        }
        if emitter.lost_items > 0 {
            let notice = Notice::new(NoticeKind::ChangedValue, "a null in an array was left out");
            self.host.report(notice.times(emitter.lost_items).with_remedy("set nullValue"))?;
        }
        Ok(Piece::new(emitter.out))
    }

    fn footer(&self, _pieces: &[PlacedPiece]) -> Result<Vec<u8>> {
        Ok(self.footer.clone())
    }
}
