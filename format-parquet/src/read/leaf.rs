//! What a column's physical values mean, and how they become one of Spark's types.

use std::sync::Arc;

use parquet::{
    basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical},
    schema::types::Type,
};
use relation_core::{
    Error, Notice, NoticeKind, Result,
    arrow::{
        array::{Array, ArrayRef, AsArray, BinaryArray, NullArray, PrimitiveArray, StringArray},
        compute::cast,
        datatypes::{
            ArrowPrimitiveType, DataType, Date32Type, Decimal128Type, Float16Type, Float32Type, Int8Type, Int16Type,
            Int32Type, Int64Type, Time64MicrosecondType, TimestampMicrosecondType,
        },
    },
    types,
    unstable::columnar::Rebase,
    value::MICROS_PER_DAY,
};

use super::{assembled, damaged};
use crate::JULIAN_DAY_OF_EPOCH;

type Half = <Float16Type as ArrowPrimitiveType>::Native;

/// Takes the notices of what decoding loses.
pub(super) type Report<'a> = &'a dyn Fn(Notice) -> Result<()>;

/// The calendars of one file.
pub(super) struct Decoding {
    pub(super) datetimes: Rebase,
    pub(super) int96: Rebase,
}

/// A primitive field of a file.
pub(super) struct Leaf {
    /// Its place among a row group's column chunks.
    pub(super) chunk: usize,
    pub(super) data_type: DataType,
    stored: Stored,
    path: String,
}

/// How values are stored, where the type that they are read as does not tell.
#[derive(Clone, Copy, PartialEq)]
enum Stored {
    Plainly,
    Unsigned,
    Millis,
    Nanos,
    Int96,
    Half,
}

impl Leaf {
    pub(super) fn new(node: &Type, chunk: usize, path: String, wanted: Option<&DataType>, reinterprets: bool) -> Self {
        let (natural, stored) = annotated(node).unwrap_or_else(|| physical(node));
        let (data_type, stored) = match wanted {
            Some(wanted) => as_wanted(node, natural, stored, wanted, reinterprets),
            None => (natural, stored),
        };
        Self { chunk, data_type, stored, path }
    }

    /// Whether decoded values are in the order of the stored ones, as statistics need.
    pub(super) fn keeps_order(&self, decoding: &Decoding) -> bool {
        match self.data_type {
            _ if self.stored == Stored::Half => false,
            DataType::Date32 | DataType::Timestamp(_, Some(_)) => decoding.datetimes.is_identity(),
            _ => true,
        }
    }

    pub(super) fn decode(&self, raw: &ArrayRef, decoding: &Decoding, report: Report<'_>) -> Result<ArrayRef> {
        self.convert(raw, decoding, report).map_err(|error| error.context(format_args!("column `{}`", self.path)))
    }

    fn convert(&self, raw: &ArrayRef, decoding: &Decoding, report: Report<'_>) -> Result<ArrayRef> {
        Ok(match (&self.data_type, raw.data_type()) {
            (DataType::Null, _) => Arc::new(NullArray::new(raw.len())),
            (DataType::Int8, _) => self.narrow::<Int8Type>(raw, |value| value as i8, report)?,
            (DataType::Int16, _) => self.narrow::<Int16Type>(raw, |value| value as i16, report)?,
            (DataType::Int64, DataType::Int32) => {
                Arc::new(raw.as_primitive::<Int32Type>().unary::<_, Int64Type>(|value| (value as u32).into()))
            }
            (DataType::Float32, DataType::FixedSizeBinary(_)) => {
                Arc::new(from_fixed::<Float32Type, 2>(raw, |bytes| Half::from_le_bytes(bytes).to_f32()))
            }
            (DataType::Decimal128(..), _) => Arc::new(self.decimals(raw)?.with_data_type(self.data_type.clone())),
            (DataType::Date32, _) => {
                let dates: ArrayRef = Arc::new(raw.as_primitive::<Int32Type>().reinterpret_cast::<Date32Type>());
                decoding.datetimes.apply(&dates)?
            }
            (DataType::Time64(_), _) => Arc::new(self.micros(raw, report)?.reinterpret_cast::<Time64MicrosecondType>()),
            (DataType::Timestamp(..), _) => {
                let micros = self.micros(raw, report)?.reinterpret_cast::<TimestampMicrosecondType>();
                let rebase = if self.stored == Stored::Int96 { &decoding.int96 } else { &decoding.datetimes };
                rebase.apply(&(Arc::new(micros.with_data_type(self.data_type.clone())) as ArrayRef))?
            }
            (DataType::Utf8, _) => Arc::new(self.text(assembled(cast(raw, &DataType::Binary))?.as_binary(), report)?),
            (DataType::Binary, DataType::FixedSizeBinary(_)) => assembled(cast(raw, &DataType::Binary))?,
            _ => raw.clone(),
        })
    }

