//! What does not fit is reported, rescued or stored, and hostile input is bounded.

use relation_core::{
    ErrorKind, NoticeKind, Place,
    engine::{FileRelation, Mode, Query},
};

use crate::{Job, session};

fn kinds(job: &Job) -> Vec<NoticeKind> {
    job.read().unwrap().notices.iter().map(|notice| notice.kind).collect()
}

#[test]
fn each_loss_is_reported() {
    for (text, ddl, kind) in [
        ("<r><a>x</a></r>", "a INT", NoticeKind::NulledValue),
        ("<r><a>1</a><a>2</a></r>", "a INT", NoticeKind::IgnoredText),
        ("<r><m><a>1</a><a>2</a></m></r>", "m MAP<STRING,INT>", NoticeKind::IgnoredText),
        ("<r><a>1.5 kg</a></r>", "a DOUBLE", NoticeKind::ChangedValue),
        ("<x><r><a>1</a></r>", "a INT", NoticeKind::SkippedFile),
        ("<x><R/></x>", "a INT", NoticeKind::Advice),
        ("<x><r></x>", "a INT", NoticeKind::MalformedRow),
    ] {
        assert_eq!(kinds(&Job::new(text).schema(ddl)), [kind], "{text}");
    }
    assert_eq!(kinds(&Job::new("<x><r><a>t</a></r><r><a k='1'/></r></x>")), [NoticeKind::IgnoredText]);
    assert_eq!(kinds(&Job::new("<r k='1'><a>1,000</a><b/></r>").schema("a DOUBLE")), []);
}

#[test]
fn an_error_names_the_line_and_the_cause() {
    let error = Job::new("<x>\n<r><a>1</a></r>\n<r>\n<a>2</b></r></x>").option("mode", "FAILFAST").read().unwrap_err();
    assert_eq!((error.kind(), error.place()), (ErrorKind::Malformed, Some(Place::Line(4))));
    assert!(error.message().contains("an end tag does not match"), "{error}");
}

