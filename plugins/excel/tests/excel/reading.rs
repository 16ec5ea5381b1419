//! Reading xlsx with the format named.

use relation_core::{
    ErrorKind, NoticeKind,
    engine::{FileRelation, Query, Session},
    types,
};
use rust_xlsxwriter::Workbook;

use crate::{read, read_with, workbook};

const HEADER: (&str, &str) = ("headerRows", "1");

#[test]
fn types_come_from_what_the_cells_store() {
    let rows = [
        "n|x|ok|day|at|clock|mixed",
        "1|2|true|@45351|@45351|@0.5|123456789012345",
        "",
        "2|0.1|false|@59|@45351.75|@0.25|'007",
    ];
    let outcome = read_with(&workbook(&[("S", &rows)]), &[HEADER]).unwrap();
    assert_eq!(
        outcome.schema,
        "n bigint, x double, ok boolean, day date, at timestamp_ntz, clock time(6), mixed string"
    );
    let expected = [
        "1|2.0|true|2024-02-29|2024-02-29 00:00:00|12:00:00|123456789012345",
        "2|0.1|false|1900-02-28|2024-02-29 18:00:00|06:00:00|007",
    ];
    assert_eq!(outcome.rows, expected);
}

#[test]
fn missing_and_repeated_names_are_numbered() {
    let book = workbook(&[("S", &["|a||A ", "|1|2|3"])]);
    assert_eq!(read_with(&book, &[HEADER]).unwrap().schema, "a bigint, _c2 bigint, A_3 bigint");
    assert_eq!(read_with(&book, &[]).unwrap().schema, "_c1 string, _c2 bigint, _c3 string");
}

#[test]
fn an_address_selects_a_sheet_and_cells() {
    let book = workbook(&[("First", &["1|2|3", "4|5|6", "7|8|9"]), ("It's Q2!", &["a|b"]), ("Q1", &["q"])]);
    for (address, rows) in [
        ("B2:C2", &["5|6"][..]),
        ("first!$B$3", &["8|9"]),
        ("C:C", &["3", "6", "9"]),
        ("'It''s Q2!'!B1", &["b"]),
        ("It's Q2!", &["a|b"]),
        ("Q1", &["q"]),
    ] {
        assert_eq!(read_with(&book, &[("dataAddress", address)]).unwrap().rows, rows, "{address}");
    }
    assert_eq!(read_with(&book, &[("dataAddress", "First!C3:A1")]).unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(read_with(&book, &[("operation", "listSheets")]).unwrap().rows, ["0|First", "1|It's Q2!", "2|Q1"]);
}

#[test]
fn a_missing_sheet_fails_unless_it_is_ignored() {
    let book = workbook(&[("Sales", &["1"])]);
    assert!(read_with(&book, &[("dataAddress", "Sale")]).unwrap_err().to_string().contains("did you mean `Sales`"));
    let outcome = read(&book, |file| {
        let file = file.format("excel").schema(types::parse_ddl("a INT").unwrap());
        file.option("dataAddress", "Other").option("ignoreMissingSheet", true)
    });
    let outcome = outcome.unwrap();
    assert_eq!((outcome.rows.len(), outcome.notices[0].kind), (0, NoticeKind::SkippedFile));
}

#[test]
fn a_schema_converts_cells_and_reports_what_it_loses() {
    let book = workbook(&[("S", &["'12|0.1|29.02.2024|45351.5", "1.5|x|@45352||extra"])]);
    let schema = types::parse_ddl("a INT, b DECIMAL(5,2), c DATE, d TIMESTAMP").unwrap();
    let outcome = read(&book, |file| {
        file.format("excel").schema(schema).option("dateFormat", "dd.MM.yyyy").option("timeZone", "Asia/Tokyo")
    });
    let outcome = outcome.unwrap();
    assert_eq!(outcome.rows, ["12|0.10|2024-02-29|2024-02-29 03:00:00", "||2024-03-01|"]);
    let count = |kind| outcome.notices.iter().filter(|notice| notice.kind == kind).count();
    assert_eq!((count(NoticeKind::NulledValue), count(NoticeKind::IgnoredText)), (2, 1));
}

#[test]
fn a_huge_sparse_sheet_is_refused_and_one_stray_cell_is_not() {
    let sparse = |rows| {
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet();
        (0..rows).for_each(|row| _ = sheet.write_number(row, 0, 1).unwrap());
        sheet.write_number(1_048_575, 16_383, 1).unwrap();
        read_with(&workbook.save_to_buffer().unwrap(), &[])
    };
    assert_eq!(sparse(1).unwrap().rows.len(), 2);
    assert_eq!(sparse(1000).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_damaged_file_is_corrupt() {
    let book = workbook(&[("S", &["1"])]);
    for content in [&book[..book.len() / 2], b"a,b\n1,2\n", b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1 cut"] {
        assert_eq!(read_with(content, &[]).unwrap_err().kind(), ErrorKind::Corrupt);
    }
}

#[test]
fn a_sheet_comes_in_batches_and_can_be_left_early() {
    let wide = format!("1{}2", "|".repeat(999));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.xlsx"), workbook(&[("S", &[wide.as_str(); 600])])).unwrap();
    let (session, relation) = (Session::new().unwrap(), FileRelation::new(folder.path()).format("excel"));
    let sizes =
        |query| session.read_with(&relation, &query).unwrap().map(|it| it.unwrap().num_rows()).collect::<Vec<_>>();
    let all = sizes(Query::new());
    assert!(all.len() > 1 && all.iter().sum::<usize>() == 600, "{all:?}");
    assert_eq!(sizes(Query::new().limit(1)), [1]);
}

#[test]
fn a_long_text_that_many_cells_share_is_bounded_in_a_batch_and_in_a_row() {
    let text = "a".repeat(32_000);
    let folder = tempfile::TempDir::new().unwrap();
    let batches = |rows: u32, columns: u16| {
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet();
        (0..rows).for_each(|row| (0..columns).for_each(|column| _ = sheet.write(row, column, &text).unwrap()));
        let path = folder.path().join("book.xlsx");
        workbook.save(&path).unwrap();
        let rows = Session::new()?.read(&FileRelation::new(path).format("excel"))?;
        rows.map(|batch| Ok(batch?.num_rows())).collect::<relation_core::Result<Vec<_>>>()
    };
    assert_eq!(batches(600, 1).unwrap(), [525, 75]);
    assert_eq!(batches(1, 4_200).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_header_that_only_starts_as_the_first_files_does_is_reported() {
    let mismatches = |second: &str| {
        let folder = tempfile::tempdir().unwrap();
        for (name, header) in [("a.xlsx", "id|id|total net"), ("b.xlsx", second)] {
            std::fs::write(folder.path().join(name), workbook(&[("S", &[header, "1|2|3"])])).unwrap();
        }
        let relation = FileRelation::new(folder.path()).format("excel").option("headerRows", 1);
        let notices = crate::read_relation(&relation).unwrap().notices;
        notices.iter().filter(|notice| notice.kind == relation_core::NoticeKind::SchemaMismatch).count()
    };
    assert_eq!((mismatches("id|id|total net"), mismatches("id|id|total")), (0, 1));
}
