//! The format `text`, through the engine.
#![allow(clippy::unwrap_used)]

use std::sync::Arc;

use format_text as _;
use relation_core::{
    Notice, NoticeKind, Place,
    arrow::array::{ArrayRef, AsArray, RecordBatch, StringArray},
    engine::{FileRelation, Mode, Query, Rows, Session},
};

fn values(rows: Rows) -> Vec<String> {
    let of_batch = |batch: RecordBatch| -> Vec<_> {
        batch.column(0).as_string::<i32>().iter().map(|value| value.unwrap().to_owned()).collect()
    };
    rows.flat_map(|batch| of_batch(batch.unwrap())).collect()
}

fn read(content: &[u8], configure: impl Fn(FileRelation) -> FileRelation) -> (Vec<String>, Vec<Notice>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("notes.txt");
    std::fs::write(&path, content).unwrap();
    let session = Session::builder().split_bytes(4).build().unwrap();
    (values(session.read(&configure(FileRelation::new(path))).unwrap()), session.notices())
}

#[test]
fn written_lines_are_read_back_for_any_split_size_and_thread_count() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut line = |_| (0..random.usize(..9)).map(|_| random.choice(['a', ' ', '"', 'é', '🚀']).unwrap()).collect();
    let lines: Vec<String> = (0..200).map(&mut line).collect();
    let batch =
        RecordBatch::try_from_iter([("value", Arc::new(StringArray::from(lines.clone())) as ArrayRef)]).unwrap();
    for separator in ["\n", "\r\n", "||", "¶"] {
        let folder = tempfile::tempdir().unwrap();
        let relation = FileRelation::new(folder.path().join("out")).format("text").option("lineSep", separator);
        let rows = Rows::from_batches(batch.schema(), [batch.slice(0, 70), batch.slice(70, 130)]);
        Session::new().unwrap().write(rows, &relation, Mode::Overwrite).unwrap();
        for (split_bytes, threads) in [(3, 3), (64, 2), (1 << 20, 1)] {
            let session = Session::builder().split_bytes(split_bytes).threads(threads).build().unwrap();
            assert_eq!(values(session.read(&relation).unwrap()), lines);
            let counted = session.read_with(&relation, &Query::new().columns([""; 0])).unwrap();
            assert_eq!(counted.map(|batch| batch.unwrap().num_rows()).sum::<usize>(), lines.len());
        }
    }
}

#[test]
fn replaced_bytes_are_reported() {
    let (lines, notices) = read(b"ok\ncaf\xE9\n", |file| file.format("text"));
    assert_eq!(lines, ["ok", "caf\u{FFFD}"]);
    assert_eq!((notices[0].kind, notices[0].place), (NoticeKind::ReplacedBytes, Some(Place::Line(2))));
}

#[test]
fn only_content_encoding_converts_the_text() {
    let (lines, notices) = read(b"caf\xE9\n", |file| file.format("text").option("contentEncoding", "windows-1252"));
    assert_eq!((lines, notices), (vec!["café".to_owned()], vec![]));
    let (_, notices) = read(b"cafe\n", |file| file.format("text").option("encoding", "windows-1252"));
    assert_eq!(notices[0].kind, NoticeKind::IgnoredOption);
}

#[test]
fn a_byte_order_mark_tells_the_encoding_where_no_format_is_named() {
    let content: Vec<u8> = "\u{FEFF}café\r\nthé\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(&content, |file| file).0, ["café", "thé"]);
}

#[test]
fn values_that_will_not_be_read_back_are_reported() {
    let losses = |values: &[Option<&str>], line_sep: Option<&str>| -> Vec<u64> {
        let values = Arc::new(StringArray::from(values.to_vec())) as ArrayRef;
        let batch = RecordBatch::try_from_iter([("value", values)]).unwrap();
        let (folder, session) = (tempfile::tempdir().unwrap(), Session::new().unwrap());
        let relation = FileRelation::new(folder.path().join("out")).format("text");
        let relation = line_sep.into_iter().fold(relation, |relation, text| relation.option("lineSep", text));
        session.write(Rows::from_batches(batch.schema(), [batch]), &relation, Mode::Overwrite).unwrap();
        let notices = session.notices();
        notices.iter().filter(|notice| notice.kind == NoticeKind::ChangedValue).map(|notice| notice.count).collect()
    };
    assert_eq!(losses(&[Some("a"), None, None], None), [2]);
    assert_eq!(losses(&[Some("a\nb\nc"), Some("d"), Some("e\r")], None), [2]);
    assert_eq!(losses(&[Some("a\n|"), Some("|b"), Some("c||d")], Some("||")), [1]);
    assert_eq!(losses(&[Some(""), Some("a")], None), [0; 0]);
}
