//! The reasons as a tree, for reading.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use retemesh_engine::{Label, Value, Why};
use retemesh_types::printable;
use retemesh_types::why::{Reason, ReasonKind};
use unicode_width::UnicodeWidthStr;

use crate::report::screen::{self, cut_middle, wrap};
use crate::style::{BAD, DIM, GOOD, STRONG, paint};

/// Values go below their reason, one on a line, where they would make it wider than the terminal, or else than this.
const WIDTH: usize = 120;
/// How many characters of a text or a key are shown.
const LONGEST_TEXT: usize = 200;

/// The labels that have not been shown yet. Each stands beside the first mention of its object.
struct Labels<'a>(HashMap<&'a str, Label>);

pub fn write<'a>(
    target: &mut impl Write,
    why: &Why,
    labels: impl Iterator<Item = (&'a str, Option<Label>)>,
) -> io::Result<()> {
    let mut labels = Labels(labels.filter_map(|(key, label)| Some((key, label?))).collect());
    write_verdict(target, why)?;

    // For each depth down to the reason at hand, whether another reason follows there.
    let mut goes_on = Vec::new();
    for (position, reason) in why.reasons.iter().enumerate() {
        let later = &why.reasons[position + 1..];
        let next_outer = later.iter().find(|other| other.depth <= reason.depth);
        goes_on.resize(reason.depth, false);
        goes_on.push(next_outer.is_some_and(|other| other.depth == reason.depth));
        let rails: String = goes_on.iter().skip(1).map(|&goes_on| if goes_on { "│  " } else { "   " }).collect();
        let branch = match reason.depth {
            0 => String::new(),
            depth => {
                rails.chars().take(3 * (depth - 1)).chain(["└─ ", "├─ "][usize::from(goes_on[depth])].chars()).collect()
            }
        };
        let has_children = later.first().is_some_and(|next| next.depth > reason.depth);
        let margin = rails + if has_children { "│   " } else { "    " };
        write_reason(target, reason, [&branch, &margin], &mut labels)?;
    }
    Ok(())
}

fn write_verdict(target: &mut impl Write, why: &Why) -> io::Result<()> {
    let (style, verdict) = match why.count {
        0 => (BAD, "has no such match".to_owned()),
        1 => (GOOD, "matches".to_owned()),
        count => (GOOD, format!("has {count} such matches, of which this is the first")),
    };
    let pattern = wrap(&printable(&why.pattern), 0).concat();
    let fits = screen::width().is_none_or(|width| pattern.width() + 1 + verdict.width() <= width);
    let (gap, verdict) = (if fits { ' ' } else { '\n' }, wrap(&verdict, 0).join("\n"));
    writeln!(target, "{}{gap}{}\n", paint(STRONG, pattern), paint(style, verdict))
}

/// The `branch` precedes its first line, and the `margin` any others.
fn write_reason(
    target: &mut impl Write,
    reason: &Reason,
    [branch, margin]: [&str; 2],
    labels: &mut Labels,
) -> io::Result<()> {
    let (mark, style) = match reason.kind {
        ReasonKind::Gap => ("…", DIM),
        ReasonKind::Match | ReasonKind::Step | ReasonKind::Values => ("•", DIM),
        _ if reason.holds => ("✓", GOOD),
        _ => ("✗", BAD),
    };
    let text = printable(&reason.text);
    let mut taken = branch.width() + 2 + text.width();
    let room = screen::width();
    let is_whole = room.is_none_or(|room| taken <= room);
    write!(target, "{}{} ", paint(DIM, branch), paint(style, mark))?;
    for (number, line) in if is_whole { vec![text] } else { wrap(&text, margin.width()) }.iter().enumerate() {
        if number > 0 {
            write!(target, "\n{}", paint(DIM, margin))?;
            taken = margin.width() + line.width();
        }
        if reason.holds { write!(target, "{line}") } else { write!(target, "{}", paint(STRONG, line)) }?;
    }

    // The place of a constraint that holds is a few lines below that of its body.
    let place = reason.place.as_ref().filter(|_| !reason.holds || reason.kind == ReasonKind::Body).map(|place| {
        let file = Path::new(&place.file).file_name().map_or(place.file.as_str().into(), |name| name.to_string_lossy());
        format!("{}:{}", printable(&file), place.line)
    });
    let lists = reason.values.chunk_by(|left, right| left.0 == right.0 && reason.kind == ReasonKind::Values);
    let values: Vec<String> = lists.map(|list| labels.assignment(list)).collect();
    let note = reason.note.as_deref().map(|note| format!("({})", printable(note)));

    let joined = Some(values.join(", ")).filter(|joined| !joined.is_empty());
    let width: usize = [&joined, &note, &place].into_iter().flatten().map(|part| 2 + part.width()).sum();
    let fits = taken + width <= room.unwrap_or(WIDTH);
    let values_fit = margin.width() + joined.as_deref().map_or(0, str::width) <= room.unwrap_or(WIDTH);
    let below = match fits {
        true => Vec::new(),
        false if values_fit => joined.iter().chain(&note).collect(),
        false => values.iter().chain(&note).collect(),
    };
    for part in [&joined, &note].into_iter().flatten().filter(|_| fits) {
        write!(target, "  {part}")?;
    }
    let place_fits = |place: &&String| room.is_none_or(|room| taken + 2 + place.width() <= room);
    let beside = place.as_ref().filter(place_fits);
    beside.into_iter().try_for_each(|place| write!(target, "  {}", paint(DIM, place)))?;
    writeln!(target)?;
    let mut lines = below
        .into_iter()
        .chain(place.as_ref().filter(|_| beside.is_none()))
        .flat_map(|part| wrap(part, margin.width()));
    lines.try_for_each(|line| writeln!(target, "{}{line}", paint(DIM, margin)))
}

impl Labels<'_> {
    /// Such as `sw = westSwitch (Switch)`.
    fn assignment(&mut self, list: &[(String, Value)]) -> String {
        let values: Vec<String> = list.iter().map(|(_, value)| self.spell(value)).collect();
        printable(&format!("{} = {}", list[0].0, values.join(", ")))
    }

    fn spell(&mut self, value: &Value) -> String {
        match value {
            Value::Object(key) => {
                let short = cut_middle(key, LONGEST_TEXT);
                match self.0.remove(&**key) {
                    Some(Label { class, name: Some(name), .. }) if *name != **key => {
                        format!("{short} ({class} {})", quoted(&name))
                    }
                    Some(label) => format!("{short} ({})", label.class),
                    None => short,
                }
            }
            Value::String(text) => quoted(text),
            Value::Char(character) => format!("{character:?}"),
            other => other.to_string(),
        }
    }
}

fn quoted(text: &str) -> String {
    match text.char_indices().nth(LONGEST_TEXT) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
