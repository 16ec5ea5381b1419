//! JSON text and Variant values.

use relation_core::{
    ErrorKind,
    arrow::array::{Array, AsArray},
    json::{
        Style, ValueWriter, VariantColumn,
        variant::{Variant, VariantBuilder},
        variant_decimal, variant_integer, write_string, write_variant,
    },
    types,
    unstable::plain_len,
    value::{Decimal, Temporal, Zone},
};

const NO_NAMES: &[u8] = &[1, 0, 0];

fn variant_text(metadata: &[u8], value: &[u8]) -> relation_core::Result<String> {
    let mut out = Vec::new();
    write_variant(metadata, value, &Zone::parse("Asia/Kolkata")?, &mut out)?;
    Ok(String::from_utf8_lossy(&out).into_owned())
}

fn sample() -> Option<VariantBuilder> {
    let mut builder = VariantBuilder::new();
    let mut object = builder.new_object();
    object.insert("z", variant_integer(-70_000));
    object.insert("price", variant_decimal(&Decimal::parse(b"12.50")?)?);
    object.new_list("list").with_value("a\"b").with_value(Variant::Null).with_value(f64::NAN).finish();
    object.finish();
    Some(builder)
}

#[test]
fn escaped_strings_read_back_with_serde_json() {
    let mut random = fastrand::Rng::with_seed(1);
    let alphabet: Vec<char> = "abcdefgh \"\\/\n\t\0\u{1f}\u{7f}é¢ܜ東🚀".chars().collect();
    for _ in 0..2000 {
        let text: String = (0..random.usize(..30)).map(|_| alphabet[random.usize(..alphabet.len())]).collect();
        let special = text.find(|c: char| c == '"' || c == '\\' || c < ' ');
        assert_eq!(plain_len(text.as_bytes(), b'"'), special.unwrap_or(text.len()), "{text:?}");
        let mut out = Vec::new();
        write_string(&text, &mut out);
        assert_eq!(serde_json::from_slice::<String>(&out).unwrap(), text);
    }
}

#[test]
fn a_variant_column_is_written_as_json() {
    let mut column = VariantColumn::new().unwrap();
    column.push(sample().unwrap()).unwrap();
    column.push_null();
    column.push(VariantBuilder::new().with_value(1)).unwrap();
    column.truncate(2);
    let array = column.finish().unwrap();
    assert_eq!(array.as_struct().len(), 2);

    let temporal = Temporal::for_casts(Zone::utc());
    let writer = ValueWriter::new(&types::variant_field("v"), &array, &temporal, Style::default()).unwrap();
    let mut out = Vec::new();
    (0..2).for_each(|row| writer.write(row, &mut out).unwrap());
    assert_eq!(String::from_utf8(out).unwrap(), r#"{"list":["a\"b",null,"NaN"],"price":12.5,"z":-70000}null"#);
}

#[test]
fn variant_times_and_bytes_are_strings() {
    let text = |id: u8, body: &[u8]| variant_text(NO_NAMES, &[&[id << 2], body].concat()).unwrap();
    assert_eq!(text(11, &(-1_i32).to_le_bytes()), r#""1969-12-31""#);
    assert_eq!(text(12, &1_500_000_i64.to_le_bytes()), r#""1970-01-01 05:30:01.5+05:30""#);
    assert_eq!(text(13, &(-1_000_000_i64).to_le_bytes()), r#""1969-12-31 23:59:59""#);
    assert_eq!(text(15, &[2, 0, 0, 0, 0, 255]), r#""AP8=""#);
    assert_eq!(text(20, &[0xAB; 16]), r#""abababab-abab-abab-abab-abababababab""#);
}

#[test]
fn a_damaged_variant_is_an_error_and_no_panic() {
    let (metadata, value) = sample().unwrap().finish();
    assert_eq!(variant_text(&metadata, &value[..4]).unwrap_err().kind(), ErrorKind::Corrupt);
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..5000 {
        let mut parts = [metadata.clone(), value.clone()];
        let part = &mut parts[random.usize(..2)];
        let at = random.usize(..part.len());
        part[at] = random.u8(..);
        if let Ok(text) = variant_text(&parts[0], &parts[1]) {
            assert!(serde_json::from_str::<serde::de::IgnoredAny>(&text).is_ok(), "{text}");
        }
    }
}

#[test]
fn a_variant_whose_elements_share_bytes_cannot_grow_without_end() {
    let doubling = [3, 2, 0, 0, 0].repeat(100);
    assert!(variant_text(NO_NAMES, &[&doubling[..], &[0]].concat()).is_err());
}
