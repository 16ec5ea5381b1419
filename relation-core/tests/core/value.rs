//! Single values. What Spark makes of each spelling is in the conformance cases `datetime/`.

#![allow(clippy::unwrap_used)]

use std::sync::Arc;

use fastrand::Rng;
use relation_core::{
    ErrorKind,
    arrow::{
        array::{
            Array, ArrayRef, AsArray, Decimal128Array, Int32Builder, ListArray, MapBuilder, StringBuilder, StructArray,
            TimestampMicrosecondArray,
        },
        datatypes::{DataType, Field, Int32Type},
    },
    format::Options,
    types,
    unstable::Guess,
    value::*,
};

const ROUNDS: usize = 4000;

fn spelt(write: impl FnOnce(&mut Vec<u8>)) -> String {
    let mut out = b"kept".to_vec();
    write(&mut out);
    String::from_utf8(out).unwrap().strip_prefix("kept").unwrap().to_owned()
}

fn options(settings: &[(&str, &str)]) -> Options {
    settings.iter().fold(Options::default(), |options, (name, value)| options.with(name, value))
}

/// One of `texts` with up to two characters of `alphabet` put in, or some taken out.
fn mutated(rng: &mut Rng, texts: &[&str], alphabet: &str) -> String {
    let mut text: Vec<char> = rng.choice(texts).unwrap().chars().collect();
    for _ in 0..rng.usize(..3) {
        let at = rng.usize(..=text.len());
        let end = text.len().min(at + rng.usize(..3));
        text.splice(at..end, rng.choice(alphabet.chars().collect::<Vec<_>>()).filter(|_| rng.u8(..4) > 0));
    }
    text.into_iter().collect()
}

#[test]
fn whole_numbers_agree_with_the_standard_library() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..ROUNDS {
        let value = rng.i64(..) >> rng.u32(..64);
        assert_eq!(spelt(|out| write_i64(value, out)), value.to_string());
        let text = mutated(&mut rng, &[&value.to_string(), "-9223372036854775808", "2147483647"], "0189+-/: ");
        assert_eq!(parse_i64(text.as_bytes()), text.parse().ok(), "{text}");
        assert_eq!(parse_i32(text.as_bytes()), text.parse().ok(), "{text}");
    }
}

#[test]
fn plain_doubles_agree_with_the_standard_library() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..ROUNDS {
        let plain = format!("{:.*}", rng.usize(..12), (rng.f64() - 0.5) * 10_f64.powi(rng.i32(..12).max(0)));
        let text = mutated(&mut rng, &[&plain, "0.1", "9007199254740993", "5"], "0159.-e/");
        assert_eq!(parse_f64(text.as_bytes()).map(f64::to_bits), text.parse().ok().map(f64::to_bits), "{text}");
    }
}

#[test]
fn floats_are_read_back_as_they_were() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..ROUNDS {
        let (double, float) = (f64::from_bits(rng.u64(..0x7FF0 << 48)), f32::from_bits(rng.u32(..0x7F80 << 16)));
        for double in [double, -f64::from(float)] {
            assert_eq!(parse_f64(spelt(|out| write_f64(double, out)).as_bytes()), Some(double));
        }
        assert_eq!(parse_f32(spelt(|out| write_f32(float, out)).as_bytes()), Some(float));
    }
}

#[test]
fn decimals_are_read_back_and_the_fast_path_agrees() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..ROUNDS {
        let (unscaled, scale) = (rng.i128(..) >> rng.u32(2..128), rng.i8(0..=38));
        for write in [write_decimal, write_plain_decimal] {
            assert_eq!(parse_decimal(spelt(|out| write(unscaled, scale, out)).as_bytes(), 38, scale), Some(unscaled));
        }
        let text = mutated(&mut rng, &["12.5", "-0.001", "1234567890.123456789", "99999"], "0189.-");
        let (precision, scale) = (rng.u8(5..=38), rng.i8(0..=5));
        let exact = Decimal::parse(text.as_bytes()).and_then(|number| number.rescale(precision, scale));
        assert_eq!(parse_decimal(text.as_bytes(), precision, scale), exact, "{text}");
    }
}

