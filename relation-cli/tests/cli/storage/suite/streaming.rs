//! Streams whose source, checkpoint and target are all in the store.

use std::{
    io::{BufRead, BufReader},
    process::Command,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::Duration,
};

use super::super::place::{Place, Row, SCHEMA, failed, interrupt, rows, sorted, succeeded};

fn arrive(place: &Place, name: &str, rows: &[Row]) {
    let (input, target) = (place.input(rows), format!("{}/in/{name}.csv", place.url));
    place.run(&[
        "copy",
        &input,
        &target,
        "--format",
        "text",
        "--to-format",
        "text",
        "--single-file",
        "--mode",
        "overwrite",
    ]);
}

fn stream(place: &Place, more: &str) -> Command {
    let (source, checkpoint) = (format!("{}/in/*.csv", place.url), format!("{}/checkpoint", place.url));
    let mut command =
        place.command(&["stream", &source, &place.table(), "--checkpoint", &checkpoint, "--schema", SCHEMA]);
    command
        .args("--format csv --to-format csv --partition-by p -o settleTime=0".split(' '))
        .args(more.split_whitespace());
    command
}

#[test]
fn each_row_arrives_once_whenever_the_stream_is_killed() {
    let place = Place::from_environment("lease_seconds=1");
    let (kills, longest_millis) = if place.is_local() { (100, 80) } else { (8, 600) };
    let (mut random, is_over) = (fastrand::Rng::with_seed(10), AtomicBool::new(false));
    let sent = thread::scope(|scope| {
        let sender = scope.spawn(|| {
            let files = (0..).take_while(|_| !is_over.load(Relaxed)).flat_map(|number| {
                let file = rows(&format!("file {number}"), ["x", "y y", &format!("z{}", number % 7)]);
                arrive(&place, &number.to_string(), &file);
                thread::sleep(Duration::from_millis(if place.is_local() { 5 } else { 500 }));
                file
            });
            sorted(files)
        });
        let survivors = (0..kills).filter_map(|kill| {
            let mut running = stream(&place, "-o maxFilesPerTrigger=2").spawn().unwrap();
            // Most kills come after a first batch, and so amid the work. The others hit the recovery.
            let mut said = BufReader::new(running.stderr.take().unwrap()).lines();
            let first = (kill % 4 != 3).then(|| said.find(|line| !line.as_ref().unwrap().starts_with("warning")));
            thread::sleep(Duration::from_micros(random.u64(..longest_millis * 1000)));
            running.kill().unwrap();
            running.wait().unwrap().code().map(|_| format!("{first:?} {:?}", said.collect::<Vec<_>>()))
        });
        let failures: Vec<String> = survivors.collect();
        is_over.store(true, Relaxed);
        assert_eq!(failures, [] as [String; 0]);
        sender.join().unwrap()
    });
    // A store's clock may count in whole seconds.
    thread::sleep(if place.is_local() { Duration::ZERO } else { Duration::from_secs(3) });
    succeeded(stream(&place, "--trigger availableNow").output().unwrap());
    assert_eq!(place.read(), sent);
    // A reader that knows nothing of the log finds no file more.
    let files = format!("{}/*/*.csv", place.table());
    assert_eq!(place.run(&["read", &files, "--format", "text"]).lines().count(), sent.len());
    assert!(!place.has_control_folder());
}

#[test]
fn a_checkpoint_serves_one_process_which_stops_at_a_signal() {
    let place = Place::from_environment("");
    arrive(&place, "a", &rows("a", ["x"]));
    let mut first = stream(&place, "").spawn().unwrap();
    let mut said = BufReader::new(first.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.next().unwrap().starts_with("batch 0: 1 row from 1 file"));
    let refusal = failed(stream(&place, "--trigger once").output().unwrap());
    assert!(refusal.contains("another process is using this checkpoint"), "{refusal}");
    interrupt(&first);
    assert!(first.wait().unwrap().success());
    assert!(said.last().unwrap().starts_with("stopped after 1 row"));
    succeeded(stream(&place, "--trigger once").output().unwrap());
    assert_eq!(place.read(), rows("a", ["x"]));
}

#[test]
fn a_replaced_file_is_noticed_and_a_read_one_is_archived() {
    let place = Place::from_environment("");
    arrive(&place, "a", &rows("a", ["x"]));
    arrive(&place, "b", &rows("b", ["x"]));
    succeeded(stream(&place, "--trigger once").output().unwrap());
    // Of the same size, and perhaps within the same second.
    arrive(&place, "b", &rows("c", ["x"]));
    let archive = format!("{}/archive", place.url);
    let run = stream(&place, &format!("--trigger once -o cleanSource=archive -o sourceArchiveDir={archive}"))
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&run.stderr).contains("has changed"), "{run:?}");
    let text_below = |folder: &str| place.run(&["read", folder, "--format", "text", "-o", "recursiveFileLookup=true"]);
    let path = place.url.split_once("//").map_or(&*place.url, |(_, rest)| &rest[rest.find('/').unwrap()..]);
    assert_eq!(text_below(&format!("{archive}{path}/in")), "{\"value\":\"a,x\"}\n");
    assert_eq!(text_below(&format!("{}/in", place.url)), "{\"value\":\"c,x\"}\n");
    assert_eq!(place.read(), [rows("a", ["x"]), rows("b", ["x"])].concat());
}
