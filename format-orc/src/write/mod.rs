//! The writer: each run of batches becomes a stripe, and its statistics travel to the footer in the note.

mod column;
mod rle;
mod statistics;
mod stripe;
mod text;
mod time;

use orc_rust::proto::{
    CalendarKind, ColumnStatistics, CompressionKind, Footer, Metadata, PostScript, StripeInformation, StripeStatistics,
    Type, r#type::Kind,
};
use prost::Message;
use relation_core::{
    Error, ErrorKind, Result,
    arrow::{
        array::{ArrayRef, RecordBatch},
        datatypes::SchemaRef,
    },
    format::{Host, Piece, PieceWriter, PlacedPiece, WriteRequest},
};

use self::{
    stripe::{Encoded, Stripe},
    time::Clock,
};
use crate::{layout::MAGIC, options::Settings, types};

/// The version of the specification: that of Hive 0.12, which every reader knows.
const FORMAT_VERSION: [u32; 2] = [0, 12];
/// The id of a writer that is not registered with the ORC project.
const UNREGISTERED_WRITER: u32 = i32::MAX as u32;
/// The version that writers other than Java's start from. It tells readers to trust the statistics.
const WRITER_VERSION: u32 = 6;

/// What the file's footer must know of a stripe.
#[derive(Clone, Message)]
struct Note {
    #[prost(uint64, tag = "1")]
    footer_len: u64,
    #[prost(message, repeated, tag = "2")]
    statistics: Vec<ColumnStatistics>,
}

pub(crate) struct OrcWriter {
    schema: SchemaRef,
    types: Vec<Type>,
    settings: Settings,
    host: Host,
}

impl OrcWriter {
    pub(crate) fn new(request: &WriteRequest) -> Result<Self> {
        let (settings, types) = (Settings::new(&request.options)?, types::to_orc(request.schema.fields())?);
        if types.iter().any(|column| column.kind() == Kind::Struct && column.subtypes.is_empty()) {
            return Err(types::unsupported("a schema or a struct with no fields"));
        }
        Ok(Self { schema: request.schema.clone(), types, settings, host: request.host.clone() })
    }

    fn stripe_in(&self, clock: Clock, run: &[RecordBatch]) -> Result<Stripe> {
        let mut stripe = Stripe::new(&self.settings, clock)?;
        stripe.begin_column(run.iter().map(RecordBatch::num_rows).sum(), false);
        for (index, field) in self.schema.fields().iter().enumerate() {
            let arrays: Vec<ArrayRef> = run.iter().map(|batch| batch.column(index).clone()).collect();
            column::encode(&mut stripe, field.data_type(), &arrays)
                .map_err(|error| error.context(format_args!("column `{}`", field.name())))?;
        }
        Ok(stripe)
    }

    fn stripe(&self, run: &[RecordBatch]) -> Result<Encoded> {
        let mut attempts = Clock::candidates().map(|clock| self.stripe_in(clock, run));
        let suited = attempts.find(|attempt| attempt.as_ref().map_or(true, |stripe| stripe.clock.suits()));
        let stripe = suited.unwrap_or_else(|| self.stripe_in(Clock::behind_utc(0), run))?;
        stripe.clock.notices().try_for_each(|notice| self.host.report(notice))?;
        stripe.finish()
    }

    fn file_statistics(&self, stripes: &[StripeStatistics]) -> Result<Vec<ColumnStatistics>> {
        let Some((first, rest)) = stripes.split_first() else { return Ok(self.stripe(&[])?.statistics) };
        let mut totals = first.col_stats.clone();
        for stripe in rest {
            for ((total, more), column) in totals.iter_mut().zip(&stripe.col_stats).zip(&self.types) {
                statistics::merge(total, more, column.scale() as i8);
            }
        }
        Ok(totals)
    }
}

impl PieceWriter for OrcWriter {
    fn ending(&self) -> String {
        match self.settings.codec.kind {
            CompressionKind::None => ".orc".to_owned(),
            kind => format!(".{}.orc", kind.as_str_name().to_lowercase()),
        }
    }

    fn run_bytes(&self) -> usize {
        self.settings.stripe_bytes
    }

    fn header(&self) -> Result<Vec<u8>> {
        Ok(MAGIC.into())
    }

    fn encode(&self, run: &[RecordBatch]) -> Result<Piece> {
        let Encoded { bytes, footer_len, statistics } = self.stripe(run)?;
        Ok(Piece::with_note(bytes, Note { footer_len, statistics }.encode_to_vec()))
    }

    fn footer(&self, pieces: &[PlacedPiece]) -> Result<Vec<u8>> {
        let (mut stripes, mut metadata) = (Vec::new(), Metadata::default());
        for piece in pieces {
            let note = Note::decode(piece.note.as_slice()).map_err(|cause| Error::new(ErrorKind::Plugin, cause))?;
            stripes.push(StripeInformation {
                offset: Some(piece.offset),
                index_length: Some(0),
                data_length: Some(piece.len - note.footer_len),
                footer_length: Some(note.footer_len),
                number_of_rows: Some(piece.rows),
                ..StripeInformation::default()
            });
            metadata.stripe_stats.push(StripeStatistics { col_stats: note.statistics });
        }
        let footer = Footer {
            header_length: Some(MAGIC.len() as u64),
            content_length: Some(pieces.last().map_or(MAGIC.len() as u64, |last| last.offset + last.len)),
            stripes,
            types: self.types.clone(),
            number_of_rows: Some(pieces.iter().map(|piece| piece.rows).sum()),
            statistics: self.file_statistics(&metadata.stripe_stats)?,
            row_index_stride: Some(0),
            writer: Some(UNREGISTERED_WRITER),
            calendar: Some(CalendarKind::ProlepticGregorian.into()),
            software_version: Some(concat!("relation ", env!("CARGO_PKG_VERSION")).to_owned()),
            ..Footer::default()
        };

        let (mut compressor, mut tail) = (self.settings.compressor()?, Vec::new());
        let metadata_length = compressor.append(&metadata.encode_to_vec(), &mut tail)?;
        let footer_length = compressor.append(&footer.encode_to_vec(), &mut tail)?;
        let postscript = PostScript {
            footer_length: Some(footer_length),
            compression: Some(self.settings.codec.kind.into()),
            compression_block_size: Some(self.settings.codec.chunk_bytes as u64),
            version: FORMAT_VERSION.to_vec(),
            metadata_length: Some(metadata_length),
            writer_version: Some(WRITER_VERSION),
            magic: Some(MAGIC.to_owned()),
            ..PostScript::default()
        }
        .encode_to_vec();
        tail.extend_from_slice(&postscript);
        tail.push(postscript.len() as u8);
        Ok(tail)
    }
}
