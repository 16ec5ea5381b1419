//! What the text formats share. Cutting files and the parse modes are tested through CSV.

use relation_core::{
    arrow::datatypes::{DataType, Field},
    format::Options,
    text::LineSep,
    types::type_name,
    unstable::{Lenient, LenientGuess, Nulled},
    value::Column,
};

#[test]
fn lines_end_at_any_break_or_at_the_named_one() {
    let text = "a\r\nb\rc\n\nd||e|||";
    let lines = |separator: LineSep| separator.lines(text.as_bytes()).map(|line| &text[line]).collect::<Vec<_>>();
    assert_eq!(lines(LineSep::default()), ["a", "b", "c", "", "d||e|||"]);
    assert_eq!(lines(LineSep::exactly(b"||")), ["a\r\nb\rc\n\nd", "e", "|"]);
}

fn lenient(mark: &str) -> Option<Lenient> {
    Lenient::new(&Options::default().with("lenient", "true").with("decimalMark", mark)).ok()?
}

#[test]
fn lenient_inference_keeps_every_digit() {
    for (mark, texts, expected) in [
        ("point", &["1", "-2", "N/A"][..], "int"),
        ("point", &["1", "2,147,483,648"], "bigint"),
        ("point", &["12,34,567", "0.5"], "double"),
        ("point", &["9223372036854775808"], "decimal(19,0)"),
        ("point", &["9007199254740993", "0.5"], "decimal(17,1)"),
        ("point", &["0.30000000000000004", "1e-3", "-inf"], "double"),
        ("point", &["0.1234567890123456789"], "decimal(20,19)"),
        ("point", &["123456789012345678901234567890123456789"], "string"),
        ("point", &["12345678901234567890", "1e5"], "string"),
        ("point", &["1", "007"], "string"),
        ("point", &["2310E10"], "string"),
        ("point", &["1e999"], "string"),
        ("point", &["1,5"], "string"),
        ("point", &["1."], "string"),
        ("point", &["Nan"], "string"),
        ("comma", &["1.234", "5"], "int"),
        ("comma", &["192.168.100.200"], "string"),
        ("point", &["2024-01-02", "2024-01-02 03:04:05.123456000"], "timestamp"),
        ("point", &["2024-01-02 03:04:05.123456789"], "string"),
        ("point", &["2024-02-30"], "string"),
        ("point", &["2024-01-02", "2024"], "string"),
        ("point", &["y", "N"], "boolean"),
        ("point", &["y", "f"], "string"),
        ("point", &["NA", "-"], "string"),
    ] {
        let lenient = lenient(mark).unwrap();
        let texts = texts.iter().map(|text| text.as_bytes());
        let mut guess = LenientGuess::default();
        guess.refine(texts.clone(), &lenient);
        assert_eq!(type_name(&Field::new("", guess.data_type(), true)), expected, "{texts:?}");

        let mut column = Column::new(&guess.data_type(), 0).unwrap();
        lenient.push_all(texts.map(Some), &mut column, |_, why| assert_eq!(why, Nulled::Word));
    }
}

#[test]
fn a_lenient_misfit_is_told_from_a_word_for_null() {
    let mut column = Column::new(&DataType::Decimal128(5, 2), 0).unwrap();
    let mut nulled = Vec::new();
    let texts = ["1.5", "1,5", "n/a", " "].map(|text| Some(text.as_bytes()));
    lenient("point").unwrap().push_all(texts.into_iter(), &mut column, |row, why| nulled.push((row, why)));
    assert_eq!(nulled, [(1, Nulled::Misfit), (2, Nulled::Word)]);
    assert_eq!(column.finish().unwrap().null_count(), 3);
}
