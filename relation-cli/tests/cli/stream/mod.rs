//! `relation stream`, and streams in the library. Kills and stores are in `storage::suite`.

mod checkpoint;
mod cleaning;
mod cloud_files;
mod library;
mod sink;
mod source;

use std::{
    fs::File,
    time::{Duration, SystemTime},
};

use crate::support::{Run, Scratch};

/// Reads `in` as lines of text, and writes them to `out`.
const TEXT: &str = "stream in out --checkpoint ck --format text --to-format text";
const DAY: u64 = 24 * 3600;

impl Scratch {
    /// Puts a file below `in` that was last changed some seconds ago.
    fn arrive(&self, name: &str, content: impl AsRef<[u8]>, age: u64) {
        self.write(&format!("in/{name}"), content);
        let file = File::open(self.path(&format!("in/{name}"))).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(age)).unwrap();
    }

    /// Files that hold their own names, the first the oldest.
    fn arrive_all(&self, names: &[&str]) {
        names.iter().zip(0..).for_each(|(name, position)| self.arrive(name, name, 1000 - position));
    }

    fn catch_up(&self, flags: &str) -> Run {
        self.run(&format!("{TEXT} --trigger availableNow {flags}"))
    }

    /// The lines in `out`, sorted.
    fn streamed(&self) -> Vec<String> {
        let mut lines: Vec<_> =
            self.run("read out --format text --output text").ok().stdout.lines().map(Into::into).collect();
        lines.sort();
        lines
    }

    /// The files of each batch, by the checkpoint.
    fn batches(&self) -> Vec<String> {
        let batch = |number| std::fs::read_to_string(self.path(&format!("ck/batches/{number}.jsonl"))).ok();
        let path =
            |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap()["path"].as_str().unwrap().to_owned();
        (0..).map_while(batch).map(|lines| lines.lines().map(path).collect::<Vec<_>>().join(" ")).collect()
    }
}
