//! Chooses the options that read a file as its author meant it.

mod separator;
mod table;

use relation_core::{
    Result,
    format::{Detection, Input, Options},
    unstable::Clues,
};

use self::{
    separator::{Widths, absent_separator, declared_separator},
    table::{Cells, Table},
};
pub(crate) use self::{
    separator::{likely_separator, name_of_separator},
    table::labels_columns,
};
use crate::{
    dialect::{Dialect, LineEnd},
    records::{Cell, Sample},
};

/// How much of a file is looked at: at first, and where that leaves something open.
const SAMPLE_BYTES: usize = 64 << 10;
const LARGE_SAMPLE_BYTES: usize = 8 << 20;
/// Fewer lines than this do not show the shape of a table.
const MIN_LINES: usize = 8;
/// How many rows the shape of the table is judged by.
const JUDGED_ROWS: usize = 200;

pub(crate) fn detect(input: &Input, options: &Options) -> Result<Option<Detection>> {
    let mut head = Head::read(input, SAMPLE_BYTES)?;
    if head.is_binary() {
        return Ok(None);
    }
    if !head.is_whole && memchr::memchr2_iter(b'\n', b'\r', &head.text).count() < MIN_LINES {
        head = Head::read(input, LARGE_SAMPLE_BYTES / 4)?;
    }
    let mut choices = Choices { options: options.clone(), given: options, detection: Detection::new(0) };
    choices.set("multiLine", "true", None);
    choices.set("inferSchema", "true", None);
    if options.given("lenient").is_none() {
        choices.options = choices.options.with("lenient", "true");
    }
    if head.text.starts_with(b"```") {
        choices.set("comment", "`", Some("code fence skipped"));
    }
    choices.choose_separator(&head)?;
    choices.choose_padding(&head)?;
    choices.choose_quoting(&head)?;
    let table = choices.choose_table(&head)?;

    let mut clues = choices.survey_values(&head, table)?;
    if clues.are_open() && !head.is_whole {
        clues = choices.survey_values(&Head::read(input, LARGE_SAMPLE_BYTES)?, table)?;
    }
    Ok(Some(clues.add_to(choices.detection, options)))
}

/// The first lines of a file.
struct Head {
    text: Vec<u8>,
    is_whole: bool,
}

impl Head {
    fn read(input: &Input, bytes: usize) -> Result<Self> {
        let mut text = input.head(bytes)?;
        let is_whole = text.len() < bytes;
        if !is_whole {
            text.truncate(LineEnd::Any.end_of_last(&text).unwrap_or(text.len()));
        }
        Ok(Self { text, is_whole })
    }

    fn is_binary(&self) -> bool {
        // Control-A separates the fields of Hive's files.
        let controls = self.text.iter().filter(|&&byte| byte < b' ' && !b"\t\n\r\x01".contains(&byte)).count();
        controls > 2 + self.text.len() / 20
    }

    fn sample(&self, options: &Options) -> Result<Sample<'_>> {
        Ok(Sample::new(&Dialect::new(options)?, &self.text, self.is_whole))
    }
}

fn first_rows<'a>(sample: &'a Sample) -> Vec<Cells<'a>> {
    sample.rows().take(JUDGED_ROWS).map(|row| row.into_iter().map(Cell::text).collect()).collect()
}

fn widths(sample: &Sample) -> Widths {
    Widths::of(sample.rows().map(|row| row.len()).filter(|&width| width > 0))
}

/// The options chosen so far.
struct Choices<'a> {
    /// The user's with the chosen ones, for trial reads.
    options: Options,
    given: &'a Options,
    detection: Detection,
}

