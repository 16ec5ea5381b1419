//! The protocol with a fault, or another process, at each of its steps in turn.

mod guards;
mod rig;

use std::{
    sync::{Arc, Mutex, atomic::Ordering, mpsc},
    thread,
};

use self::rig::{EXPIRED, Fault, Mode, Rig, SILENT, expected, read, write};
use super::Transaction;
use crate::{ErrorKind, engine::storage::Location};

type Files = &'static [(&'static str, &'static str)];

const OLD: Files = &[("p=1", "old 1"), ("p=2", "old 2")];
/// The long row is a multipart upload in the object store.
const NEW: Files = &[("p=2", "new 2"), ("p=3", "new 3, in several parts")];
const NEXT: Files = &[("p=2", "next")];

/// What is there before, the mode, and what is written. The last is a truncation.
const CASES: [(Files, Mode, Files); 5] = [
    (&[], Mode::Create, NEW),
    (OLD, Mode::Append, NEW),
    (OLD, Mode::Overwrite, NEW),
    (OLD, Mode::OverwriteDynamic, NEW),
    (OLD, Mode::Overwrite, &[]),
];

fn filled(rig: Rig, files: Files) -> Rig {
    write(&rig.later(SILENT), Mode::Append, files).unwrap();
    rig
}

fn with(mut rows: Vec<String>, more: &[&str]) -> Vec<String> {
    rows.extend(more.iter().map(|row| (*row).to_owned()));
    rows.sort();
    rows
}

fn fail_each_operation(new_rig: fn() -> Rig, fault: Fault) {
    for (old, mode, new) in CASES {
        let (before, after) = (expected(old, Mode::Append, &[]), expected(old, mode, new));
        let mut outcomes = Vec::new();
        for step in 0.. {
            let context = format!("{mode:?} of {} files, {fault:?} at step {step}", new.len());
            let rig = filled(new_rig(), old);
            let (root, count) = rig.failing(step, fault);
            let result = write(&root, mode, new);
            let seen = read(&rig.read_only()).unwrap();
            assert!(seen == after || (seen == before && result.is_err()), "{context}: {result:?} left {seen:?}");
            let in_partition: Vec<_> = seen.iter().filter(|row| row.ends_with('2')).cloned().collect();
            assert_eq!(read(&rig.read_only().join("p=2")).unwrap(), in_partition, "{context}");
            if let (Err(error), true) = (&result, seen == after && fault != Fault::Crash) {
                assert!(error.to_string().contains("committed"), "{context}: {error}");
            }

            // The next write changes nothing but what it adds, whether its root is the same or a partition.
            match step % 2 {
                0 => write(&rig.later(SILENT), Mode::Append, NEXT).unwrap(),
                _ => write(&rig.later(SILENT).join("p=2"), Mode::Append, &[("", "next")]).unwrap(),
            };
            assert_eq!(read(&rig.read_only()).unwrap(), with(seen.clone(), &["next"]), "{context}");
            write(&rig.later(EXPIRED), Mode::Append, NEXT).unwrap();
            rig.assert_plain(&with(seen.clone(), &["next", "next"]), &context);
            outcomes.push(seen);
            if count.load(Ordering::Relaxed) <= step {
                break;
            }
        }
        assert!(outcomes.len() > 20 && outcomes.contains(&before) && outcomes.contains(&after));
    }
}

#[test]
fn a_local_write_survives_each_failure() {
    fail_each_operation(Rig::local, Fault::Refused);
    fail_each_operation(Rig::local, Fault::Unanswered);
}

#[test]
fn a_local_write_survives_each_crash() {
    fail_each_operation(Rig::local, Fault::Crash);
}

#[test]
fn a_remote_write_survives_each_failure() {
    fail_each_operation(Rig::remote, Fault::Refused);
    fail_each_operation(Rig::remote, Fault::Unanswered);
}

#[test]
fn a_remote_write_survives_each_crash() {
    fail_each_operation(Rig::remote, Fault::Crash);
}

