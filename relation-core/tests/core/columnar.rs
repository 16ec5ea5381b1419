//! Tests of `relation_core::unstable::columnar` that need no file. The formats' tests cover the rest.

use std::sync::Arc;

use relation_core::{
    arrow::{
        array::{
            Array, ArrayRef, AsArray, Date32Array, Float64Array, Int32Array, StringArray, TimestampMicrosecondArray,
        },
        datatypes::{Date32Type, TimestampMicrosecondType},
    },
    format::{Comparison, Predicate},
    testing::{Generator, difference},
    types::parse_ddl,
    unstable::columnar::{may_match, merge, to_gregorian, to_julian},
    value::{Zone, parse_timestamp_ntz},
};

#[test]
fn days_are_rebased_as_spark_does() {
    // A day, and how far Spark moves it to the Gregorian and to the Julian calendar.
    let moves = [
        (-5_000_000, 90, -90),
        (-800_000, 4, -4),
        (-719_162, 2, -2),
        (-682_946, 2, -2),
        (-682_945, 1, -2),
        (-682_944, 1, -1),
        (-171_606, -9, 9),
        (-171_605, -9, 10),
        (-171_596, -9, 10),
        (-171_595, -10, 10),
        (-141_437, -10, 10),
        (-141_436, -10, 9),
        (-141_428, -10, 1),
        (-141_427, 0, 0),
    ];
    for (day, gregorian, julian) in moves {
        let array: ArrayRef = Arc::new(Date32Array::from(vec![day]));
        let moved = [to_gregorian, to_julian]
            .map(|rebase| rebase(&array, &Zone::utc()).unwrap().as_primitive::<Date32Type>().value(0) - day);
        assert_eq!(moved, [gregorian, julian], "day {day}");
    }
}

#[test]
fn instants_are_rebased_in_their_zone_as_spark_does() {
    let moves = [
        ("UTC", "0001-01-05", 172_800, -172_800),
        ("UTC", "1582-10-10 12:00:00", -864_000, 432_000),
        ("+03:00", "1500-03-10 12:00:00", -777_600, 864_000),
        ("America/Los_Angeles", "1500-03-11 12:00:00", -864_422, 864_422),
        ("America/Los_Angeles", "1700-01-01", -422, 422),
        ("America/Los_Angeles", "1890-01-01", 0, 0),
        ("Europe/Paris", "1899-12-31 01:00:00", 3039, -3039),
        ("Europe/Paris", "1900-01-02", 0, 0),
        ("Europe/Dublin", "1700-01-01", 1521, -1521),
        ("Asia/Kolkata", "1890-01-01", 530, -530),
    ];
    for (zone, time, gregorian, julian) in moves {
        let micros = parse_timestamp_ntz(time.as_bytes()).unwrap();
        let array: ArrayRef = Arc::new(TimestampMicrosecondArray::from(vec![micros]).with_timezone("UTC"));
        let seconds = [to_gregorian, to_julian].map(|rebase| {
            let moved = rebase(&array, &Zone::parse(zone).unwrap()).unwrap();
            (moved.as_primitive::<TimestampMicrosecondType>().value(0) - micros) / 1_000_000
        });
        assert_eq!(seconds, [gregorian, julian], "{time} in {zone}");
    }
}

#[test]
fn schemas_merge_at_every_level() {
    let merged = |left, right| merge(&parse_ddl(left).unwrap(), &parse_ddl(right).unwrap());
    assert_eq!(
        merged("a INT, m MAP<INT,STRUCT<x:DECIMAL(5,2)>>", "z DATE, M MAP<INT,STRUCT<y:INT,X:DECIMAL(9,2)>>").unwrap(),
        parse_ddl("a INT, m MAP<INT,STRUCT<x:DECIMAL(9,2),y:INT>>, z DATE").unwrap()
    );
    let error = merged("s STRUCT<a:INT>", "s STRUCT<a:BIGINT>").unwrap_err();
    assert_eq!(error.message(), "the column `s.a` is bigint here and int in earlier files");
    assert!(merged("d DECIMAL(9,2)", "d DECIMAL(9,3)").is_err());
}

#[test]
fn statistics_rule_out_only_what_cannot_match() {
    use Comparison::{Equal, Greater, GreaterOrEqual, IsNotNull, IsNull, Less, LessOrEqual, NotEqual};

    let int = |value: i32| Arc::new(Int32Array::from(vec![value])) as ArrayRef;
    let may = |comparison, value, min: &dyn Array, max: &dyn Array, nulls| {
        may_match(&Predicate::new("a", comparison, value), Some(min), Some(max), nulls, 10)
    };
    for comparison in [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual] {
        for (min, max, value) in [(2, 2), (2, 4)].into_iter().flat_map(|(min, max)| (1..6).map(move |v| (min, max, v)))
        {
            let expected = (min..=max).any(|row| match comparison {
                Equal => row == value,
                NotEqual => row != value,
                Less => row < value,
                LessOrEqual => row <= value,
                Greater => row > value,
                _ => row >= value,
            });
            assert_eq!(may(comparison, int(value), &int(min), &int(max), None), expected, "{comparison:?} {value}");
        }
    }
    assert!(!may(IsNull, int(0), &int(1), &int(2), Some(0)));
    assert!(!may(IsNotNull, int(0), &int(1), &int(2), Some(10)));
    assert!(may(Equal, int(0), &StringArray::from(vec!["x"]), &StringArray::from(vec!["y"]), None));
    let one = Float64Array::from(vec![1.0]);
    assert!(
        may(Greater, Arc::new(Float64Array::from(vec![5.0])), &one, &one, None),
        "a NaN may hide above the maximum"
    );
}

#[test]
fn a_seed_names_its_data() {
    let batch = |seed| {
        let mut generator = Generator::new(seed);
        let schema = generator.schema();
        [generator.batch(&schema, 50).unwrap()]
    };
    for seed in 0..50 {
        assert_eq!(difference(&batch(seed), &batch(seed)), None);
        assert!(difference(&batch(seed), &batch(seed + 1)).is_some());
    }
}