    fn lose(&self, count: usize, kind: NoticeKind, what: &str, report: Report<'_>) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        report(Notice::new(kind, format!("a value of `{}` {what}", self.path)).times(count as u64))
    }

    fn narrow<T>(&self, raw: &ArrayRef, cut: impl Fn(i32) -> T::Native, report: Report<'_>) -> Result<ArrayRef>
    where
        T: ArrowPrimitiveType<Native: Into<i32>>,
    {
        let raw = raw.as_primitive::<Int32Type>();
        let wrapped = count_valid(raw, |value| cut(value).into() != value);
        self.lose(wrapped, NoticeKind::ChangedValue, "is too large for its type, and lost its high bits", report)?;
        Ok(Arc::new(raw.unary::<_, T>(cut)))
    }

    fn decimals(&self, raw: &ArrayRef) -> Result<PrimitiveArray<Decimal128Type>> {
        let values: Result<Vec<i128>> = match raw.data_type() {
            DataType::Int32 => return Ok(raw.as_primitive::<Int32Type>().unary(i128::from)),
            DataType::Int64 if self.stored == Stored::Unsigned => {
                return Ok(raw.as_primitive::<Int64Type>().unary(|value| (value as u64).into()));
            }
            DataType::Int64 => return Ok(raw.as_primitive::<Int64Type>().unary(i128::from)),
            DataType::FixedSizeBinary(len @ ..=16) => {
                let bytes = raw.as_fixed_size_binary().value_data();
                Ok(bytes.chunks_exact(*len as usize).take(raw.len()).map(from_big_endian).collect())
            }
            DataType::FixedSizeBinary(_) => raw.as_fixed_size_binary().iter().map(unscaled).collect(),
            _ => raw.as_binary::<i32>().iter().map(unscaled).collect(),
        };
        assembled(PrimitiveArray::try_new(values?.into(), raw.nulls().cloned()))
    }

    fn micros(&self, raw: &ArrayRef, report: Report<'_>) -> Result<PrimitiveArray<Int64Type>> {
        let cut =
            |count| self.lose(count, NoticeKind::ChangedValue, "was cut from nanoseconds to microseconds", report);
        if self.stored == Stored::Int96 {
            cut(count_valid(&from_fixed::<Int64Type, 12>(raw, |bytes| int96_parts(bytes).1), |nanos| {
                nanos % 1000 != 0
            }))?;
            // Spark's own extreme values overflow on the way in, and come right by overflowing back.
            return Ok(from_fixed(raw, |bytes| {
                let (days, nanos) = int96_parts(bytes);
                days.wrapping_mul(MICROS_PER_DAY).wrapping_add(nanos / 1000)
            }));
        }
        let counts = assembled(cast(raw, &DataType::Int64))?.as_primitive::<Int64Type>().clone();
        match self.stored {
            Stored::Millis => counts.try_unary(|millis| {
                millis
                    .checked_mul(1000)
                    .ok_or_else(|| Error::malformed(format!("{millis} ms is beyond all timestamps")))
            }),
            Stored::Nanos => {
                cut(count_valid(&counts, |nanos| nanos % 1000 != 0))?;
                Ok(counts.unary(|nanos| nanos.div_euclid(1000)))
            }
            _ => Ok(counts),
        }
    }

    fn text(&self, raw: &BinaryArray, report: Report<'_>) -> Result<StringArray> {
        let is_valid = simdutf8::basic::from_utf8(raw.values()).is_ok_and(|text| {
            raw.offsets().iter().fold(true, |all, &offset| all & text.is_char_boundary(offset as usize))
        });
        if is_valid {
            let (offsets, values, nulls) = raw.clone().into_parts();
            // SAFETY: the parts come from a valid binary array, whose bytes were just found to be UTF-8
            // that is cut only between characters. Arrow's own check is several times slower.
            #[allow(unsafe_code)]
            return Ok(unsafe { StringArray::new_unchecked(offsets, values, nulls) });
        }
        let invalid = raw.iter().flatten().filter(|value| str::from_utf8(value).is_err()).count();
        self.lose(invalid, NoticeKind::ReplacedBytes, "is not UTF-8, and had bytes replaced", report)?;
        Ok(raw.iter().map(|value| value.map(String::from_utf8_lossy)).collect())
    }
}

/// The type of a field with an annotation that we know.
fn annotated(node: &Type) -> Option<(DataType, Stored)> {
    let info = node.get_basic_info();
    let unit = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => Stored::Millis,
        TimeUnit::MICROS => Stored::Plainly,
        TimeUnit::NANOS => Stored::Nanos,
    };
    let plainly = |data_type| (data_type, Stored::Plainly);
    Some(match (info.logical_type_ref(), info.converted_type()) {
        (Some(LogicalType::Timestamp(stamp)), _) => {
            (if stamp.is_adjusted_to_u_t_c { types::timestamp() } else { types::timestamp_ntz() }, unit(&stamp.unit))
        }
        (Some(LogicalType::Time(time)), _) => (types::time(), unit(&time.unit)),
        (Some(LogicalType::Float16), _) => (DataType::Float32, Stored::Half),
        (_, ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON) => plainly(DataType::Utf8),
        (_, ConvertedType::DECIMAL) => {
            plainly(types::decimal(node.get_precision().try_into().ok()?, node.get_scale().try_into().ok()?).ok()?)
        }
        (_, ConvertedType::DATE) => plainly(DataType::Date32),
        (_, ConvertedType::TIME_MILLIS) => (types::time(), Stored::Millis),
        (_, ConvertedType::TIME_MICROS) => plainly(types::time()),
        (_, ConvertedType::TIMESTAMP_MILLIS) => (types::timestamp(), Stored::Millis),
        (_, ConvertedType::TIMESTAMP_MICROS) => plainly(types::timestamp()),
        (_, ConvertedType::INT_8) => plainly(DataType::Int8),
        (_, ConvertedType::INT_16 | ConvertedType::UINT_8) => plainly(DataType::Int16),
        (_, ConvertedType::UINT_32) => (DataType::Int64, Stored::Unsigned),
        (_, ConvertedType::UINT_64) => (DataType::Decimal128(20, 0), Stored::Unsigned),
        _ => return None,
    })
}

