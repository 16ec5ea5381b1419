//! What a commit refuses to do.

use std::{fs, os::unix::fs::symlink};

use super::{
    NEW, NEXT, OLD, filled,
    rig::{Fault, Mode, Rig, read, write},
};
use crate::{
    ErrorKind,
    engine::commit::{Changes, Guest, Transaction, check_deletable, destroy},
};

#[test]
fn a_dropped_transaction_leaves_not_even_its_folders() {
    let root = Rig::local();
    let transaction = Transaction::begin(&root.root().join("a/b")).unwrap();
    let mut file = transaction.create("p=1/part").unwrap();
    drop(transaction);
    file.append("late").unwrap();
    drop(file);
    assert_eq!(root.root().stat().unwrap(), None);
}

#[test]
fn places_that_hold_more_than_a_relation_are_not_deletable() {
    let (local, remote) = (Rig::local(), Rig::remote().root());
    for path in ["/", "/home", "/home/someone", "/Users/someone/data/..", "/usr", "/tmp"] {
        assert!(check_deletable(&local.root().with_path(path)).is_err(), "{path}");
    }
    symlink("/", local.root().path()).unwrap();
    assert!(check_deletable(&local.root()).is_err());
    assert!(check_deletable(&remote.with_path("/")).is_err());
    check_deletable(&remote.with_path("/tmp")).unwrap();
    check_deletable(&local.root().with_path("/home/someone/data")).unwrap();
}

#[test]
fn nothing_is_deleted_through_a_link_or_above_the_root() {
    let (rig, outside) = (filled(Rig::local(), OLD), filled(Rig::local(), &[("", "precious")]));
    let (root, victim) = (rig.root(), outside.root().list().unwrap().pop().unwrap().name);
    symlink(outside.root().path(), root.join("p=3").path()).unwrap();
    for path in [format!("p=3/{victim}"), "../t/p=1".to_owned(), "/etc/x".to_owned(), String::new()] {
        let changes = Changes { delete: vec![path], ..Changes::default() };
        let refusal = Transaction::begin(&root).unwrap().commit(|_| Ok(Some(changes.clone()))).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Invalid, "{refusal}");
    }
    // New files would go through the link, and be lost with it.
    assert_eq!(write(&root, Mode::Overwrite, NEW).unwrap_err().kind(), ErrorKind::Invalid);
    fs::create_dir(root.join("empty").path()).unwrap();
    destroy(&root).unwrap();
    assert_eq!(root.stat().unwrap(), None);
    outside.assert_plain(&["precious".to_owned()], "");
}

#[test]
fn a_journal_that_cannot_be_trusted_stops_readers_and_writers() {
    let plans = [
        (r#"{"version":2}"#, "newer release"),
        (r#"{"version":1,"add":["../x"],"delete":[],"mark":[],"unmark":[]}"#, "not a path inside"),
        ("{", "damaged"),
    ];
    for (content, complaint) in plans {
        let crashed = |step| {
            let rig = filled(Rig::local(), OLD);
            write(&rig.failing(step, Fault::Crash).0, Mode::Overwrite, NEW).unwrap_err();
            rig.control_files().into_iter().find(|file| file.name().ends_with(".plan")).map(|plan| (rig, plan))
        };
        let (rig, plan) = (0..).find_map(crashed).unwrap();
        plan.put(content.as_bytes()).unwrap();
        for error in [read(&rig.root()).unwrap_err(), write(&rig.root(), Mode::Append, NEXT).unwrap_err()] {
            assert!(error.to_string().contains(complaint), "{error}");
        }
    }
}

#[test]
fn only_the_guests_that_are_adopted_leave_files() {
    for rig in [Rig::local(), Rig::remote()] {
        let mut transaction = Transaction::begin(&rig.root()).unwrap();
        let invitation = transaction.invite().unwrap();
        // The longer row goes up in parts.
        let stage = |row: &str| {
            let guest = Guest::join(&rig.root(), &invitation).unwrap();
            let mut file = guest.create(&format!("part-{}-{}", row.len(), invitation.id())).unwrap();
            file.append(row.to_owned()).and_then(|()| file.finish()).unwrap();
            guest
        };
        let late = [stage("late"), stage("late, and in parts")];
        for (kept, repeated) in [("kept", "lost"), ("kept, and in parts", "lost, and in parts")] {
            transaction.adopt(stage(kept).hand_over().unwrap()).unwrap();
            stage(repeated).hand_over().unwrap();
        }
        assert!(transaction.commit(|_| Ok(Some(Changes::default()))).unwrap());
        assert!(late.into_iter().all(|guest| guest.hand_over().is_err()));
        rig.assert_plain(&["kept".to_owned(), "kept, and in parts".to_owned()], "after the guests");
    }
}
