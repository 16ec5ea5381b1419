//! Files that the writer cannot make, put together from their parts.

use std::io::{Cursor, Write};

use relation_core::{ErrorKind, NoticeKind};
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::{read, read_with};

fn archive(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn relationships(kind: &str, target: &str) -> String {
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    format!(r#"<Relationships><Relationship Id="r1" Type="{kinds}/{kind}" Target="{target}"/></Relationships>"#)
}

/// An xlsx file that counts days from 1904, in which the style 1 is a date.
fn xlsx(rows: &str, strings: &str) -> Vec<u8> {
    let book = r#"<workbook><workbookPr date1904="1"/><sheets><sheet name="S" r:id="r1"/></sheets></workbook>"#;
    archive(&[
        ("_rels/.rels", relationships("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/_rels/workbook.xml.rels", relationships("worksheet", "worksheets/s.xml").as_bytes()),
        ("xl/styles.xml", br#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#),
        ("xl/sharedStrings.xml", format!("<sst>{strings}</sst>").as_bytes()),
        ("xl/worksheets/s.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").as_bytes()),
    ])
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><table:table table:name="S">{rows}</table:table></office:document-content>"#
    );
    archive(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", content.as_bytes()),
    ])
}

#[test]
fn formulas_give_their_stored_values_and_dates_their_epoch() {
    let rows = r#"<row><c s="1"><v>1</v></c><c><f>1+1</f><v>2</v></c></row>
                  <row><c s="1"><v>43889</v></c><c t="e"><v>#DIV/0!</v></c></row>"#;
    let outcome = read_with(&xlsx(rows, ""), &[]).unwrap();
    assert_eq!(outcome.rows, ["1904-01-02|2", "2024-02-29|"]);
    assert_eq!(outcome.notices[0].kind, NoticeKind::NulledValue);
}

#[test]
fn phonetic_runs_are_appended_on_request() {
    let strings =
        r#"<si><t>東京都</t><rPh sb="0" eb="2"><t>トウキョウ</t></rPh><rPh sb="2" eb="3"><t>ト</t></rPh></si>"#;
    let book = xlsx(r#"<row><c t="s"><v>0</v></c></row>"#, strings);
    assert_eq!(read_with(&book, &[]).unwrap().rows, ["東京都"]);
    assert_eq!(read_with(&book, &[("includePhoneticRuns", "true")]).unwrap().rows, ["東京都 トウキョウト"]);
}

#[test]
fn ods_is_read() {
    let book = ods(r#"<table:table-row table:number-rows-repeated="2">
        <table:table-cell office:value-type="float" office:value="1.5"/>
        <table:table-cell office:value-type="date" office:date-value="2024-02-29"/>
        <table:table-cell office:value-type="time" office:time-value="PT14H07M09S"/>
        <table:table-cell table:number-columns-repeated="16000"/></table:table-row>
        <table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>"#
        .replace("\n        ", "")
        .as_str());
    assert_eq!(read(&book, |file| file).unwrap().rows, ["1.5|2024-02-29|14:07:09"; 2]);
}

#[test]
fn ods_cells_repeated_past_the_limit_are_refused() {
    let cell = r#"<table:table-cell table:number-columns-repeated="90" office:value-type="float" office:value="1"/>"#;
    let book = ods(&format!(r#"<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>"#));
    assert_eq!(read_with(&book, &[]).unwrap_err().kind(), ErrorKind::Limit);
}

/// The files were written with the Python packages `xlwt` and `pyxlsbwriter`.
#[test]
fn the_binary_kinds_are_read() {
    for book in [&include_bytes!("files/orders.xls")[..], include_bytes!("files/orders.xlsb")] {
        let outcome = read(book, |file| file).unwrap();
        assert_eq!(outcome.schema, "id bigint, city string, total double, day date");
        assert_eq!(outcome.rows, ["1|Köln|2.5|2024-02-29", "2|東京|3.0|2024-03-01"]);
    }
}

/// A workbook whose first part, `name`, holds `content` and claims `size` bytes.
fn claiming(name: &str, content: &[u8], size: u32) -> Vec<u8> {
    let mut book = ZipWriter::new(Cursor::new(Vec::new()));
    book.start_file(name, SimpleFileOptions::default()).unwrap();
    book.write_all(content).unwrap();
    let mut plain = ZipArchive::new(Cursor::new(xlsx(r#"<row><c t="s"><v>0</v></c></row>"#, ""))).unwrap();
    let replaced = plain.index_for_name("xl/sharedStrings.xml");
    for index in (0..plain.len()).filter(|&index| Some(index) != replaced) {
        book.raw_copy_file(plain.by_index_raw(index).unwrap()).unwrap();
    }
    let mut book = book.finish().unwrap().into_inner();
    let directory = book.windows(4).position(|magic| magic == b"PK\x01\x02").unwrap();
    for field in [22, directory + 24] {
        book[field..field + 4].copy_from_slice(&size.to_le_bytes());
    }
    book
}

#[test]
fn a_part_that_is_loaded_whole_is_bounded_whatever_it_is_called_or_claims() {
    let strings = format!("<sst><si><t>{}</t></si></sst>", "a".repeat(100_000));
    let read = |name, size| read_with(&claiming(name, strings.as_bytes(), size), &[]).map_err(|error| error.kind());
    assert_eq!(read("xl/SharedStrings.xml", strings.len() as u32).unwrap().rows[0].len(), 100_000);
    for name in ["xl/sharedStrings.xml", "xl/SharedStrings.xml", "xl\\sharedStrings.xml", "xl/styles.bin"] {
        assert_eq!(read(name, 600 << 20).err(), Some(ErrorKind::Limit), "{name}");
    }
    assert_eq!(read("xl/sharedStrings.xml", 100).err(), Some(ErrorKind::Corrupt));
}