#[test]
fn a_recovery_that_crashes_is_recovered() {
    let overwrite = |root: &Location| write(root, Mode::Overwrite, NEW);
    let has = |rig: &Rig, ending| rig.control_files().iter().any(|file| file.name().ends_with(ending));
    for first in 0.. {
        for second in 0.. {
            let rig = filled(Rig::local(), OLD);
            if overwrite(&rig.failing(first, Fault::Crash).0).is_ok() {
                return assert!(first > 20);
            }
            let seen = read(&rig.root()).unwrap();
            let is_recovered = !has(&rig, ".plan") || Transaction::begin(&rig.failing(second, Fault::Crash).0).is_ok();
            assert_eq!(read(&rig.root()).unwrap(), seen, "crashes at {first} and {second}");
            write(&rig.later(SILENT), Mode::Append, NEXT).unwrap();
            rig.assert_plain(&with(seen, &["next"]), &format!("crashes at {first} and {second}"));
            if is_recovered {
                break;
            }
        }
    }
}

#[test]
fn a_single_file_is_replaced_whole() {
    let replace = |root: &Location, row: &str| {
        let transaction = Transaction::begin(root)?;
        let mut file = transaction.create("a.csv")?;
        file.append(row.to_string())?;
        file.finish()?;
        transaction.commit(|_| Ok(Some(super::Changes::default())))
    };
    for new_rig in [Rig::local, Rig::remote] {
        for fault in [Fault::Refused, Fault::Unanswered, Fault::Crash] {
            for step in 0.. {
                let rig = new_rig();
                replace(&rig.later(SILENT), "old").unwrap();
                let (root, count) = rig.failing(step, fault);
                let result = replace(&root, "new, in parts");
                let seen = read(&rig.read_only()).unwrap();
                assert!(seen == ["new, in parts"] || (seen == ["old"] && result.is_err()), "step {step}: {seen:?}");
                replace(&rig.later(EXPIRED), "next").unwrap();
                rig.assert_plain(&["next".to_owned()], &format!("{fault:?} at step {step}"));
                if count.load(Ordering::Relaxed) <= step {
                    break;
                }
            }
        }
    }
}

/// The root as a process sees it that stands still before `step` while `meanwhile` runs.
fn pausing(rig: &Rig, step: usize, meanwhile: Box<dyn FnOnce() + Send>) -> (Location, impl Fn() -> bool + use<>) {
    let meanwhile = Mutex::new(Some(meanwhile));
    let (root, count) = rig.hooked(move |now| {
        let due = meanwhile.lock().unwrap().take_if(|_| now == step);
        due.into_iter().for_each(|meanwhile| meanwhile());
        None
    });
    (root, move || count.load(Ordering::Relaxed) > step)
}

/// The steps of a write before which a reader would find something new, and one past its last.
fn turning_points(old: Files, mode: Mode, new: Files) -> Vec<usize> {
    let rig = Arc::new(filled(Rig::remote(), old));
    let points = Arc::new(Mutex::new(Vec::new()));
    let (watched, noted) = (rig.clone(), points.clone());
    let (root, _) = rig.hooked(move |step| {
        let sizes = ["p=1", "p=2", "p=3"].map(|folder| watched.root().join(folder).list().unwrap().len());
        noted.lock().unwrap().push((step, sizes, watched.control_files().len()));
        None
    });
    write(&root, mode, new).unwrap();
    let mut points = points.lock().unwrap().clone();
    points.dedup_by_key(|(_, sizes, records)| (*sizes, *records));
    points.into_iter().map(|(step, ..)| step).chain([usize::MAX]).collect()
}

#[test]
fn a_reader_beside_a_commit_sees_one_state_or_an_error() {
    for (old, mode, new) in CASES {
        let states = [expected(old, Mode::Append, &[]), expected(old, mode, new)];
        // While the reader stands still, the writer gets as far as `point`, or from there to its end.
        for (point, starts_first) in turning_points(old, mode, new).into_iter().flat_map(|at| [(at, false), (at, true)])
        {
            for step in 0.. {
                let rig = filled(Rig::remote(), old);
                let meanwhile: Box<dyn FnOnce() + Send> = if starts_first {
                    let ((arrive, arrived), (resume, resumed)) = (mpsc::channel::<()>(), mpsc::channel::<()>());
                    let stand_still = Box::new(move || {
                        drop(arrive);
                        let _ = resumed.recv();
                    });
                    let (root, _) = pausing(&rig, point, stand_still);
                    let writer = thread::spawn(move || write(&root, mode, new).unwrap());
                    let _ = arrived.recv();
                    Box::new(move || {
                        drop(resume);
                        writer.join().unwrap();
                    })
                } else {
                    let (root, _) = rig.failing(point, Fault::Crash);
                    Box::new(move || drop(write(&root, mode, new)))
                };
                let (reader, has_paused) = pausing(&rig, step, meanwhile);
                match read(&reader) {
                    Ok(seen) => assert!(states.contains(&seen), "{mode:?} at {point}, reader at {step}: {seen:?}"),
                    Err(error) => assert!(matches!(error.kind(), ErrorKind::Conflict | ErrorKind::NotFound), "{error}"),
                }
                if !has_paused() {
                    break;
                }
            }
        }
    }
}

