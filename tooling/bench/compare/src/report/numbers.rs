//! Figures for reading: three digits, and a unit that suits them.

use crate::job::Figure;

#[derive(Clone, Copy)]
pub enum Unit {
    Seconds,
    Bytes,
    PerSecond,
    Count,
}

impl Unit {
    pub fn of(figure: Figure) -> Self {
        match figure.name.rsplit('_').next() {
            Some("ms" | "us") => Unit::Seconds,
            Some("bytes") => Unit::Bytes,
            Some("s") => Unit::PerSecond,
            _ => Unit::Count,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Unit::Seconds => "s",
            Unit::Bytes => "bytes",
            Unit::PerSecond => "1/s",
            Unit::Count => "1",
        }
    }

    pub fn show(self, value: f64) -> String {
        match self {
            Unit::Seconds if value < 0.9995e-3 => format!("{} µs", rounded(value * 1e6)),
            Unit::Seconds if value < 0.9995 => format!("{} ms", rounded(value * 1e3)),
            Unit::Seconds => format!("{} s", rounded(value)),
            Unit::Bytes => format!("{} MB", rounded(value / 1e6)),
            Unit::PerSecond => format!("{value:.0}/s"),
            Unit::Count => format!("{value:.0}"),
        }
    }
}

pub fn rounded(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_digits_are_shown() {
        assert_eq!([0.0, 0.30449, 1.0, 12.34, 100.0, 4321.5].map(rounded), ["0", "0.304", "1", "12.3", "100", "4322"]);
        assert_eq!(
            [2.5e-6, 0.99999e-3, 0.25, 12.0].map(|time| Unit::Seconds.show(time)),
            ["2.5 µs", "1 ms", "250 ms", "12 s"]
        );
    }
}