#[test]
fn a_bad_value_spoils_only_its_column() {
    let job = Job::new("<r k='x'><g><a>x</a><b>1</b></g><l>1</l><l>x</l><l>3</l><i>-2147483648</i></r>");
    let outcome = job.schema("_k INT, g STRUCT<a:INT,b:INT>, l ARRAY<INT>, i INT").read().unwrap();
    assert_eq!(outcome.rows, [r#"{"l":[1,3],"i":-2147483648}"#]);
}

#[test]
fn a_row_is_malformed_whichever_columns_are_selected() {
    let job = Job::new("<x><r><a>1</a><s>k</s></r><r><a>x</a></r><r><s>&</s></r></x>");
    let job = job.schema("a INT, s STRING").option("mode", "DROPMALFORMED");
    for columns in [&["a"][..], &["s"], &[]] {
        let rows = session(8).read_with(&job.relation, &Query::new().columns(columns.iter().copied())).unwrap();
        assert_eq!(rows.map(|batch| batch.unwrap().num_rows()).sum::<usize>(), 1);
    }
}

#[test]
fn misfits_and_extras_are_rescued() {
    let text = "<x><r k='1'><a>x</a><A>2</A><g><b>3</b><c>4</c><c><d/></c></g></r><r><a>5</a></r></x>";
    let job =
        Job::new(text).schema("a INT, g STRUCT<b:INT>").option("rescuedDataColumn", "rest").option("mode", "FAILFAST");
    let rows = job.read().unwrap().rows;
    let wanted = r#"{"g":{"b":3},"rest":"{"_k":"1","a":"x","A":"2","g.c":["4","<c><d/></c>"],"_file_path":"file:"#;
    assert!(rows[0].replace('\\', "").starts_with(wanted), "{}", rows[0]);
    assert_eq!(rows[1], r#"{"a":5}"#);

    let job = Job::new("<r><A>2</A></r>").schema("a INT").option("rescuedDataColumn", "rest");
    assert_eq!(job.option("readerCaseSensitive", "false").read().unwrap().rows, [r#"{"a":2}"#]);
    let job = Job::new("<r/>").schema("xs_any STRING").option("rescuedDataColumn", "rest");
    assert_eq!(job.read().unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn bad_records_are_moved_out() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new("<x><r><a>x</a></r><r><a>2</a></r></x>").schema("a INT");
    assert_eq!(job.option("badRecordsPath", folder.path().to_str().unwrap()).read().unwrap().rows, [r#"{"a":2}"#]);
    let mut path = folder.path().to_owned();
    while path.is_dir() {
        let entries = path.read_dir().unwrap().map(|entry| entry.unwrap());
        path =
            entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with(['_', '.'])).last().unwrap().path();
    }
    assert!(std::fs::read_to_string(path).unwrap().contains("<r><a>x</a></r>"));
}

#[test]
fn entities_of_a_dtd_are_neither_expanded_nor_fetched() {
    let secret = Job::new("secret");
    let path = secret.folder.path().join("data.xml");
    let dtd = format!(r#"<!DOCTYPE x [<!ENTITY f SYSTEM "{}"><!ENTITY a "aa"><!ENTITY b "&a;&a;">]>"#, path.display());
    let job = Job::new(format!("{dtd}<x><r><s>&f;</s></r><r><s>&b;</s></r><r><s>ok</s></r></x>")).schema("s STRING");
    let outcome = job.read().unwrap();
    assert_eq!(outcome.rows, ["{}", "{}", r#"{"s":"ok"}"#]);
    assert!(outcome.notices.iter().any(|notice| notice.kind == NoticeKind::MalformedRow && notice.count == 2));
}

#[test]
fn nesting_is_bounded() {
    let nested = |depth: usize| format!("<r>{}1{}</r>", "<a>".repeat(depth), "</a>".repeat(depth));
    assert_eq!(Job::new(nested(199)).option("singleVariantColumn", "v").read().unwrap().rows.len(), 1);
    for text in [nested(100_000), "<x>".repeat(100_000)] {
        let error = Job::new(text).option("mode", "FAILFAST").read().unwrap_err();
        assert!(error.message().contains("nest more than 200 deep"), "{error}");
    }
}

#[test]
fn a_wide_row_is_read() {
    let attributes: String = (0..5000).map(|index| format!(" k{index}='1'")).collect();
    let elements: String = (0..5000).map(|index| format!("<e{index}>1</e{index}>")).collect();
    let outcome = Job::new(format!("<r{attributes}>{elements}</r>")).read().unwrap();
    assert_eq!(outcome.rows[0].matches(":1").count(), 10_000);
    assert!(Job::new(format!("<r{attributes} k7='1'/>")).option("mode", "FAILFAST").read().is_err());
}

#[test]
fn the_option_encoding_serves_a_file_that_names_none() {
    assert_eq!(Job::new(b"<r>\xE9</r>").option("encoding", "ISO-8859-1").read().unwrap().rows, [r#"{"_VALUE":"é"}"#]);
    assert_eq!(Job::new(b"<r>\xE9</r>").read().unwrap_err().kind(), ErrorKind::Corrupt);
}

#[test]
fn the_legacy_parser_reports_a_row_whose_start_tag_is_broken() {
    for text in ["<x><r k='1/></x>", "<x><r k='1"] {
        for split_bytes in [1, 100] {
            let job = Job { split_bytes, ..Job::new(text).schema("a INT").option("useLegacyXMLParser", "true") };
            assert_eq!(kinds(&job), [NoticeKind::MalformedRow], "{text}");
        }
    }
}

#[test]
fn a_null_that_is_left_out_of_an_array_is_reported() {
    let job = Job::new("<r><a>1</a><a/><a>2</a><a/></r>").schema("a ARRAY<INT>, absent INT");
    let target = FileRelation::new(job.folder.path().join("out")).format("xml").option("rowTag", "r");
    let losses = |target: FileRelation| -> Vec<_> {
        let session = session(job.split_bytes);
        session.write(session.read(&job.relation).unwrap(), &target, Mode::Overwrite).unwrap();
        session.notices().iter().map(|notice| (notice.kind, notice.count)).collect()
    };
    assert_eq!(losses(target.clone()), [(NoticeKind::ChangedValue, 2)]);
    assert_eq!(losses(target.option("nullValue", "NA")), []);
}