fn physical(node: &Type) -> (DataType, Stored) {
    let data_type = match node.get_physical_type() {
        Physical::BOOLEAN => DataType::Boolean,
        Physical::INT32 => DataType::Int32,
        Physical::INT64 => DataType::Int64,
        Physical::INT96 => return (types::timestamp(), Stored::Int96),
        Physical::FLOAT => DataType::Float32,
        Physical::DOUBLE => DataType::Float64,
        Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY => DataType::Binary,
    };
    (data_type, Stored::Plainly)
}

/// Spark reads many columns by their physical type alone where the schema asks for it.
fn as_wanted(
    node: &Type,
    natural: DataType,
    stored: Stored,
    wanted: &DataType,
    reinterprets: bool,
) -> (DataType, Stored) {
    use DataType::{Binary, Date32, Decimal128, Float64, Int8, Int16, Int32, Int64, Null, Timestamp, Utf8};

    // Spark would also give a decimal's digits without their point, and a large unsigned number as negative.
    let is_count = reinterprets && stored != Stored::Unsigned && !matches!(natural, Decimal128(_, 1..));
    match (node.get_physical_type(), &natural, wanted) {
        _ if natural == *wanted => (natural, stored),
        _ if node.get_basic_info().logical_type_ref() == Some(&LogicalType::Unknown) => (Null, stored),
        (_, Timestamp(..), Timestamp(..)) | (_, Binary | Utf8, Binary | Utf8) => (wanted.clone(), stored),
        (Physical::INT32, _, Int8 | Int16 | Int32 | Date32) | (Physical::INT64, _, Int64) if is_count => {
            (wanted.clone(), Stored::Plainly)
        }
        (Physical::INT32, _, Int64 | Float64) if is_count => (Int32, Stored::Plainly),
        _ => (natural, stored),
    }
}

/// How many values that are not null meet `test`, which few are expected to.
fn count_valid<T: ArrowPrimitiveType>(array: &PrimitiveArray<T>, test: impl Fn(T::Native) -> bool) -> usize {
    if !array.values().iter().fold(false, |any, &value| any | test(value)) {
        return 0;
    }
    array.iter().flatten().filter(|&value| test(value)).count()
}

fn from_fixed<T: ArrowPrimitiveType, const LEN: usize>(
    raw: &ArrayRef,
    value: impl Fn([u8; LEN]) -> T::Native,
) -> PrimitiveArray<T> {
    let values = raw.as_fixed_size_binary().value_data().as_chunks().0.iter().take(raw.len());
    PrimitiveArray::new(values.map(|&bytes| value(bytes)).collect(), raw.nulls().cloned())
}

/// Days since 1970, and nanoseconds since midnight.
fn int96_parts(bytes: [u8; 12]) -> (i64, i64) {
    let [nanos @ .., a, b, c, d] = bytes;
    (i64::from(i32::from_le_bytes([a, b, c, d])) - JULIAN_DAY_OF_EPOCH, i64::from_le_bytes(nanos))
}

/// The low 128 bits of a number in two's complement.
fn from_big_endian(bytes: &[u8]) -> i128 {
    let sign = if bytes.first().is_some_and(|&first| first >= 0x80) { -1 } else { 0 };
    bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte))
}

fn unscaled(bytes: Option<&[u8]>) -> Result<i128> {
    let bytes = bytes.unwrap_or_default();
    let value = from_big_endian(bytes);
    let sign = if value < 0 { 0xff } else { 0 };
    let fits = bytes[..bytes.len().saturating_sub(16)].iter().all(|&byte| byte == sign);
    fits.then_some(value).ok_or_else(|| damaged("a decimal has more digits than its type"))
}
