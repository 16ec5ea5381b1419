//! What a written file says about itself, and what the writer refuses or reports.

use std::{fs, sync::Arc};

use orc_rust::proto::CalendarKind;
use relation_core::{
    ErrorKind, NoticeKind,
    arrow::array::{
        Date32Array, Decimal128Array, Float64Array, Int64Array, NullArray, StringArray, TimestampMicrosecondArray,
    },
};

use crate::fixture::{Fixture, batch};

#[test]
fn the_statistics_of_the_file_sum_up_those_of_its_stripes() {
    let stripe = |number: Option<i64>, text: Option<&str>| {
        batch(vec![
            Arc::new(Int64Array::from(vec![number])),
            Arc::new(Float64Array::from(vec![number.map(|number| number as f64)])),
            Arc::new(Decimal128Array::from(vec![number.map(i128::from)]).with_precision_and_scale(9, 2).unwrap()),
            Arc::new(Date32Array::from(vec![number.map(|number| number as i32)])),
            Arc::new(TimestampMicrosecondArray::from(vec![number.map(|it| it.abs() * 11)]).with_timezone("UTC")),
            Arc::new(StringArray::from(vec![text])),
        ])
    };
    let fixture = Fixture::new();
    fixture.write_stripes(&[stripe(None, None), stripe(Some(900), Some("b")), stripe(Some(-5), Some("ab"))]);
    let (footer, metadata) = fixture.tail();
    assert_eq!(footer.calendar(), CalendarKind::ProlepticGregorian);
    assert_eq!(metadata.stripe_stats[1].col_stats[1].int_statistics.as_ref().unwrap().minimum, Some(900));

    let [root, integers, floats, decimals, dates, timestamps, strings] = &footer.statistics[..] else { panic!() };
    assert_eq!((root.number_of_values(), integers.number_of_values(), integers.has_null()), (3, 2, true));
    let it = integers.int_statistics.as_ref().unwrap();
    assert_eq!((it.minimum(), it.maximum(), it.sum()), (-5, 900, 895));
    let it = floats.double_statistics.as_ref().unwrap();
    assert_eq!((it.minimum(), it.maximum(), it.sum()), (-5.0, 900.0, 895.0));
    let it = decimals.decimal_statistics.as_ref().unwrap();
    assert_eq!((it.minimum(), it.maximum(), it.sum()), ("-0.05", "9.00", "8.95"));
    let it = dates.date_statistics.as_ref().unwrap();
    assert_eq!((it.minimum(), it.maximum()), (-5, 900));
    let it = timestamps.timestamp_statistics.as_ref().unwrap();
    assert_eq!((it.minimum_utc(), it.minimum_nanos(), it.maximum_utc(), it.maximum_nanos()), (0, 55_001, 9, 900_001));
    let it = strings.string_statistics.as_ref().unwrap();
    assert_eq!((it.minimum(), it.maximum(), it.sum()), ("ab", "b", 3));
}

#[test]
fn long_strings_are_shortened_to_bounds_and_an_overflowing_sum_is_left_out() {
    let (least, greatest) = ("a".repeat(2000), "é".repeat(2000));
    let fixture = Fixture::new();
    fixture.write_plain(vec![
        Arc::new(StringArray::from(vec!["b", &greatest, &least])),
        Arc::new(Int64Array::from(vec![i64::MAX; 3])),
    ]);
    let statistics = fixture.tail().0.statistics;
    let strings = statistics[1].string_statistics.as_ref().unwrap();
    assert_eq!((&strings.minimum, &strings.maximum), (&None, &None));
    assert_eq!(strings.lower_bound(), &least[..1024]);
    assert_eq!(strings.upper_bound(), "é".repeat(511) + "ê");
    assert_eq!(statistics[2].int_statistics.as_ref().unwrap().sum, None);
}

#[test]
fn repeated_strings_get_a_dictionary() {
    let rows = [batch(vec![Arc::new(StringArray::from_iter_values(["north", "south"].repeat(2000)))])];
    let fixture = Fixture::new();
    let size = |threshold| {
        fixture.assert_round_trip(&rows, &[("compression", "none"), ("orc.dictionary.key.threshold", threshold)]);
        fs::metadata(&fixture.path).unwrap().len()
    };
    assert!(size("0.8") < 1000 && size("0") > 20_000);
}

#[test]
fn values_that_cannot_be_kept_are_reported() {
    let last_seconds = (-14..=12).map(|hour| -hour * 3_600_000_000 - 500_000);
    let fixture = Fixture::new();
    fixture.write_plain(vec![
        Arc::new(TimestampMicrosecondArray::from_iter_values(last_seconds).with_timezone("UTC")),
        Arc::new(Date32Array::from_iter_values(-141_440..-141_413)),
    ]);
    let mut notices: Vec<_> = fixture.session.notices().iter().map(|notice| (notice.kind, notice.count)).collect();
    notices.sort();
    assert_eq!(notices, [(NoticeKind::ChangedValue, 1), (NoticeKind::ChangedValue, 10)]);
}

#[test]
fn refusals_name_the_cause() {
    let fixture = Fixture::new();
    let numbers = [batch(vec![Arc::new(Int64Array::from(vec![1]))])];
    for (name, value, kind) in [
        ("orc.compress", "brotli", ErrorKind::Unsupported),
        ("compression", "gzip", ErrorKind::Invalid),
        ("orc.compress.size", "8388608", ErrorKind::Invalid),
    ] {
        let error = fixture.write(&numbers, &[(name, value)]).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(value), "{error}");
    }
    assert_eq!(fixture.write(&numbers, &[("orc.encrypt", "key:c0")]).unwrap_err().kind(), ErrorKind::Unsupported);
    let error = fixture.write(&[batch(vec![Arc::new(NullArray::new(1))])], &[]).unwrap_err();
    assert!(error.to_string().contains("column `c0`: ORC has no type for void"), "{error}");
}

#[test]
fn a_decimal_that_could_not_be_read_back_is_refused() {
    let write = |value| {
        let values = Decimal128Array::from(vec![value]).with_precision_and_scale(2, 0).unwrap();
        Fixture::new().write(&[batch(vec![Arc::new(values)])], &[])
    };
    assert!(write(-99).is_ok());
    assert!(write(-100).unwrap_err().to_string().contains("`c0`: a decimal has more than the 2 digits"));
}
