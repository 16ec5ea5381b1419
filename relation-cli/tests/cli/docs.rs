//! The option tables in docs/ are generated from the declarations. `UPDATE_DOCS=1` rewrites them.

use std::fs;

use relation_core::{engine::Session, format::Direction};

use crate::support::{Scratch, repository};

const OPEN: &str = "<!-- options -->\n";
const CLOSE: &str = "<!-- /options -->";

#[test]
fn option_tables_are_current() {
    let session = Session::new().unwrap();
    let pages = session.formats().iter().map(|format| {
        let name = format.descriptor().name.as_str();
        (format!("docs/formats/{}.md", name.replace("File", "-file")), name)
    });
    let mut stale = Vec::new();
    let others = [("docs/reading-and-writing.md".to_owned(), ""), ("docs/streaming.md".to_owned(), "cloudFiles")];
    for (page, name) in pages.chain(others) {
        let text = fs::read_to_string(repository().join(&page)).unwrap();
        let table = Scratch::new().run(&format!("formats {name} --output markdown")).ok().stdout;
        let (before, after) = (text.split_once(OPEN).unwrap().0, text.split_once(CLOSE).unwrap().1);
        let current = format!("{before}{OPEN}{table}{CLOSE}{after}");
        if std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(repository().join(&page), current).unwrap();
        } else if current != text {
            stale.push(page);
        }
    }
    assert!(stale.is_empty(), "run this test with UPDATE_DOCS=1 for {stale:?}");
}

#[test]
fn each_option_has_one_meaning_in_each_direction() {
    for format in Session::new().unwrap().formats() {
        let specs = [format.options(), relation_core::engine::RegisteredFormat::common_options()].concat();
        for direction in [Direction::Read, Direction::Write] {
            let applicable = specs.iter().filter(|spec| spec.applies_to(direction));
            let mut names: Vec<_> = applicable.flat_map(|spec| spec.names().map(str::to_lowercase)).collect();
            names.sort();
            assert_eq!(names.windows(2).find(|pair| pair[0] == pair[1]), None, "{format}");
        }
    }
}