#[test]
fn huge_exponents_cost_nothing() {
    assert_eq!(parse_decimal(b"1e2000000000", 38, 0), None);
    assert_eq!(parse_decimal(b"1e-2000000000", 38, 0), Some(0));
    assert_eq!(parse_f64(b"0x1p99999999999999999999"), Some(f64::INFINITY));
}

#[test]
fn the_calendar_covers_every_date() {
    let mut rng = Rng::with_seed(5);
    assert_eq!(civil_from_days(19_782), (2024, 2, 29));
    assert_eq!(civil_from_days(i32::MIN), (-5_877_641, 6, 23));
    assert_eq!(days_from_civil(5_881_580, 7, 12), None);
    for days in (0..ROUNDS).map(|_| rng.i32(..) >> rng.u32(..16)).chain([i32::MIN, i32::MAX]) {
        let (year, month, day) = civil_from_days(days);
        assert_eq!(days_from_civil(year.into(), month, day), Some(days));
    }
}

/// A blank in front keeps a text off the fast path, and changes nothing else.
#[test]
fn the_iso_fast_path_agrees_with_the_lenient_parser() {
    let (mut rng, zone) = (Rng::with_seed(6), Zone::parse("America/New_York").unwrap());
    let texts = ["2024-02-29", "2024-03-10 02:30:15", "1999-12-31T23:59:59.123456Z", "2024-01-05T10:30:15.5-17:45"];
    for _ in 0..ROUNDS {
        let text = mutated(&mut rng, &texts, "01369-:.Z+ /");
        let (fast, slow) = (text.as_bytes(), format!(" {text}").into_bytes());
        assert_eq!(parse_date(fast), parse_date(&slow), "{text}");
        assert_eq!(parse_timestamp(fast, &zone), parse_timestamp(&slow, &zone), "{text}");
        assert_eq!(parse_timestamp_ntz(fast), parse_timestamp_ntz(&slow), "{text}");
    }
}

/// An empty section in front keeps a pattern off the fast path, and changes nothing else.
#[test]
fn patterns_read_what_they_write_on_both_paths() {
    let (mut rng, zone, locale) = (Rng::with_seed(7), Zone::parse("Europe/Berlin").unwrap(), Locale::parse("fr"));
    for text in
        ["yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXXXX", "ddMMyyyy HHmmss,SSSSSSSSS OOOO", "d MMMM y G h:m:s.SSSSSS a xxxx"]
    {
        let [fast, slow] = ["", "[]"].map(|lead| Pattern::for_parsing(&format!("{lead}{text}"), &locale).unwrap());
        for _ in 0..ROUNDS / 4 {
            let instant = rng.i64(..) >> rng.u32(..16);
            let written = spelt(|out| fast.write_timestamp(instant, &zone, out));
            assert_eq!(written, spelt(|out| slow.write_timestamp(instant, &zone, out)));
            assert_eq!(fast.parse_timestamp(written.as_bytes(), &Zone::utc()), Some(instant), "{written}");
            let other = mutated(&mut rng, &[&written], "0169-+ é");
            assert_eq!(fast.parse_timestamp(other.as_bytes(), &zone), slow.parse_timestamp(other.as_bytes(), &zone));
        }
    }
}

