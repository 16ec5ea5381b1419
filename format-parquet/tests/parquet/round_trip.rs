//! What is written is read back, by us and by the `parquet` crate.

use parquet::{
    arrow::arrow_reader::ParquetRecordBatchReaderBuilder,
    basic::{Compression, Type},
    file::properties::{WriterProperties, WriterVersion},
};
use relation_core::{
    ErrorKind,
    arrow::{
        array::{Float64Array, Int64Array, NullArray, RecordBatch, StructArray, TimestampMicrosecondArray},
        compute::cast,
        datatypes::DataType,
    },
    testing::{Generator, difference},
    types::{is_variant, to_ddl},
};

use crate::support::{Folder, array, batch, foreign, metadata, random_batch};

/// Batches of several sizes, some of them slices.
fn random_run(generator: &mut Generator, seed: u64) -> Vec<RecordBatch> {
    let (schema, mut random) = (generator.schema(), fastrand::Rng::with_seed(seed));
    let count = random.usize(1..4);
    let slice = |_| {
        let (start, len) = (random.usize(0..10), random.choice([1, 7, 64, 65, 300]).unwrap());
        generator.batch(&schema, start + len + random.usize(0..3)).unwrap().slice(start, len)
    };
    (0..count).map(slice).collect()
}

#[test]
fn random_nested_schemas_come_back() {
    let folder = Folder::new();
    for seed in 0..150 {
        let written = random_run(&mut Generator::new(seed), seed);
        let timestamps = if seed % 3 == 0 { "INT96" } else { "TIMESTAMP_MICROS" };
        let block = if seed % 4 == 0 { "2000" } else { "1000000" };
        let options = [("spark.sql.parquet.outputTimestampType", timestamps), ("parquet.block.size", block)];
        folder.write(&written, &options).unwrap();
        let read = folder.read(&folder.relation()).unwrap();
        assert_eq!(difference(&written, &read), None, "seed {seed}: {}", to_ddl(written[0].schema_ref()));
    }
    assert_eq!(folder.notices(), []);
}

#[test]
fn another_reader_agrees() {
    let folder = Folder::new();
    for seed in 1000..1060 {
        let written = random_run(&mut Generator::new(seed).only(|field| !is_variant(field)), seed);
        let reader = ParquetRecordBatchReaderBuilder::try_new(folder.write(&written, &[]).unwrap()).unwrap();
        let schema = written[0].schema();
        // It names the entries of maps otherwise.
        let renamed = |batch: RecordBatch| {
            let columns = batch.columns().iter().zip(schema.fields());
            let columns = columns.map(|(column, field)| cast(column, field.data_type()).unwrap());
            RecordBatch::try_new(schema.clone(), columns.collect()).unwrap()
        };
        let read: Vec<_> = reader.build().unwrap().map(|batch| renamed(batch.unwrap())).collect();
        assert_eq!(difference(&written, &read), None, "seed {seed}");
    }
}

#[test]
fn another_writer_s_files_are_read() {
    let folder = Folder::new();
    for seed in 2000..2060 {
        let mut generator = Generator::new(seed).only(|field| !is_variant(field));
        let schema = generator.schema();
        let written = [generator.batch(&schema, 200).unwrap()];
        let properties = WriterProperties::builder()
            .set_writer_version(if seed % 2 == 0 { WriterVersion::PARQUET_1_0 } else { WriterVersion::PARQUET_2_0 })
            .set_dictionary_enabled(seed % 3 == 0)
            .set_compression([Compression::SNAPPY, Compression::LZ4, Compression::UNCOMPRESSED][seed as usize / 6 % 3])
            .set_write_batch_size(16)
            .set_data_page_row_count_limit(50);
        folder.put("data.parquet", &foreign(&written[0], Some(properties.build())));
        assert_eq!(difference(&written, &folder.read(&folder.relation()).unwrap()), None, "seed {seed}");
    }
}

