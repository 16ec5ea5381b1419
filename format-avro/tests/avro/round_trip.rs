//! Random nested data is read back as it was written, by us and by `apache-avro`.

use std::{fs, sync::Arc};

use apache_avro::types::Value;
use relation_core::{
    arrow::{
        array::{Array, ArrayRef, AsArray, ListArray, MapArray, RecordBatch, StructArray, UInt32Array},
        compute::{cast, concat_batches, take},
        datatypes::{DataType, Field, Float32Type, Float64Type, Int64Type},
    },
    testing::{Generator, difference},
    types,
    unstable::columnar::map_leaves,
};

use crate::support::Folder;

const CODECS: [&str; 6] = ["uncompressed", "deflate", "snappy", "bzip2", "xz", "zstandard"];

fn random_batch(seed: u64, rows: usize) -> RecordBatch {
    let has_text_keys =
        |field: &Field| types::map_fields(field.data_type()).is_none_or(|(key, _)| key.data_type() == &DataType::Utf8);
    let mut generator = Generator::new(seed).only(move |field| !types::is_variant(field) && has_text_keys(field));
    let schema = generator.schema();
    generator.batch(&schema, rows).unwrap()
}

/// The rows with what Avro does not keep taken out: narrow integers, and the order within maps.
fn comparable(batches: &[RecordBatch]) -> [RecordBatch; 1] {
    let rows: ArrayRef = Arc::new(StructArray::from(concat_batches(&batches[0].schema(), batches).unwrap()));
    let widened = map_leaves(&rows, &mut |leaf| match leaf.data_type() {
        DataType::Int8 | DataType::Int16 => Ok(cast(leaf, &DataType::Int32)?),
        _ => Ok(leaf.clone()),
    });
    [sort_maps(&widened.unwrap()).as_struct().into()]
}

fn sort_maps(array: &dyn Array) -> ArrayRef {
    let nulls = array.nulls().cloned();
    match array.data_type() {
        DataType::Struct(fields) => {
            let columns = array.as_struct().columns().iter().map(|column| sort_maps(column)).collect();
            Arc::new(StructArray::new(fields.clone(), columns, nulls))
        }
        DataType::List(element) => {
            let list = array.as_list::<i32>();
            Arc::new(ListArray::new(element.clone(), list.offsets().clone(), sort_maps(list.values()), nulls))
        }
        DataType::Map(entry, _) => {
            let map = array.as_map();
            let mut order: Vec<u32> = (0..map.keys().len() as u32).collect();
            for ends in map.offsets().windows(2) {
                order[ends[0] as usize..ends[1] as usize]
                    .sort_by_key(|&entry| map.keys().as_string::<i32>().value(entry as usize));
            }
            let entries = sort_maps(&take(map.entries(), &UInt32Array::from(order), None).unwrap());
            Arc::new(MapArray::new(entry.clone(), map.offsets().clone(), entries.as_struct().clone(), nulls, false))
        }
        _ => array.slice(0, array.len()),
    }
}

#[test]
fn any_schema_comes_back_with_any_codec_split_size_and_thread_count() {
    for seed in 0..90 {
        let mut random = fastrand::Rng::with_seed(seed);
        let batch = random_batch(seed, random.usize(2..200));
        let cut = random.usize(1..batch.num_rows());
        let written = [batch.slice(0, cut), batch.slice(cut, batch.num_rows() - cut)];
        let folder = Folder::with_splits(random.usize(64..4000), random.usize(1..4));
        let codec = CODECS[seed as usize % CODECS.len()];
        folder.write(&written, &folder.relation().option("compression", codec)).unwrap();
        let read = folder.batches(&folder.relation()).unwrap();
        assert_eq!(difference(&comparable(&written), &comparable(&read)), None, "seed {seed}");
        assert_eq!(folder.notices(), [], "seed {seed}");
    }
}