impl Choices<'_> {
    /// Chooses a value, unless the user or an earlier choice has.
    fn set(&mut self, name: &str, value: &str, remark: Option<&str>) {
        if self.options.given(name).is_none() {
            self.options = self.options.with(name, value);
            self.detection.options.push((name.to_owned(), value.to_owned()));
            self.detection.remarks.extend(remark.map(str::to_owned));
        }
    }

    fn choose_separator(&mut self, head: &Head) -> Result<()> {
        let spelled = |separator: u8| char::from(separator).to_string().replace('\\', r"\\");
        let Some(separator) = likely_separator(&head.text).filter(|_| self.given.given("sep").is_none()) else {
            let splits_some = head.sample(&self.options.with("escape", "\""))?.rows().any(|row| row.len() > 1);
            self.set("sep", &spelled(if splits_some { absent_separator(&head.text) } else { b',' }), None);
            return Ok(());
        };
        let sample = head.sample(&self.options.with("sep", &spelled(separator)))?;
        let rows = first_rows(&sample);
        // A name above `1,5` or `Smith, Ann` heads one column, and is no title above two.
        let is_one_column = matches!(rows.as_slice(), [name, next, ..] if name.len() == 1 && (1..=2).contains(&next.len()))
            && declared_separator(&head.text).is_none()
            && widths(&sample).usual <= 2
            && !(1..rows.len().min(MIN_LINES)).any(|start| rows[start].len() == 2 && labels_columns(&rows[start..]));
        if is_one_column {
            self.set("sep", &spelled(absent_separator(&head.text)), Some("one column"));
        } else {
            let remark = format!("separated by {}", name_of_separator(separator));
            self.set("sep", &spelled(separator), (separator != b',').then_some(&remark));
        }
        Ok(())
    }

    /// Trims values where padding is the file's style. A stray space is a part of its value.
    fn choose_padding(&mut self, head: &Head) -> Result<()> {
        let sample = head.sample(&self.options)?;
        let width = widths(&sample).usual;
        let rows: Vec<Vec<Cell>> = sample.rows().filter(|row| row.len() == width).take(JUDGED_ROWS).collect();
        let is_style = |is_padded: fn(&[u8]) -> bool| {
            let has_padding = |row: &&Vec<Cell>| row.iter().any(|cell| !cell.is_quoted && is_padded(cell.raw));
            rows.first().is_some_and(|first| has_padding(&first))
                && 2 * rows.iter().filter(has_padding).count() > rows.len()
        };
        if is_style(|cell| cell.starts_with(b" ")) {
            self.set("ignoreLeadingWhiteSpace", "true", Some("spaces before values dropped"));
        }
        if is_style(|cell| cell.ends_with(b" ")) {
            self.set("ignoreTrailingWhiteSpace", "true", Some("spaces after values dropped"));
        }
        Ok(())
    }

    /// RFC 4180, unless another quoting breaks fewer rows.
    fn choose_quoting(&mut self, head: &Head) -> Result<()> {
        let trial = |quote: &str, escape: &str| {
            let [quote, escape] =
                [("quote", quote), ("escape", escape)].map(|(name, tried)| self.given.given(name).unwrap_or(tried));
            head.sample(&self.options.with("quote", quote).with("escape", escape))
        };
        let quality = |sample: &Sample| (widths(sample).agreeing, usize::MAX - sample.oddities());
        let quote = self.given.given("quote").unwrap_or("\"");
        let standard = trial(quote, quote)?;
        let mut rivals = Vec::new();
        if standard.oddities() > 0 {
            rivals.push((quote, "\\", Some("quotes escaped with backslashes")));
        }
        let cells = || standard.rows().flatten();
        let is_single_quoted = |cell: &Cell| matches!(cell.text(), [b'\'', .., b'\'']);
        if !cells().any(|cell| cell.is_quoted)
            && cells().filter(is_single_quoted).count() >= widths(&standard).rows.max(2)
        {
            rivals.extend([
                ("'", "'", Some("single quotes")),
                ("'", "\\", Some("single quotes, escaped with backslashes")),
            ]);
        }
        let mut best = ((quote, quote, None), quality(&standard));
        for rival in rivals {
            let found = quality(&trial(rival.0, rival.1)?);
            // Single quotes are tried only where they are on every row, so there a draw is enough.
            if found > best.1 || (found == best.1 && rival.0 == "'" && rival.1 == "'") {
                best = (rival, found);
            }
        }
        if standard.oddities() > 0 && best.1.1 < usize::MAX && quality(&trial("", "")?).0 > best.1.0 {
            best.0 = ("", "", Some("no quoting"));
        }
        let (quote, escape, remark) = best.0;
        if quote != "\"" {
            self.set("quote", quote, None);
        }
        self.set("escape", escape, remark);
        Ok(())
    }

    fn choose_table(&mut self, head: &Head) -> Result<Table> {
        let sample = head.sample(&self.options)?;
        let (rows, widths) = (first_rows(&sample), widths(&sample));
        let is_comment = |row: &Cells| row.first().is_some_and(|cell| cell.starts_with(b"#"));
        let mut later_comments = rows.iter().skip_while(|row| is_comment(row)).filter(|row| is_comment(row)).peekable();
        if self.options.given("comment").is_none()
            && rows.first().is_some_and(is_comment)
            && later_comments.peek().is_some()
            && rows.iter().filter(|row| is_comment(row)).all(|row| row.len() != widths.usual)
        {
            self.set("comment", "#", Some("comments after #"));
            return self.choose_table(head);
        }
        let declared = usize::from(declared_separator(&head.text).is_some()).min(rows.len());
        let mut table =
            match self.given.number::<usize>("skipRows", 0..)?.filter(|_| self.given.given("skipRows").is_some()) {
                Some(start) => Table::at(&rows, start),
                None => {
                    let table = Table::find(&rows[declared..], widths);
                    Table { start: declared + table.start, ..table }
                }
            };
        if table.start > 0 {
            let remark = format!(
                "{} skipped above the table",
                if table.start == 1 { "1 row".to_owned() } else { format!("{} rows", table.start) }
            );
            self.set("skipRows", &table.start.to_string(), Some(&remark));
        }
        self.set("header", &table.has_header.to_string(), (!table.has_header).then_some("no header"));
        table.has_header = self.options.flag("header");
        self.detection.confidence = confidence(head, table, widths);
        Ok(table)
    }

    /// Chooses how empty rows and nulls are spelled, and gathers clues to the other values.
    fn survey_values(&mut self, head: &Head, table: Table) -> Result<Clues> {
        let sample = head.sample(&self.options)?;
        let mut rows = sample.rows().skip(table.start).filter(|row| !row.is_empty());
        let mut clues = Clues::default();
        let (mut has_empty_rows, mut has_bare_words, mut has_quoted_empty, mut has_escaped_null) = Default::default();
        // For each column, whether it has numbers or dates, and whether it has `NULL`.
        let mut columns: Vec<(bool, bool)> = Vec::new();
        let is_empty =
            |row: &[Cell]| row.iter().all(|cell| cell.text().is_empty()) && (row.len() > 1 || !row[0].is_quoted);
        if table.has_header {
            rows.find(|row| {
                has_empty_rows |= is_empty(row);
                !is_empty(row)
            });
        }
        for (index, row) in rows.enumerate() {
            has_empty_rows |= is_empty(&row);
            columns.resize(columns.len().max(row.len()), (false, false));
            for (cell, (has_values, has_null)) in row.iter().zip(&mut columns) {
                clues.observe(cell.raw);
                has_quoted_empty |= cell.is_quoted && cell.raw.is_empty();
                has_escaped_null |= !cell.is_quoted && cell.text() == br"\N";
                *has_null |= !cell.is_quoted && cell.text() == b"NULL";
                if index < JUDGED_ROWS {
                    let is_value = Clues::is_value(cell.raw);
                    *has_values |= is_value;
                    has_bare_words |= !(cell.is_quoted || is_value || Clues::is_missing(cell.raw));
                }
            }
        }
        if has_empty_rows {
            self.set("skipEmptyRows", "true", Some("empty rows skipped"));
        }
        if has_escaped_null {
            self.set("nullValue", r"\N", Some(r"\N as null"));
        } else if columns.contains(&(true, true)) {
            self.set("nullValue", "NULL", Some("NULL as null"));
        } else if has_quoted_empty && has_bare_words {
            // Where quotes are used sparingly `""` is meant, and only another `nullValue` keeps it.
            self.set("nullValue", r"\N", Some(r#""" as an empty string"#));
        }
        if self.options.text("sep") == Some(",") {
            clues.presume_point();
        }
        Ok(clues)
    }
}

/// How sure it is that the text is a table at all.
fn confidence(head: &Head, table: Table, widths: Widths) -> u8 {
    let looks_like_markup = matches!(head.text.trim_ascii_start(), [b'{' | b'[' | b'<', ..]) && !table.is_sure;
    let is_regular = widths.rows > 1 && 10 * widths.agreeing >= 9 * widths.rows.saturating_sub(table.start);
    match widths.usual {
        _ if looks_like_markup => 1,
        0 | 1 => 5,
        // This outweighs the ending `.txt`, which spreadsheets give to tables.
        usual if is_regular && (table.is_sure || (usual > 2 && table.has_header && widths.rows > 2)) => 92,
        _ if is_regular => 55,
        _ => 20,
    }
}
