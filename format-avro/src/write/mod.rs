//! Writing: each run of batches becomes a few blocks.

mod encode;
mod plan;
mod schema;

use std::hash::{BuildHasher, RandomState};

use relation_core::{
    Error, Notice, NoticeKind, Result,
    arrow::array::{ArrayRef, RecordBatch},
    format::{Host, Options, Piece, PieceWriter, WriteRequest},
    unstable::{
        avro::AvroSchema,
        columnar::{self, Rebase, SPARK_VERSION},
    },
    value::Zone,
};

use self::{encode::Fields, plan::Member};
use crate::{
    container::{BlockWriter, Codec, Compressor, Header, Marker},
    given::GivenSchema,
    validate::validate,
};

/// A block ends with the row that takes it past this size, as in Spark.
const BLOCK_BYTES: usize = 64_000;

pub(crate) struct AvroWriter {
    header: Header,
    compressor: Compressor,
    calendar: Calendar,
    fields: Vec<Member>,
    host: Host,
}

impl AvroWriter {
    pub(crate) fn new(request: &WriteRequest) -> Result<Self> {
        let WriteRequest { schema: columns, options, host, .. } = request;
        let (text, avro) = match GivenSchema::of(options, host)? {
            Some(given) => {
                GivenSchema::report_outranked(options, host, &["recordName", "recordNamespace"])?;
                advise_on_portability(&given.text, host)?;
                (given.text, given.parsed)
            }
            None => {
                let text = schema::derive(columns, options)?;
                if !text.is_ascii() {
                    advise_on_portability(&text, host)?;
                }
                let parsed = AvroSchema::parse(&text).map_err(|error| {
                    Error::unsupported(format!("the columns cannot be given an Avro schema ({})", error.message()))
                        .with_remedy("flatten the most deeply nested ones, or write Parquet")
                })?;
                validate(&parsed)?;
                (text, parsed)
            }
        };
        let fields = plan::compile(columns, &avro, options.flag("positionalFieldMatching"))?;
        let compressor = Compressor::of(options)?;
        let mut header = Header::new(text, compressor.codec, random_marker());
        let calendar = Calendar::declare(options, &mut header)?;
        Ok(Self { header, compressor, calendar, fields, host: host.clone() })
    }
}

impl PieceWriter for AvroWriter {
    fn ending(&self) -> String {
        match self.compressor.codec {
            Codec::Uncompressed => ".avro".to_owned(),
            codec => format!(".{}.avro", codec.option_name()),
        }
    }

    fn header(&self) -> Result<Vec<u8>> {
        Ok(self.header.to_bytes())
    }

    fn encode(&self, run: &[RecordBatch]) -> Result<Piece> {
        let mut blocks = BlockWriter::new(self.compressor, self.header.marker, self.run_bytes() / 2);
        let mut plain = Vec::with_capacity(2 * BLOCK_BYTES);
        let mut rows = 0;
        for batch in run {
            let columns =
                batch.columns().iter().map(|column| self.calendar.apply(column)).collect::<Result<Vec<_>>>()?;
            let fields = Fields::bind(&self.fields, &columns);
            for row in 0..batch.num_rows() {
                fields.put(row, &mut plain)?;
                rows += 1;
                if plain.len() >= BLOCK_BYTES {
                    blocks.write(rows, &plain)?;
                    plain.clear();
                    rows = 0;
                }
            }
            fields.report_losses(&self.host)?;
        }
        if rows > 0 {
            blocks.write(rows, &plain)?;
        }
        Ok(Piece::new(blocks.finish()))
    }
}

/// Java's Avro takes names that the specification forbids, and so do we. Other
/// libraries do not, and `apache-avro` speaks for them.
fn advise_on_portability(schema: &str, host: &Host) -> Result<()> {
    let Err(error) = apache_avro::Schema::parse_str(schema) else { return Ok(()) };
    let message = "the Avro schema does not follow the specification, so readers other than Spark may refuse the files";
    host.report(Notice::new(NoticeKind::Advice, message).with_example(error.to_string()))
}

fn random_marker() -> Marker {
    let random = RandomState::new();
    std::array::from_fn(|index| random.hash_one(index) as u8)
}

/// What becomes of old dates and timestamps.
enum Calendar {
    /// They are kept, or refused.
    Gregorian(Rebase),
    Julian(Zone),
}

impl Calendar {
    const OPTION: &str = "spark.sql.avro.datetimeRebaseModeInWrite";

    /// The calendar that the options ask for, which it notes in the header as Spark does.
    fn declare(options: &Options, header: &mut Header) -> Result<Self> {
        header.set(SPARK_VERSION.0, SPARK_VERSION.1);
        if options.text(Self::OPTION) != Some("LEGACY") {
            return Ok(Self::Gregorian(Rebase::of(options, Self::OPTION)));
        }
        header.set("org.apache.spark.legacyDateTime", "");
        header.set("org.apache.spark.timeZone", options.text("timeZone").unwrap_or("UTC"));
        Ok(Self::Julian(Zone::of(options)?))
    }

    fn apply(&self, column: &ArrayRef) -> Result<ArrayRef> {
        match self {
            Self::Julian(zone) => columnar::to_julian(column, zone),
            Self::Gregorian(check) => check.apply(column).map_err(|error| {
                error.with_remedy(format!("set {} to LEGACY for Spark 2 or Hive, and else to CORRECTED", Self::OPTION))
            }),
        }
    }
}