#[test]
fn many_blocks_and_batches_come_back_in_order() {
    let schema = Arc::new(types::parse_ddl("id BIGINT, name STRING, tags ARRAY<INT>").unwrap());
    let written = [Generator::new(7).batch(&schema, 40_000).unwrap()];
    for split_bytes in [50_000, 16 << 20] {
        let folder = Folder::with_splits(split_bytes, 2);
        folder.write(&written, &folder.relation()).unwrap();
        let read = folder.batches(&folder.relation()).unwrap();
        assert!(read.len() > 2);
        assert_eq!(difference(&written, &read), None);
    }
}

#[test]
fn apache_avro_reads_the_same_values_and_we_read_what_it_writes() {
    for seed in 100..140 {
        let written = [random_batch(seed, 40)];
        let folder = Folder::with_splits(200, 2);
        folder.write(&written, &folder.relation().option("compression", CODECS[seed as usize % 2])).unwrap();
        let file = fs::read(folder.only_file()).unwrap();
        let reader = apache_avro::Reader::new(&file[..]).unwrap();
        let schema = reader.writer_schema().clone();
        let theirs: Vec<Value> = reader.map(Result::unwrap).collect();
        let ours = StructArray::from(written[0].clone());
        assert_eq!(theirs.len(), ours.len());

        let mut writer = apache_avro::Writer::new(&schema, Vec::new()).unwrap();
        for (row, value) in theirs.iter().enumerate() {
            assert!(is_same(value, &ours, row), "seed {seed}, row {row}: {value:?}");
            writer.append_value_ref(value).unwrap();
            writer.flush().unwrap();
        }
        fs::write(folder.only_file(), writer.into_inner().unwrap()).unwrap();
        let read = folder.batches(&folder.relation()).unwrap();
        assert_eq!(difference(&comparable(&written), &comparable(&read)), None, "seed {seed}");
    }
}

fn is_same(value: &Value, array: &dyn Array, row: usize) -> bool {
    let number = || cast(&array.slice(row, 1), &DataType::Int64).unwrap().as_primitive::<Int64Type>().value(0);
    match value {
        Value::Union(_, value) => is_same(value, array, row),
        Value::Null => array.is_null(row),
        _ if array.is_null(row) => false,
        Value::Boolean(value) => *value == array.as_boolean().value(row),
        Value::Int(value) | Value::Date(value) => i64::from(*value) == number(),
        Value::Long(value)
        | Value::TimeMicros(value)
        | Value::TimestampMicros(value)
        | Value::LocalTimestampMicros(value) => *value == number(),
        Value::Float(value) => value.to_bits() == array.as_primitive::<Float32Type>().value(row).to_bits(),
        Value::Double(value) => value.to_bits() == array.as_primitive::<Float64Type>().value(row).to_bits(),
        Value::String(value) => value == array.as_string::<i32>().value(row),
        Value::Bytes(value) => value == array.as_binary::<i32>().value(row),
        Value::Decimal(value) => {
            let bytes = Vec::try_from(value).unwrap();
            let sign = i128::from(bytes[0].cast_signed() >> 7);
            let unscaled = bytes.iter().fold(sign, |number, &byte| number << 8 | i128::from(byte));
            unscaled == array.to_data().buffer::<i128>(0)[row]
        }
        Value::Array(values) => {
            let items = array.as_list::<i32>().value(row);
            values.len() == items.len() && values.iter().enumerate().all(|(item, value)| is_same(value, &items, item))
        }
        Value::Map(values) => {
            let entries = array.as_map().value(row);
            let mut keys = entries.column(0).as_string::<i32>().iter().flatten().enumerate();
            values.len() == entries.len() && keys.all(|(entry, key)| is_same(&values[key], entries.column(1), entry))
        }
        Value::Record(fields) => {
            let record = array.as_struct();
            fields.len() == record.num_columns()
                && fields.iter().all(|(name, value)| is_same(value, record.column_by_name(name).unwrap(), row))
        }
        _ => false,
    }
}
