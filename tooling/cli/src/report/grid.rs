//! Aligned columns, which fit the terminal.

use std::io::{self, Write};

use super::cell::Cell;
use super::screen::{self, ELLIPSIS};

const GAP: usize = 2;
/// Off a terminal a wider cell is printed whole, but other rows are not padded to it.
const WIDEST_COLUMN: usize = 100;
/// A column is cut to this width before any gives up its classes.
const AMPLE_COLUMN: usize = 40;
/// Narrower columns would say nothing, so the last ones go instead.
const NARROWEST_COLUMN: usize = 6;

/// Writes each line as its margin, which is `indent` columns wide, and its cells. The lines are made twice, so that
/// they need not be kept.
pub(super) fn align<'a, Lines>(target: &mut impl Write, indent: usize, lines: impl Fn() -> Lines) -> io::Result<()>
where
    Lines: Iterator<Item = (&'a str, Vec<Cell>)>,
{
    let mut columns = Vec::new();
    for (_, cells) in lines() {
        columns.resize_with(columns.len().max(cells.len()), Column::default);
        columns.iter_mut().zip(cells).for_each(|(column, cell)| column.measure(cell));
    }
    let room = screen::width().map(|width| width.saturating_sub(indent));
    match room {
        Some(room) if span(&columns, usize::MAX) > room => {
            screen::record_cut();
            squeeze(&mut columns, room);
        }
        Some(_) => {}
        None => columns.iter_mut().for_each(|column| column.width = column.width.min(WIDEST_COLUMN)),
    }
    for (margin, cells) in lines() {
        target.write_all(margin.as_bytes())?;
        let (mut gap, has_more) = (0, cells.len() > columns.len());
        for (column, cell) in columns.iter().zip(cells) {
            let cell = if room.is_some() { column.fit(cell) } else { cell };
            write!(target, "{:gap$}{cell}", "")?;
            gap = GAP + column.width.saturating_sub(cell.width());
        }
        if has_more {
            write!(target, "{:gap$}{ELLIPSIS}", "")?;
        }
        writeln!(target)?;
    }
    Ok(())
}

#[derive(Default)]
struct Column {
    width: usize,
    width_without_classes: usize,
    /// One of the classes that it shows, if it shows any.
    class: Option<String>,
    has_several_classes: bool,
}

impl Column {
    fn measure(&mut self, mut cell: Cell) {
        self.width = self.width.max(cell.width());
        if let Some(class) = cell.class.take() {
            self.has_several_classes |= self.class.as_ref().is_some_and(|other| *other != class);
            self.class = Some(class);
        }
        self.width_without_classes = self.width_without_classes.max(cell.width());
    }

    fn fit(&self, cell: Cell) -> Cell {
        if self.class.is_some() { cell } else { cell.without_class() }.cut(self.width)
    }
}

/// The width of a line in which no column is wider than `most`.
fn span(columns: &[Column], most: usize) -> usize {
    columns.iter().map(|column| column.width.min(most) + GAP).sum::<usize>().saturating_sub(GAP)
}

/// Gives up the least useful first: the rest of long text, a class that all rows share, other classes, the width of
/// the widest columns, and then the last columns.
fn squeeze(columns: &mut Vec<Column>, mut room: usize) {
    while span(columns, AMPLE_COLUMN) > room {
        let saving = |column: &Column| column.width - column.width_without_classes;
        let classed = columns.iter_mut().filter(|column| column.class.is_some() && saving(column) > 0);
        let Some(column) = classed.max_by_key(|column| (!column.has_several_classes, saving(column))) else { break };
        (column.class, column.width) = (None, column.width_without_classes);
    }
    if columns.len() > 1 && span(columns, NARROWEST_COLUMN) > room {
        room = room.saturating_sub(GAP + 1);
        while columns.len() > 1 && span(columns, NARROWEST_COLUMN) > room {
            columns.pop();
        }
    }
    let most = (1..=room).rfind(|&most| span(columns, most) <= room).unwrap_or(1);
    columns.iter_mut().for_each(|column| column.width = column.width.min(most));
}
