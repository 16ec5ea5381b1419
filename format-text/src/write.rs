//! Rows as lines.

use relation_core::{
    Notice, NoticeKind, Result,
    arrow::array::{Array, AsArray, RecordBatch, StringArray},
    format::{Host, Piece, PieceWriter, WriteRequest},
    text::LineSep,
};

use crate::{ENDING, separator};

pub(crate) struct TextWriter {
    line_end: Vec<u8>,
    /// Where a reader with the same options ends a line.
    separator: LineSep,
    host: Host,
}

impl TextWriter {
    pub(crate) fn new(request: &WriteRequest) -> Result<Self> {
        if let Some(notice) = separator::unused_encoding(&request.options) {
            request.host.report(notice)?;
        }
        let named = separator::encoded(&request.options)?;
        Ok(Self {
            separator: LineSep::exactly(named.as_deref().unwrap_or_default()),
            line_end: named.unwrap_or_else(|| b"\n".to_vec()),
            host: request.host.clone(),
        })
    }

    /// Reports the values that will not be read back as they are. `text` is all of them, joined.
    fn report_losses(&self, lines: &StringArray, text: &[u8]) -> Result<()> {
        let report = |notice: Notice, count: usize| {
            self.host.report(notice.times(count as u64).with_remedy("a format such as json keeps it"))
        };
        if lines.null_count() > 0 {
            report(Notice::new(NoticeKind::ChangedValue, "a null was written as a blank line"), lines.null_count())?;
        }
        let is_broken = |text: &[u8]| self.separator.find(text).is_some();
        let mut broken = lines.iter().flatten().filter(|line| is_broken(line.as_bytes()));
        if is_broken(text)
            && let Some(first) = broken.next()
        {
            let notice = Notice::new(NoticeKind::ChangedValue, "a value holds a line end, and became several lines");
            report(notice.with_example(first), 1 + broken.count())?;
        }
        Ok(())
    }
}

impl PieceWriter for TextWriter {
    fn ending(&self) -> String {
        format!(".{ENDING}")
    }

    fn encode(&self, run: &[RecordBatch]) -> Result<Piece> {
        let mut out = Vec::new();
        for lines in run.iter().map(|batch| batch.column(0).as_string::<i32>()) {
            let offsets = lines.value_offsets();
            let text = &lines.value_data()[offsets[0] as usize..offsets[lines.len()] as usize];
            self.report_losses(lines, text)?;
            out.reserve(text.len() + lines.len() * self.line_end.len());
            for line in lines {
                out.extend_from_slice(line.unwrap_or_default().as_bytes());
                out.extend_from_slice(&self.line_end);
            }
        }
        Ok(Piece::new(out))
    }
}
