//! Where the table starts among the first rows, and whether it has a header.

use relation_core::unstable::Clues;

use super::separator::Widths;

/// How far down a header is looked for.
const MAX_TITLE_ROWS: usize = 40;
/// How many rows below a possible header are compared with it.
const COMPARED_ROWS: usize = 50;

/// The texts of a row's cells. A blank line has none.
pub(super) type Cells<'a> = Vec<&'a [u8]>;

fn filled(row: &[&[u8]]) -> usize {
    row.iter().filter(|cell| !cell.is_empty()).count()
}

fn is_year(cell: &[u8]) -> bool {
    matches!(cell, [b'1', b'8' | b'9', a, b] | [b'2', b'0', a, b] if a.is_ascii_digit() && b.is_ascii_digit())
}

/// The cells of a column below the first row that hold something.
fn below<'a>(rows: &'a [Cells<'a>], column: usize) -> impl Iterator<Item = &'a [u8]> + Clone {
    let cells = rows.iter().skip(1).take(COMPARED_ROWS).filter_map(move |row| row.get(column).copied());
    cells.filter(|cell| !Clues::is_missing(cell))
}

/// Whether the first row surely names the columns: it has a word where they have numbers or dates,
/// or it counts up years over other numbers.
pub(crate) fn labels_columns(rows: &[Cells]) -> bool {
    let Some(first) = rows.first() else { return false };
    let (mut labels, mut years, mut values) = (0, Vec::new(), 0);
    for (column, &cell) in first.iter().enumerate().filter(|(_, cell)| !Clues::is_missing(cell)) {
        let others = below(rows, column);
        if !Clues::is_value(cell) {
            let mostly_values =
                || 2 * others.clone().filter(|cell| Clues::is_value(cell)).count() > others.clone().count();
            labels += usize::from(labels <= values && mostly_values());
        } else if is_year(cell) && !others.clone().all(is_year) {
            years.push(cell);
        } else {
            values += 1;
        }
    }
    labels > values || (values == 0 && years.len() > 1 && years.is_sorted_by(|earlier, later| earlier < later))
}

/// Whether the first row may name the columns, as it does in most tables of nothing but text.
fn may_label_columns(rows: &[Cells]) -> bool {
    let Some(first) = rows.first() else { return false };
    let is_address =
        |cell: &[u8]| cell.windows(3).any(|part| part == b"://") || (cell.contains(&b'@') && cell.contains(&b'.'));
    // Files that were joined repeat their header, so only a cell in a row unlike it counts.
    let recurs = |column: usize| {
        rows.iter().skip(1).take(COMPARED_ROWS).any(|row| row.get(column) == first.get(column) && row != first)
    };
    let mut cells = first.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
    cells.all(|(column, cell)| !(Clues::is_value(cell) || is_address(cell) || recurs(column)))
}

/// The table among the first rows of a file.
#[derive(Clone, Copy)]
pub(super) struct Table {
    /// How many rows are above it.
    pub(super) start: usize,
    pub(super) has_header: bool,
    /// Whether the header is more than a presumption.
    pub(super) is_sure: bool,
}

impl Table {
    /// The table that starts at `start`.
    pub(super) fn at(rows: &[Cells], start: usize) -> Self {
        let blank = rows.iter().skip(start).take_while(|row| filled(row) == 0).count();
        let rows = rows.get(start + blank..).unwrap_or_default();
        let is_sure = labels_columns(rows);
        Self { start, has_header: is_sure || may_label_columns(rows), is_sure }
    }

    /// The table below any titles, notes and names of column groups.
    pub(super) fn find(rows: &[Cells], widths: Widths) -> Self {
        let start = sure_header(rows).unwrap_or_else(|| {
            let mut counts: Vec<usize> = rows.iter().map(|row| filled(row)).filter(|&count| count > 0).collect();
            counts.sort_unstable();
            let usual = counts.get(counts.len() / 2).copied().unwrap_or(0);
            let is_title = |row: &Cells| {
                let has_values = || row.iter().any(|cell| Clues::is_value(cell));
                // Data frames are saved with no name above their index.
                let heads_index = row.len() > 1 && filled(&row[1..]) == row.len() - 1;
                2 * filled(row) <= usual && !heads_index && (2 * row.len() <= widths.usual || !has_values())
            };
            rows.iter().take(MAX_TITLE_ROWS).position(|row| !is_title(row)).unwrap_or(0)
        });
        // The reader passes over blank lines by itself.
        Self::at(rows, if rows[..start].iter().all(Vec::is_empty) { 0 } else { start })
    }
}

/// The last row that surely names columns and is fuller than all rows above it.
fn sure_header(rows: &[Cells]) -> Option<usize> {
    let (mut found, mut fullest) = (None, 0);
    for (index, row) in rows.iter().enumerate().take(MAX_TITLE_ROWS) {
        let follows_gap = found.is_none() && index > 0 && filled(&rows[index - 1]) == 0;
        let stands_out = filled(row) > fullest || (follows_gap && filled(row) == fullest);
        if stands_out && labels_columns(&rows[index..]) {
            found = Some(index);
        }
        fullest = fullest.max(filled(row));
    }
    // A title labels the first column too, but is far narrower than the table.
    found.filter(|&index| 2 * filled(&rows[index]) > fullest)
}