#[test]
fn files_larger_than_a_page_and_a_read_window_come_back() {
    let folder = Folder::new();
    for (seed, codec) in [(1, "none"), (2, "snappy"), (3, "snappy")] {
        let ddl = "a BIGINT, b BIGINT, c DOUBLE, s STRING, t STRING, l ARRAY<STRING>, d DECIMAL(38,4)";
        let written = [random_batch(seed, ddl, 40_000)];
        folder
            .write(&written, &[("compression", codec), ("parquet.enable.dictionary", &(seed == 3).to_string())])
            .unwrap();
        assert_eq!(difference(&written, &folder.read(&folder.relation()).unwrap()), None, "seed {seed}");
    }
}

#[test]
fn numbers_that_snappy_has_shortcuts_for_come_back_and_shrink() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(6));
    for rows in [300, 5000, 70_000] {
        let mut whole = |step: i64, below: i64| {
            array(Int64Array::from_iter(
                (0..rows).map(|row| (row % 9 > 0).then(|| row * step + random.i64(..).rem_euclid(below))),
            ))
        };
        let (rising, small) = (whole(1 << 20, 1 << 20), whole(0, 1_000_000));
        let mut fractions = |below: i32| {
            array(Float64Array::from_iter_values((0..rows).map(|_| f64::from(random.i32(0..below)) / 1e3)))
        };
        let written = [batch([("a", rising), ("b", small), ("c", fractions(50_000)), ("d", fractions(2_000_000))])];
        let file = folder.write(&written, &[("parquet.enable.dictionary", "false")]).unwrap();
        assert_eq!(difference(&written, &folder.read(&folder.relation()).unwrap()), None, "{rows} rows");
        for column in metadata(&file).row_group(0).columns().iter().filter(|_| rows > 5000) {
            assert!(column.compressed_size() < column.uncompressed_size() * 9 / 10, "{}", column.column_path());
        }
    }
}

#[test]
fn every_codec_comes_back() {
    let folder = Folder::new();
    let written = [random_batch(5, "a BIGINT, s STRING, l ARRAY<INT>", 2000)];
    for (name, codec) in [
        ("none", "UNCOMPRESSED"),
        ("gzip", "GZIP"),
        ("lzo", "LZO"),
        ("brotli", "BROTLI"),
        ("lz4", "LZ4"),
        ("lz4_raw", "LZ4_RAW"),
        ("ZSTD", "ZSTD"),
    ] {
        let file = folder.write(&written, &[("parquet.compression", name)]).unwrap();
        assert_eq!(format!("{:?}", metadata(&file).row_group(0).column(0).compression_codec()), codec);
        assert_eq!(difference(&written, &folder.read(&folder.relation()).unwrap()), None, "{name}");
    }
}

#[test]
fn milliseconds_are_floored_and_the_loss_is_told() {
    let folder = Folder::new();
    let micros = TimestampMicrosecondArray::from(vec![Some(-1), Some(2000), None]).with_timezone("UTC");
    let options = [("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MILLIS")];
    folder.write(&[batch([("t", array(micros))])], &options).unwrap();
    assert_eq!(folder.notices(), [("a value of `t` was cut to milliseconds".to_owned(), 1)]);
    let expected = [r#"{"t":"1969-12-31 23:59:59.999"}"#, r#"{"t":"1970-01-01 00:00:00.002"}"#, "{}"];
    assert_eq!(folder.rows(&folder.relation()), expected);
}

#[test]
fn void_is_stored_as_spark_stores_it() {
    let folder = Folder::new();
    let written = [batch([("n", array(NullArray::new(3)))])];
    let file = folder.write(&written, &[]).unwrap();
    assert_eq!(metadata(&file).row_group(0).column(0).column_type(), Type::BOOLEAN);
    let read = folder.read(&folder.relation()).unwrap();
    assert_eq!((read[0].column(0).data_type(), read[0].num_rows()), (&DataType::Null, 3));
}

#[test]
fn a_struct_without_fields_is_refused() {
    let error = Folder::new().write(&[batch([("s", array(StructArray::new_empty_fields(1, None)))])], &[]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert!(error.message().contains("`s`, which is struct<>"), "{error}");
}
