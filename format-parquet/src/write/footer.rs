//! The note that each row group leaves, and the footer that is made from the notes.

use parquet::{
    basic::{Encoding, EncodingMask, Type as Physical},
    data_type::ByteArray,
    file::{
        metadata::{
            ColumnChunkMetaData, FileMetaData, KeyValue, ParquetMetaData, ParquetMetaDataWriter, RowGroupMetaData,
        },
        statistics::{Statistics, ValueStatistics},
    },
    schema::types::ColumnDescPtr,
};
use relation_core::{Error, ErrorKind, Result, format::PlacedPiece, unstable::columnar::SPARK_VERSION};

use super::schema::FileSchema;
use crate::{
    SPARK_SCHEMA_KEY,
    codec::Codec,
    thrift::{Cursor, write_varint},
};

/// In the form that other readers parse, to know which writers' faults to work around.
const CREATED_BY: &str = concat!("relation version ", env!("CARGO_PKG_VERSION"));

/// The least and greatest value of a chunk, in their plain form.
pub(super) struct Bounds {
    pub(super) min: Vec<u8>,
    pub(super) max: Vec<u8>,
    /// Whether each is a value of the chunk, and was not cut short.
    pub(super) exact: [bool; 2],
}

impl Bounds {
    pub(super) fn exact(min: Vec<u8>, max: Vec<u8>) -> Self {
        Self { min, max, exact: [true; 2] }
    }
}

/// What the footer says of a column chunk, but for its place. Lengths include page headers.
#[derive(Default)]
pub(super) struct ChunkSummary {
    pub(super) dictionary_len: u64,
    pub(super) stored_len: u64,
    pub(super) plain_len: u64,
    pub(super) values: u64,
    pub(super) nulls: u64,
    pub(super) bounds: Option<Bounds>,
}

impl ChunkSummary {
    pub(super) fn append_to(&self, note: &mut Vec<u8>) {
        let has_bounds = self.bounds.is_some().into();
        for number in [self.dictionary_len, self.stored_len, self.plain_len, self.values, self.nulls, has_bounds] {
            write_varint(number, note);
        }
        let Some(Bounds { min, max, exact }) = &self.bounds else { return };
        for (bound, &exact) in [min, max].into_iter().zip(exact) {
            note.push(exact.into());
            write_varint(bound.len() as u64, note);
            note.extend_from_slice(bound);
        }
    }

    fn read(note: &mut Cursor<'_>) -> Option<Self> {
        let [dictionary_len, stored_len, plain_len, values, nulls] = [(); 5].map(|()| note.varint());
        let mut bounds = None;
        if note.varint()? == 1 {
            let [min, max] = [(); 2].map(|()| Some((note.varint()? == 1, note.binary()?.to_vec())));
            let ((min_is_exact, min), (max_is_exact, max)) = min.zip(max)?;
            bounds = Some(Bounds { min, max, exact: [min_is_exact, max_is_exact] });
        }
        let (dictionary_len, stored_len, plain_len) = (dictionary_len?, stored_len?, plain_len?);
        Some(Self { dictionary_len, stored_len, plain_len, values: values?, nulls: nulls?, bounds })
    }

    fn metadata(&self, column: ColumnDescPtr, codec: Codec, offset: u64) -> Result<ColumnChunkMetaData> {
        let has_dictionary = self.dictionary_len > 0;
        let encodings = [Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY];
        let encodings = encodings.iter().take(if has_dictionary { 3 } else { 2 });
        ColumnChunkMetaData::builder(column.clone())
            .set_encodings_mask(EncodingMask::new_from_encodings(encodings))
            .set_compression_codec(codec.in_footer())
            .set_num_values(self.values as i64)
            .set_total_compressed_size(self.stored_len as i64)
            .set_total_uncompressed_size(self.plain_len as i64)
            .set_dictionary_page_offset(has_dictionary.then_some(offset as i64))
            .set_data_page_offset((offset + self.dictionary_len) as i64)
            .set_statistics(self.statistics(column.physical_type()))
            .build()
            .map_err(broken)
    }

    fn statistics(&self, physical: Physical) -> Statistics {
        let bytes = |bound: &[u8]| ByteArray::from(bound.to_vec());
        match physical {
            Physical::BOOLEAN => Statistics::Boolean(self.typed(|bound| Some(bound == [1]))),
            Physical::INT32 => Statistics::Int32(self.typed(|bound| bound.try_into().ok().map(i32::from_le_bytes))),
            Physical::INT64 => Statistics::Int64(self.typed(|bound| bound.try_into().ok().map(i64::from_le_bytes))),
            Physical::INT96 => Statistics::Int96(self.typed(|_| None)),
            Physical::FLOAT => Statistics::Float(self.typed(|bound| bound.try_into().ok().map(f32::from_le_bytes))),
            Physical::DOUBLE => Statistics::Double(self.typed(|bound| bound.try_into().ok().map(f64::from_le_bytes))),
            Physical::BYTE_ARRAY => Statistics::ByteArray(self.typed(|bound| Some(bytes(bound)))),
            Physical::FIXED_LEN_BYTE_ARRAY => {
                Statistics::FixedLenByteArray(self.typed(|bound| Some(bytes(bound).into())))
            }
        }
    }

    fn typed<T>(&self, parse: impl Fn(&[u8]) -> Option<T>) -> ValueStatistics<T> {
        let Some(Bounds { min, max, exact }) = &self.bounds else {
            return ValueStatistics::new(None, None, None, Some(self.nulls), false);
        };
        ValueStatistics::new(parse(min), parse(max), None, Some(self.nulls), false)
            .with_min_is_exact(exact[0])
            .with_max_is_exact(exact[1])
    }
}

pub(super) fn write(schema: &FileSchema, codec: Codec, pieces: &[PlacedPiece]) -> Result<Vec<u8>> {
    let groups = pieces.iter().map(|piece| row_group(schema, codec, piece)).collect::<Result<Vec<_>>>()?;
    let entries = [SPARK_VERSION, (SPARK_SCHEMA_KEY, &schema.spark)];
    let entries = entries.map(|(key, value)| KeyValue::new(key.to_owned(), value.to_owned())).to_vec();
    let rows = groups.iter().map(RowGroupMetaData::num_rows).sum();
    let file = FileMetaData::new(1, rows, Some(CREATED_BY.to_owned()), Some(entries), schema.parquet.clone(), None);
    let mut footer = Vec::new();
    ParquetMetaDataWriter::new(&mut footer, &ParquetMetaData::new(file, groups)).finish().map_err(broken)?;
    Ok(footer)
}

fn row_group(schema: &FileSchema, codec: Codec, piece: &PlacedPiece) -> Result<RowGroupMetaData> {
    let (mut note, mut offset) = (Cursor(&piece.note), piece.offset);
    let mut chunks = Vec::with_capacity(schema.columns.len());
    for column in schema.parquet.columns() {
        let summary = ChunkSummary::read(&mut note).ok_or_else(|| broken("a row group's note is cut short"))?;
        chunks.push(summary.metadata(column.clone(), codec, offset)?);
        offset += summary.stored_len;
    }
    RowGroupMetaData::builder(schema.parquet.clone())
        .set_num_rows(piece.rows as i64)
        .set_file_offset(piece.offset as i64)
        .set_total_byte_size(chunks.iter().map(ColumnChunkMetaData::uncompressed_size).sum())
        .set_column_metadata(chunks)
        .build()
        .map_err(broken)
}

fn broken(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Plugin, format!("the footer cannot be written: {cause}"))
}