#[test]
fn any_pattern_either_works_or_is_refused() {
    let (mut rng, zone) = (Rng::with_seed(8), Zone::parse("Asia/Kathmandu").unwrap());
    let mut valid = 0;
    for _ in 0..ROUNDS / 8 {
        let text = mutated(&mut rng, &["yyyy-MM-dd", "HH:mm[:ss.SSS]", "DDD g k K", "z VV X"], "yMdSDgHGaxZO[]'é");
        let Ok(pattern) = Pattern::for_parsing(&text, &Locale::default()) else { continue };
        for instant in [i64::MIN, -1, i64::MAX] {
            let written = spelt(|out| pattern.write_timestamp(instant, &zone, out));
            valid +=
                usize::from(pattern.parse_timestamp(mutated(&mut rng, &[&written], "9-").as_bytes(), &zone).is_some());
        }
    }
    assert!(valid > 50, "{valid}");
    assert_eq!(Pattern::for_parsing(&"[".repeat(1000), &Locale::default()).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_bad_pattern_names_its_option_and_a_remedy() {
    let temporal = Temporal::for_reading(&options(&[("dateFormat", "YYYY-MM-dd")])).unwrap();
    assert!(temporal.check(&types::timestamp()).is_ok());
    let message = temporal.check(&types::list(DataType::Date32)).unwrap_err().to_string();
    assert!(message.contains("`dateFormat`") && message.contains("a year is `yyyy`"), "{message}");
}

#[test]
fn times_of_day() {
    let reading = Temporal::for_reading(&Options::default()).unwrap();
    let writing = Temporal::for_writing(&Options::default()).unwrap();
    let again = |text: &str| reading.parse_time(text.as_bytes()).map(|time| spelt(|out| writing.write_time(time, out)));
    assert_eq!(again("1:2").unwrap(), "01:02:00");
    assert_eq!(again("T10:30:00.250").unwrap(), "10:30:00.25");
    assert_eq!(again("12:05 am").unwrap(), "00:05:00");
    assert_eq!([again("24:00"), again("13:00 PM"), again("10:30:00Z"), again("2024-01-05 10:30")], [const { None }; 4]);
    let patterned = Temporal::for_reading(&options(&[("timeFormat", "HH'h'mm")])).unwrap();
    assert_eq!(patterned.parse_time(b"00h01"), Some(60 * MICROS_PER_SECOND));
}

#[test]
fn zones_have_javas_ids() {
    let id = |text| Zone::parse(text).map(|zone| zone.id().to_owned()).ok();
    for (text, wanted) in
        [("GMT+1", "GMT+01:00"), ("-00:00", "Z"), ("UTC+0", "UTC"), ("EST", "-05:00"), ("JST", "Asia/Tokyo")]
    {
        assert_eq!(id(text).unwrap(), wanted);
    }
    assert_eq!([id("europe/paris"), id("+19"), id("")], [None, None, None]);
    assert_eq!(Zone::parse("Australia/Sydney").unwrap().standard_offset(), 10 * 3600);
}

#[test]
fn a_column_at_a_time_equals_a_value_at_a_time() {
    let parser = ScalarParser::new(&options(&[("nanValue", "1")])).unwrap();
    let texts = ["1", "300", "-2.5", "TRUE", "2024-01-05", "10:30", "", "x"].map(|text| Some(text.as_bytes()));
    let texts = [&texts[..], &[None]].concat();
    let ddl =
        "a BOOLEAN, b TINYINT, c SMALLINT, d INT, e BIGINT, f FLOAT, g DOUBLE, h DECIMAL(4,1), i STRING, j BINARY,
        k DATE, l TIME, m TIMESTAMP, n TIMESTAMP_NTZ";
    for field in types::parse_ddl(ddl).unwrap().fields() {
        let [mut all, mut each] = [0, 16].map(|capacity| Column::new(field.data_type(), capacity).unwrap());
        let (mut misfits, mut expected) = (Vec::new(), Vec::new());
        all.push_nulls(1);
        parser.push_all(texts.iter().copied(), &mut all, |index| misfits.push(index));
        each.push_null();
        for (index, text) in texts.iter().enumerate() {
            let fits = text.map(|text| parser.push(text, &mut each));
            assert_eq!(fits, text.map(|text| parser.fits(text, field.data_type())));
            expected.extend((fits == Some(false)).then_some(index));
            each.push_nulls(usize::from(fits != Some(true)));
        }
        let all = all.finish().unwrap();
        assert_eq!((all.data_type(), misfits), (field.data_type(), expected));
        assert!(all.null_count() < all.len());
        assert_eq!(&all, &each.finish().unwrap());
    }
}

#[test]
fn a_column_rolls_back_and_starts_again() {
    let mut column = Column::new(&DataType::Utf8, 0).unwrap();
    column.push_bytes(b"a");
    column.push_null();
    column.push_bytes(b"gone");
    column.truncate(1);
    column.push_with(|bytes| bytes.extend(b"bc"));
    assert_eq!(column.finish().unwrap().as_string::<i32>().iter().collect::<Vec<_>>(), [Some("a"), Some("bc")]);
    column.push_bytes(b"\xFF");
    assert_eq!(column.finish().unwrap_err().kind(), ErrorKind::Corrupt);
    assert!(column.is_empty());
}

#[test]
fn a_guess_does_not_depend_on_where_its_texts_are_cut() {
    let parser = ScalarParser::new(&options(&[("preferDate", "true")])).unwrap();
    let pool = ["5", "2024", "5000000000", "9999999999999999999", "1.5", "2024-01-05", "2024-01-05 10:30", "true", "x"];
    let guess = |texts: &[&str]| {
        let mut guess = Guess::default();
        texts.iter().for_each(|text| guess.refine(text.as_bytes(), &parser));
        guess
    };
    let mut rng = Rng::with_seed(9);
    for _ in 0..ROUNDS {
        let texts: Vec<&str> = (0..rng.usize(..5)).map(|_| pool[rng.usize(..pool.len())]).collect();
        let (earlier, later) = texts.split_at(rng.usize(..=texts.len()));
        let merged = guess(earlier).merge(guess(later), &parser);
        assert_eq!(merged.data_type(), guess(&texts).data_type(), "{earlier:?} {later:?}");
    }
}

#[test]
fn types_widen() {
    let parse = |text| types::parse_type(text).unwrap().data_type().clone();
    for (first, second, wanted) in [
        ("INT", "BIGINT", Some("BIGINT")),
        ("BIGINT", "DECIMAL(3,2)", Some("DECIMAL(22,2)")),
        ("DECIMAL(38,0)", "DECIMAL(3,2)", Some("DOUBLE")),
        ("DATE", "TIMESTAMP_NTZ", Some("TIMESTAMP_NTZ")),
        ("TIMESTAMP_NTZ", "TIMESTAMP", Some("TIMESTAMP")),
        ("BOOLEAN", "INT", None),
    ] {
        assert_eq!(widen(&parse(first), &parse(second)), wanted.map(parse));
        assert_eq!(widen(&parse(second), &parse(first)), wanted.map(parse));
    }
}

#[test]
fn casts_spell_nested_values() {
    let mut map = MapBuilder::new(None, StringBuilder::new(), Int32Builder::new());
    map.keys().append_value("k");
    map.values().append_null();
    map.append(true).unwrap();
    let members: [ArrayRef; 4] = [
        Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1), None])])),
        Arc::new(map.finish()),
        Arc::new(Decimal128Array::from(vec![0]).with_precision_and_scale(9, 8).unwrap()),
        Arc::new(TimestampMicrosecondArray::from(vec![500_000]).with_timezone("UTC")),
    ];
    let fields = members.map(|member| (Arc::new(Field::new("f", member.data_type().clone(), true)), member));
    let text = cast_to_string(&StructArray::from(fields.to_vec()), &Zone::parse("+01:00").unwrap()).unwrap();
    assert_eq!(text.value(0), "{[1, null], {k -> null}, 0.00000000, 1970-01-01 01:00:00.5}");
}

#[test]
fn a_time_with_no_date_is_on_todays() {
    let today = || std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64 / 86_400;
    let (before, parsed, after) = (today(), parse_timestamp(b"10:30", &Zone::utc()).unwrap(), today());
    let half_past_ten = |day: i64| (day * 86_400 + 37_800) * 1_000_000;
    assert!([before, after].map(half_past_ten).contains(&parsed));
}
