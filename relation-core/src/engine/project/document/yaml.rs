//! Reads YAML, with bounds on nesting and on what aliases unfold to.

use std::{collections::HashMap, sync::Arc};

use indexmap::IndexMap;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput};

use super::{Content, Entry, Node, Position};
use crate::{Error, Place, Result};

const MOST_LEVELS: usize = 100;
/// Counted with each alias unfolded. A schema of 20,000 columns has about 100,000 values.
const MOST_VALUES: usize = 2_000_000;
/// The text of all values, counted in the same way.
const MOST_BYTES: usize = 64 << 20;
/// Each takes another pass over the file.
const MOST_MENDED_QUOTES: usize = 200;
const MERGE_KEY: &str = "<<";

/// The documents of a file.
pub(in super::super) fn parse(text: &str, file: &str) -> Result<Vec<Node>> {
    // The parser takes a zero character for the end, and would drop the rest in silence.
    if let Some(offset) = text.find('\0') {
        let line = text[..offset].matches('\n').count() as u64 + 1;
        return Err(Error::invalid("the file holds a zero byte, so it is no YAML").in_file(file).at(Place::Line(line)));
    }
    documents(text, file).or_else(|error| with_quotes_indented(text).map_or(Err(error), |text| documents(&text, file)))
}

/// YAML 1.2 wants every line of a quoted text indented, even the closing quote. Flowman's parser does
/// not, and its projects count on that. `None` unless this is all that is wrong with `text`.
fn with_quotes_indented(text: &str) -> Option<String> {
    let mut text = text.to_owned();
    for mended in 0..MOST_MENDED_QUOTES {
        let Some(error) = Parser::new_from_str(&text).find_map(std::result::Result::err) else {
            return (mended > 0).then_some(text);
        };
        if error.info() != "invalid indentation in quoted scalar" {
            return None;
        }
        let (start, quote) = text.char_indices().nth(error.marker().index())?;
        let mut rest = text[start..].char_indices().skip(1).peekable();
        let end = loop {
            match rest.next()? {
                (_, '\\') if quote == '"' => drop(rest.next()),
                (_, '\'') if rest.next_if(|(_, next)| *next == '\'').is_some() => {}
                (offset, character) if character == quote => break start + offset,
                _ => {}
            }
        };
        let (quoted, line_break) = (&text[start..end], format!("\n {}", " ".repeat(error.marker().col())));
        if text.len() + quoted.matches('\n').count() * line_break.len() > MOST_BYTES {
            return None;
        }
        text.replace_range(start..end, &quoted.replace('\n', &line_break));
    }
    None
}

fn documents(text: &str, file: &str) -> Result<Vec<Node>> {
    let mut reader = Reader {
        text,
        parser: Parser::new_from_str(text),
        file: file.into(),
        anchors: HashMap::new(),
        values: 0,
        bytes: 0,
    };
    let mut documents = Vec::new();
    loop {
        match reader.next()? {
            (Event::StreamEnd, _) => return Ok(documents),
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd | Event::Nothing, _) => {}
            (event, position) => documents.push(reader.node(event, position, 0)?.node),
        }
    }
}

/// A node with the measures that an alias to it adds.
#[derive(Clone)]
struct Measured {
    node: Node,
    values: usize,
    bytes: usize,
    levels: usize,
}

