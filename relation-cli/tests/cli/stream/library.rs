//! Streams as a program uses them.

use std::time::Duration;

use relation_core::{
    Error, Result,
    arrow::array::AsArray,
    engine::{
        FileRelation, Rows, Session,
        stream::{Event, OutputMode, Stream, Trigger},
    },
};

use crate::support::Scratch;

fn source(scratch: &Scratch) -> FileRelation {
    FileRelation::new(scratch.path("in")).format("text")
}

fn lines(rows: Rows) -> Result<String> {
    let batches = rows.collect::<Result<Vec<_>>>()?;
    Ok(batches.iter().flat_map(|batch| batch.column(0).as_string::<i32>().iter().flatten()).collect())
}

#[test]
fn a_callback_that_fails_gets_the_same_batch_again() {
    let (scratch, session, mut calls) = (Scratch::new(), Session::new().unwrap(), Vec::new());
    let stream = || Stream::new(source(&scratch), scratch.path("ck")).trigger(Trigger::AvailableNow);
    scratch.arrive_all(&["a", "b"]);
    assert!(stream().for_each(&session, |_, _| Err(Error::invalid("no"))).is_err());
    scratch.arrive("c", "c", 5000);
    let streamed =
        stream().for_each(&session, |batch, rows| lines(rows).map(|lines| calls.push((batch, lines)))).unwrap();
    assert_eq!(calls, [(0, "ab".to_owned()), (1, "c".to_owned())]);
    assert_eq!((streamed.batches, streamed.files, streamed.rows), (2, 3, 3));

    scratch.write("ck/mine", "");
    assert!(stream().reset(&session, false).unwrap().is_some());
    assert_eq!(scratch.files("ck"), ["mine"]);
    assert_eq!(stream().for_each(&session, |_, _| Ok(())).unwrap().files, 3);
}

#[test]
fn a_cancellation_lets_the_running_batch_commit() {
    let (scratch, session) = (Scratch::new(), Session::new().unwrap());
    scratch.arrive_all(&["a", "b"]);
    let stream = Stream::new(source(&scratch).option("maxFilesPerTrigger", 1), scratch.path("ck")).transform(|rows| {
        session.cancel();
        Ok(rows)
    });
    let streamed = stream.write(&session, &FileRelation::new(scratch.path("out")).format("text"), OutputMode::Append);
    assert!(streamed.unwrap().was_stopped);
    assert_eq!(scratch.streamed(), ["a"]);
}

#[test]
fn a_file_that_changes_under_a_read_is_read_whole_later() {
    let (scratch, session) = (Scratch::new(), Session::new().unwrap());
    scratch.arrive_all(&["a", "b"]);
    let mut is_first = true;
    let stream = Stream::new(source(&scratch), scratch.path("ck")).transform(|rows| {
        if std::mem::take(&mut is_first) {
            scratch.arrive("b", "b, and more", 10);
        }
        Ok(rows)
    });
    let stream = stream.observe(|event| matches!(event, Event::Idle).then(|| session.cancel()).unwrap_or_default());
    stream.write(&session, &FileRelation::new(scratch.path("out")).format("text"), OutputMode::Append).unwrap();
    assert_eq!(scratch.batches(), ["a", "b"]);
    assert_eq!(scratch.streamed(), ["a", "b, and more"]);
}

#[test]
fn listed_files_go_first_unless_the_folder_is_listed_again() {
    let cloud = [("cloudFiles.format", "text"), ("cloudFiles.backfillInterval", "0 seconds")];
    for (format, options, order) in
        [("text", &[][..], "abz"), ("text", &[("maxCachedFiles", "0")], "azb"), ("cloudFiles", &cloud, "azb")]
    {
        let (scratch, session, mut read) = (Scratch::new(), Session::new().unwrap(), String::new());
        scratch.arrive_all(&["a", "b"]);
        let source = source(&scratch).format(format).option("maxFilesPerTrigger", 1);
        let source = options.iter().fold(source, |source, (name, value)| source.option(*name, value));
        let stream = Stream::new(source, scratch.path("ck")).trigger(Trigger::Every(Duration::from_millis(1)));
        let take = |batch, rows| {
            match batch {
                0 => scratch.arrive("z", "z", 2000),
                1 => {}
                _ => session.cancel(),
            }
            lines(rows).map(|lines| read += &lines)
        };
        stream.for_each(&session, take).unwrap();
        assert_eq!(read, order);
    }
}

#[test]
fn triggers_are_spelt_as_in_spark_and_flowman() {
    for (text, millis) in
        [("5 seconds", 5000), ("1 minute", 60_000), ("interval 2 Hours", 7_200_000), ("250ms", 250), ("100", 100)]
    {
        assert_eq!(text.parse::<Trigger>().unwrap(), Trigger::Every(Duration::from_millis(millis)));
    }
    assert_eq!("Available_Now".parse::<Trigger>().unwrap(), Trigger::AvailableNow);
    assert!("-5 seconds".parse::<Trigger>().is_err());
}
