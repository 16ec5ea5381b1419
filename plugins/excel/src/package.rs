//! The ZIP archive around xlsx, xlsb and ods: what it holds, and whether that is safe to load.

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom, Write};

use quick_xml::events::{BytesStart, Event};
use relation_core::{Error, Result, format::Input};
use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::workbook::{MAX_LOADED_CELLS, damaged, too_sparse};

/// How large a part may be that is loaded whole, such as the shared strings.
const MAX_PART_BYTES: u64 = 512 << 20;
/// Those parts, by their names before the first dot. `calamine` finds them in any letter case and folder.
const LOADED_PARTS: [&str; 5] = ["sharedstrings", "styles", "workbook", "content", "manifest"];
const SHARED_STRINGS: &str = "xl/sharedStrings.xml";

/// A file, as the readers of archives want it.
pub(crate) trait Source: Read + Seek {}

impl<T: Read + Seek> Source for T {}

pub(crate) fn source(input: &Input) -> Box<dyn Source> {
    Box::new(BufReader::with_capacity(256 << 10, Ranges { input: input.clone(), at: 0 }))
}

struct Ranges {
    input: Input,
    at: u64,
}

impl Read for Ranges {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.stored_size().saturating_sub(self.at).min(buffer.len() as u64) as usize;
        if len > 0 {
            self.input.read_at(self.at, &mut buffer[..len])?;
        }
        self.at += len as u64;
        Ok(len)
    }
}

impl Seek for Ranges {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::End(by) => self.input.stored_size().checked_add_signed(by),
            SeekFrom::Current(by) => self.at.checked_add_signed(by),
        };
        self.at = at.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at)
    }
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Kind {
    Xlsx,
    Xlsb,
    Ods,
}

pub(crate) struct Package(ZipArchive<Box<dyn Source>>);

impl Package {
    pub(crate) fn open(input: &Input) -> Result<Self> {
        ZipArchive::new(source(input)).map(Self).map_err(damaged)
    }

    /// The kind of workbook, if it is one.
    pub(crate) fn kind(&mut self) -> Option<Kind> {
        let has = |name| self.0.index_for_name(name).is_some();
        if has("xl/workbook.bin") {
            return Some(Kind::Xlsb);
        }
        if has("xl/workbook.xml") || has("xl/styles.xml") {
            return Some(Kind::Xlsx);
        }
        let mut media_type = String::new();
        self.0.by_name("mimetype").ok()?.take(100).read_to_string(&mut media_type).ok()?;
        media_type.contains("opendocument.spreadsheet").then_some(Kind::Ods)
    }

    /// Refuses a workbook that would not fit in memory.
    pub(crate) fn check_size(&mut self, kind: Kind) -> Result<()> {
        for index in 0..self.0.len() {
            let Ok(part) = self.0.by_index_raw(index) else { continue };
            let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
            let stem = name.rsplit(['/', '\\']).next().and_then(|file| file.split('.').next()).unwrap_or_default();
            if part.size() > MAX_PART_BYTES && (LOADED_PARTS.contains(&stem) || name.ends_with(".rels")) {
                return Err(Error::limit(format!("the part {name} is larger than {} MiB", MAX_PART_BYTES >> 20))
                    .with_remedy("save the sheet as CSV"));
            }
        }
        if kind == Kind::Ods && self.cells_of_ods()? > MAX_LOADED_CELLS as u64 {
            return Err(too_sparse());
        }
        Ok(())
    }

    /// How many cells the used ranges of all sheets have. A few bytes can repeat a cell a billion times.
    fn cells_of_ods(&mut self) -> Result<u64> {
        let mut xml = quick_xml::Reader::from_reader(BufReader::new(self.0.by_name("content.xml").map_err(damaged)?));
        let (mut total, mut rows, mut columns, mut height, mut width) = (0_u64, 0_u64, 0_u64, 0_u64, 0_u64);
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            match xml.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Start(element) | Event::Empty(element) => match element.local_name().as_ref() {
                    "table-row" => (rows, columns) = (rows.saturating_add(repeats(&element)), 0),
                    "table-cell" | "covered-table-cell" => {
                        columns = columns.saturating_add(repeats(&element));
                        let mut attributes = element.attributes().flatten();
                        if attributes
                            .any(|it| matches!(it.key.local_name().as_ref(), "value-type" | "value" | "formula"))
                        {
                            (height, width) = (rows, width.max(columns));
                        }
                    }
                    _ => {}
                },
                Event::End(element) if element.local_name().as_ref() == "table" => {
                    total = total.saturating_add(height.saturating_mul(width));
                    (rows, height, width) = (0, 0, 0);
                }
                Event::Eof => return Ok(total.saturating_add(height.saturating_mul(width))),
                _ => {}
            }
        }
    }

    /// A copy in which the phonetic runs of shared strings are ordinary runs, after a space.
    /// `calamine` has no other way to keep them.
    pub(crate) fn with_phonetic_runs(mut self) -> Result<Box<dyn Source>> {
        let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
        for index in 0..self.0.len() {
            if self.0.index_for_name(SHARED_STRINGS) != Some(index) {
                copy.raw_copy_file(self.0.by_index_raw(index).map_err(damaged)?).map_err(damaged)?;
                continue;
            }
            let mut xml = String::new();
            self.0.by_index(index).map_err(damaged)?.take(MAX_PART_BYTES).read_to_string(&mut xml)?;
            let xml = xml
                .replace("<si>", "<si><r></r>")
                .replace("</rPh><rPh", "</r><r")
                .replace("<rPh", r#"<r><t xml:space="preserve"> </t></r><r"#)
                .replace("</rPh>", "</r>");
            let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
            copy.start_file(SHARED_STRINGS, stored).map_err(damaged)?;
            copy.write_all(xml.as_bytes())?;
        }
        Ok(Box::new(copy.finish().map_err(damaged)?))
    }
}

fn repeats(element: &BytesStart<'_>) -> u64 {
    let count = element.attributes().flatten().find(|it| it.key.local_name().as_ref().ends_with("-repeated"));
    count.and_then(|count| count.value.parse().ok()).unwrap_or(1)
}
