//! What every store must do. `.ci/stores` runs this against servers; see `Place::from_environment`.

mod streaming;

use std::{
    fs, thread,
    time::{Duration, Instant},
};

use relation_core::ErrorKind;

use super::place::{Place, failed, interrupt, rows, sorted, succeeded};

/// More than two parts of a multipart upload.
const LARGE_BYTES: usize = 18 << 20;

fn large_text() -> String {
    let filler = "x".repeat(1015);
    (0..LARGE_BYTES / 1024).map(|line| format!("{line:08}{filler}\n")).collect()
}

#[test]
fn the_lifecycle_runs_from_create_to_destroy() {
    let place = Place::from_environment("");
    let data = rows("a", ["x", "y"]);
    let project = place.project(&data);
    let phase = |name| place.command(&["-f", &project, name, "--force"]).output().unwrap();
    succeeded(phase("create"));
    succeeded(phase("build"));
    succeeded(phase("verify"));
    assert_eq!(place.read(), data);
    assert_eq!(place.run(&["-f", &project, "partitions", "table"]).matches("p=").count(), 2);
    succeeded(phase("truncate"));
    assert_eq!(place.try_read().unwrap_or_default(), []);
    succeeded(phase("build"));
    assert_eq!(place.read(), data);
    place.assert_no_litter();
    succeeded(phase("destroy"));
    assert_eq!(place.try_read().unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn each_mode_does_what_it_says() {
    let place = Place::from_environment("");
    let first = rows("a", ["x", "y"]);
    place.write(&first, "errorIfExists");
    let refusal = failed(place.start_write(&rows("b", ["z"]), "errorIfExists").wait_with_output().unwrap());
    assert!(refusal.contains("already"), "{refusal}");
    place.write(&rows("b", ["z"]), "ignoreIfExists");
    assert_eq!(place.read(), first);
    place.write(&rows("c", ["y", "z"]), "append");
    assert_eq!(place.read(), [first, rows("c", ["y", "z"])].concat());
    place.write(&rows("d", ["y"]), "overwrite_dynamic");
    assert_eq!(place.read(), [rows("a", ["x"]), rows("c", ["z"]), rows("d", ["y"])].concat());
    place.write(&rows("e", ["w"]), "overwrite");
    assert_eq!(place.read(), rows("e", ["w"]));
    succeeded(place.copy(&place.table(), "overwrite").output().unwrap());
    assert_eq!(place.read(), rows("e", ["w"]));
    place.assert_no_litter();
}

#[test]
fn a_partition_value_is_never_a_path() {
    let place = Place::from_environment("");
    let values =
        ["100%", "%2F", "a:b", "a/b", "..", "../../up", ".", "a b", "größe 東京", "a+b", "a&b=c", "#1?", "*[x]"];
    place.write(&rows("old", values), "errorIfExists");
    assert_eq!(place.read(), rows("old", values));
    place.write(&rows("new", values), "overwrite_dynamic");
    assert_eq!(place.read(), rows("new", values));
    // Spark's spelling of the folder, escaped once.
    let in_folder = place.run(&["read", &format!("{}/p=a%2Fb", place.table()), "--format", "csv"]);
    assert_eq!(in_folder, "{\"_c0\":\"new\"}\n");
    place.assert_no_litter();
}

#[test]
fn a_listing_goes_past_its_first_thousand_keys() {
    let place = Place::from_environment("");
    let many = sorted((0..1010).map(|id| (id.to_string(), "x".to_owned())));
    succeeded(place.copy(&place.input(&many), "append").args(["-O", "maxRecordsPerFile=1"]).output().unwrap());
    assert_eq!(place.read(), many);
    place.write(&rows("few", ["x"]), "overwrite");
    assert_eq!(place.read(), rows("few", ["x"]));
    place.assert_no_litter();
}

#[test]
fn a_large_file_goes_up_in_parts_and_comes_back_in_ranges() {
    let place = Place::from_environment("");
    let (input, text) = (place.scratch.path().join("large.txt"), large_text());
    fs::write(&input, &text).unwrap();
    let target = format!("{}/one.txt", place.table());
    let copy = ["--format", "text", "--to-format", "text", "--single-file", "--mode", "overwrite"];
    for source in [&place.input(&rows("replaced", ["x"])), input.to_str().unwrap()] {
        place.run(&[&["copy", source, &target][..], &copy].concat());
    }
    assert!(place.run(&["read", &target, "--format", "text", "--output", "text"]) == text);
    // Another encoding is read as one stream, and not split by split.
    let latin = ["read", &target, "--format", "csv", "-o", "encoding=ISO-8859-1", "--schema", "a STRING"];
    assert!(place.run(&[&latin[..], &["--output", "text"]].concat()) == text);
}

#[test]
fn an_interrupted_write_clears_up() {
    let place = Place::from_environment("");
    let old = rows("old", ["x"]);
    place.write(&old, "append");
    // Far more than can be written before the signal comes.
    let (one, many) = (place.scratch.path().join("large.csv"), place.scratch.path().join("many"));
    fs::write(&one, large_text().replace('\n', ",x\n")).unwrap();
    fs::create_dir(&many).unwrap();
    (0..200).for_each(|link| fs::hard_link(&one, many.join(format!("{link}.csv"))).unwrap());
    let mut writer = place.copy(many.to_str().unwrap(), "overwrite").spawn().unwrap();
    while !place.has_control_folder() && writer.try_wait().unwrap().is_none() {
        thread::sleep(Duration::from_millis(10));
    }
    // Time for some parts to be under way.
    thread::sleep(Duration::from_millis(if place.is_local() { 50 } else { 1500 }));
    interrupt(&writer);
    assert!(!writer.wait().unwrap().success());
    assert_eq!(place.read(), old);
    place.assert_no_litter();
}

#[test]
fn eight_appenders_lose_no_row() {
    let place = Place::from_environment("");
    let shares: Vec<_> = (0..8).map(|writer| rows(&format!("writer {writer}"), ["x", "y", "z"])).collect();
    let writers: Vec<_> = shares.iter().map(|share| place.start_write(share, "append")).collect();
    writers.into_iter().for_each(|writer| drop(succeeded(writer.wait_with_output().unwrap())));
    assert_eq!(place.read(), shares.concat());
    place.assert_no_litter();
}

#[test]
fn two_overwriters_leave_one_whole_result_and_a_reader_sees_no_mix() {
    let place = Place::from_environment("");
    let results = [rows("a", ["p", "q", "r", "s"]), rows("b", ["r", "s", "t", "u"])];
    place.write(&results[0], "overwrite");
    for _ in 0..if place.is_local() { 10 } else { 2 } {
        let mut writers = results.each_ref().map(|result| place.start_write(result, "overwrite"));
        while writers.iter_mut().any(|writer| writer.try_wait().unwrap().is_none()) {
            match place.try_read() {
                Ok(seen) => assert!(results.contains(&seen), "{seen:?}"),
                Err(error) => assert!(matches!(error.kind(), ErrorKind::Conflict | ErrorKind::NotFound), "{error}"),
            }
        }
        writers.into_iter().for_each(|writer| drop(succeeded(writer.wait_with_output().unwrap())));
        assert!(results.contains(&place.read()));
        place.assert_no_litter();
    }
}

#[test]
fn a_killed_writer_leaves_nothing_once_its_lease_has_run_out() {
    const KILLS: u32 = 6;
    let place = Place::from_environment("lease_seconds=1");
    let version = |number: u32| rows(&format!("version {number}"), ["x", "y", "z"]);
    place.write(&version(0), "overwrite");
    let started = Instant::now();
    place.write(&version(0), "overwrite");
    let (duration, mut current) = (started.elapsed(), version(0));
    for kill in 1..=KILLS {
        let mut writer = place.start_write(&version(kill), "overwrite");
        thread::sleep(duration * (kill + 2) / (KILLS + 3));
        writer.kill().unwrap();
        writer.wait().unwrap();
        // A request that the server has not yet answered may still take effect.
        thread::sleep(if place.is_local() { Duration::ZERO } else { Duration::from_millis(500) });
        let seen = place.read();
        assert!(seen == current || seen == version(kill), "{seen:?}");
        place.write(&rows("next", ["x"]), "append");
        current = sorted([seen, rows("next", ["x"])].concat());
        assert_eq!(place.read(), current);
    }
    // A store's clock may count in whole seconds.
    thread::sleep(if place.is_local() { Duration::ZERO } else { Duration::from_secs(3) });
    place.write(&version(0), "overwrite");
    place.assert_no_litter();
}