#[test]
fn a_writer_that_wakes_after_being_fenced_mixes_nothing() {
    // The roots of the sleeper and of the writer that passes it, below the relation's.
    for (sleeper_root, other_root) in [("", ""), ("", "p=2"), ("p=2", "")] {
        let files_for =
            |root: &str, rows: [&'static str; 2]| rows.map(|row| (if root.is_empty() { "p=2" } else { "" }, row));
        let (sleeper_files, other_files) =
            (files_for(sleeper_root, ["a", "a, in parts"]), files_for(other_root, ["b", "b"]));
        for quiet_for in [SILENT, EXPIRED] {
            let (mut taken_back, mut succeeded) = (0, 0);
            for step in 0.. {
                let context = format!("`{sleeper_root}` paused at {step} for {quiet_for:?}, passed by `{other_root}`");
                let rig = Arc::new(filled(Rig::remote(), &[("p=2", "old")]));
                let other = rig.clone();
                let overwrite = Box::new(move || {
                    write(&other.later(quiet_for).join(other_root), Mode::Overwrite, &other_files).unwrap();
                    assert_eq!(read(&other.read_only()).unwrap(), ["b", "b"]);
                });
                let (root, has_paused) = pausing(&rig, step, overwrite);
                let result = write(&root.join(sleeper_root), Mode::Overwrite, &sleeper_files);
                if !has_paused() {
                    break;
                }
                let seen = read(&rig.read_only()).unwrap();
                assert!(seen == ["b", "b"] || (seen == ["a", "a, in parts"] && result.is_ok()), "{context}: {seen:?}");
                *(if result.is_ok() { &mut succeeded } else { &mut taken_back }) += 1;
                if let (Err(error), SILENT) = (&result, quiet_for) {
                    assert_eq!(error.kind(), ErrorKind::Conflict, "{context}: {error}");
                }
                write(&rig.later(EXPIRED).join(sleeper_root), Mode::Append, &[("", "next")]).unwrap();
                write(&rig.later(EXPIRED), Mode::Append, NEXT).unwrap();
                rig.assert_plain(&with(seen, &["next", "next"]), &context);
            }
            assert!(taken_back > 0 && succeeded > 0);
        }
    }
}

#[test]
fn an_overwrite_spares_the_staged_files_of_a_live_writer() {
    for rig in [Rig::local(), Rig::remote()] {
        let rig = filled(rig, OLD);
        let slow = Transaction::begin(&rig.root().join("p=1")).unwrap();
        let mut file = slow.create(&format!("part-{}", slow.id())).unwrap();
        file.append("slow and ").unwrap();
        file.park();
        write(&rig.later(SILENT), Mode::Overwrite, NEXT).unwrap();
        file.append("steady").unwrap();
        file.finish().unwrap();
        assert!(slow.commit(|_| Ok(Some(super::Changes::default()))).unwrap());
        rig.assert_plain(&["next".to_owned(), "slow and steady".to_owned()], "");
    }
}

#[test]
fn of_writers_that_race_to_create_one_wins() {
    for rig in [Rig::local(), Rig::remote()] {
        let root = rig.root();
        let winners = thread::scope(|scope| {
            let racers: Vec<_> = (0..8).map(|_| scope.spawn(|| write(&root, Mode::Create, NEW).unwrap())).collect();
            racers.into_iter().filter_map(|racer| racer.join().unwrap().then_some(())).count()
        });
        assert_eq!(winners, 1);
        rig.assert_plain(&expected(&[], Mode::Create, NEW), "");
    }
}
