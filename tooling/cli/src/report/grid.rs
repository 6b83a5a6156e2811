//! Aligned columns of text.

use std::io::{self, Write};

use retemesh_types::printable;
use unicode_width::UnicodeWidthStr;

/// A wider cell is printed whole, but other rows are not padded to it.
const WIDEST_COLUMN: usize = 100;

/// Writes each line as its margin and its cells. The lines are made twice, so that they need not be kept.
pub(super) fn align<'a, Lines>(target: &mut impl Write, lines: impl Fn() -> Lines) -> io::Result<()>
where
    Lines: Iterator<Item = (&'a str, Vec<String>)>,
{
    let mut widths = Vec::new();
    for (_, cells) in lines() {
        widths.resize(widths.len().max(cells.len()), 0);
        for (width, cell) in widths.iter_mut().zip(cells) {
            *width = cell.width().clamp(*width, WIDEST_COLUMN);
        }
    }
    for (margin, cells) in lines() {
        target.write_all(margin.as_bytes())?;
        let mut gap = 0;
        for (width, cell) in widths.iter().zip(cells) {
            write!(target, "{:gap$}{cell}", "")?;
            gap = 2 + width.saturating_sub(cell.width());
        }
        writeln!(target)?;
    }
    Ok(())
}

pub(super) fn cells(row: &[impl ToString]) -> Vec<String> {
    row.iter().map(|value| printable(&value.to_string())).collect()
}
