//! Colour, for a terminal whose user has not declined it.

use std::env;
use std::fmt::{self, Display};
use std::io::{self, IsTerminal};
use std::sync::LazyLock;

use anstyle::{AnsiColor, Style};

pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default();
pub const DIM: Style = Style::new().dimmed();
pub const STRONG: Style = Style::new().bold();

/// Text for standard output.
pub fn paint(style: Style, text: impl Display) -> impl Display {
    static IS_COLOURED: LazyLock<bool> = LazyLock::new(|| takes_colour(&io::stdout()));
    painted(if *IS_COLOURED { style } else { Style::new() }, text)
}

/// Text for standard error, which may be a terminal when standard output is not.
pub fn paint_error(style: Style, text: impl Display) -> impl Display {
    static IS_COLOURED: LazyLock<bool> = LazyLock::new(|| takes_colour(&io::stderr()));
    painted(if *IS_COLOURED { style } else { Style::new() }, text)
}

/// Whether this is a terminal that understands escape sequences.
pub fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn takes_colour(stream: &impl IsTerminal) -> bool {
    is_capable(stream) && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

fn painted(style: Style, text: impl Display) -> impl Display {
    fmt::from_fn(move |formatter| {
        write!(formatter, "{style}")?;
        // A width that the caller asks for is that of the text alone.
        text.fmt(formatter)?;
        write!(formatter, "{style:#}")
    })
}