struct Reader<'a> {
    text: &'a str,
    parser: Parser<'a, StrInput<'a>>,
    file: Arc<str>,
    anchors: HashMap<usize, Measured>,
    values: usize,
    bytes: usize,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, Position)> {
        match self.parser.next_event() {
            None => Ok((Event::StreamEnd, Position::default())),
            Some(Ok((event, span))) => Ok((event, self.position(span.start))),
            Some(Err(error)) => {
                // The parser often notices a fault only in the line after it.
                let lines: Vec<&str> = self.text.lines().take(error.marker().line()).collect();
                let invalid =
                    self.position(*error.marker()).invalid(format!("this is not valid YAML: {}", error.info()));
                Err(match lines.into_iter().rev().take(2).find_map(remedy) {
                    Some(remedy) => invalid.with_remedy(remedy),
                    None => invalid,
                })
            }
        }
    }

    fn position(&self, marker: Marker) -> Position {
        let place = Place::LineColumn(marker.line() as u64, marker.col() as u64 + 1);
        Position { file: Some(self.file.clone()), place: Some(place) }
    }

    fn node(&mut self, event: Event<'a>, position: Position, depth: usize) -> Result<Measured> {
        let (values_before, bytes_before) = (self.values, self.bytes);
        self.count(1, depth, &position)?;
        let (content, levels, anchor) = match event {
            Event::Scalar(text, style, anchor, tag) => {
                self.bytes += text.len();
                let is_plain = style == ScalarStyle::Plain && tag.is_none_or(|tag| tag.suffix != "str");
                let content = match &*text {
                    "" | "~" if is_plain => Content::Null("".into()),
                    "null" | "Null" | "NULL" if is_plain => Content::Null(text.into()),
                    _ => Content::Text(text.into()),
                };
                (content, 0, anchor)
            }
            Event::SequenceStart(anchor, _) => {
                let (items, levels) = self.children(depth)?;
                (Content::List(items.into()), levels, anchor)
            }
            Event::MappingStart(anchor, _) => {
                let (keys_and_values, levels) = self.children(depth)?;
                (Content::Map(Arc::new(entries(&keys_and_values)?)), levels, anchor)
            }
            Event::Alias(anchor) => {
                let target = self.anchors.get(&anchor).cloned();
                let target =
                    target.ok_or_else(|| position.invalid("an alias stands inside the value that it names"))?;
                self.bytes += target.bytes;
                self.count(target.values, depth + target.levels, &position)?;
                return Ok(target);
            }
            _ => return Err(position.invalid("this is not valid YAML: a value is missing")),
        };
        let (values, bytes) = (self.values - values_before, self.bytes - bytes_before);
        let measured = Measured { node: Node { position, content }, values, bytes, levels };
        if anchor != 0 {
            self.anchors.insert(anchor, measured.clone());
        }
        Ok(measured)
    }

    fn children(&mut self, depth: usize) -> Result<(Vec<Node>, usize)> {
        let (mut children, mut levels) = (Vec::new(), 1);
        loop {
            let (event, position) = self.next()?;
            if matches!(event, Event::SequenceEnd | Event::MappingEnd) {
                return Ok((children, levels));
            }
            let child = self.node(event, position, depth + 1)?;
            levels = levels.max(child.levels + 1);
            children.push(child.node);
        }
    }

    fn count(&mut self, values: usize, depth: usize, position: &Position) -> Result<()> {
        self.values += values;
        let excess = if depth > MOST_LEVELS {
            format!("the file nests more than {MOST_LEVELS} levels deep")
        } else if self.values > MOST_VALUES {
            format!("the file and its aliases unfold to more than {MOST_VALUES} values")
        } else if self.bytes > MOST_BYTES {
            format!("the file and its aliases unfold to more than {} MiB", MOST_BYTES >> 20)
        } else {
            return Ok(());
        };
        Err(position.locate(Error::limit(excess)))
    }
}

fn entries(keys_and_values: &[Node]) -> Result<IndexMap<String, Entry>> {
    let mut entries = IndexMap::<String, Entry>::new();
    let mut merged = Vec::new();
    for pair in keys_and_values.chunks_exact(2) {
        let (key, value) = (&pair[0], &pair[1]);
        let name = key.scalar().ok_or_else(|| key.position.invalid("a key must be plain text"))?;
        if name == MERGE_KEY {
            merged.extend(value.items());
        } else if let Some(first) =
            entries.insert(name.into(), Entry { key: key.position.clone(), value: value.clone() })
        {
            let first = first.key.place.map(|place| format!(", first at {place}")).unwrap_or_default();
            return Err(key.position.invalid(format!("the key `{name}` is given twice{first}")));
        }
    }
    for source in merged {
        if !source.is_map() {
            return Err(source.position.invalid(format!("`{MERGE_KEY}` takes a map or a list of maps")));
        }
        for (name, entry) in source.entries() {
            entries.entry(name.to_owned()).or_insert_with(|| entry.clone());
        }
    }
    Ok(entries)
}

/// The usual reasons why a line is not valid.
fn remedy(line: &str) -> Option<&'static str> {
    if line.trim_start_matches(' ').starts_with('\t') {
        Some("indent with spaces, not tabs")
    } else if line.contains('\u{a0}') {
        Some("replace the no-break spaces in or before this line with plain ones")
    } else if line.starts_with("```") {
        Some("leave out the lines of Markdown's code fence")
    } else if line.contains('"') && line.contains('\\') {
        Some("a backslash within double quotes starts an escape: double it, or use single quotes")
    } else {
        line.contains("${").then_some("put quotes around a value that holds `${…}`")
    }
}
