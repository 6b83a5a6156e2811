//! The flags that bound what a file or a pattern may cost.

use clap::Args;
use retemesh_engine::Limits;

/// The deepest nesting that the command's stack is sure to hold.
const DEEPEST_EXPRESSION: u64 = 5_000;

const LIMITS: &str = "Limits (K, M and G multiply by 1024)";

#[derive(Args)]
#[command(next_help_heading = LIMITS)]
pub struct LimitArguments {
    #[command(flatten)]
    reading: ReadingLimits,
    /// The rows that one node may produce at once
    #[arg(long, value_name = "N", value_parser = size, default_value_t = Limits::default().rows)]
    max_rows: u64,
    /// The rows that one node may handle for one version
    #[arg(long, value_name = "N", value_parser = size, default_value_t = Limits::default().work)]
    max_work: u64,
    /// The Rete memory of one container
    #[arg(long, value_name = "BYTES", value_parser = size, default_value = abbreviate(Limits::default().memory))]
    memory_limit: u64,
}

impl LimitArguments {
    pub fn to_limits(&self) -> Limits {
        let mut limits = self.reading.to_limits();
        limits.rows = self.max_rows;
        limits.work = self.max_work;
        limits.memory = self.memory_limit;
        limits
    }
}

#[derive(Args)]
#[command(next_help_heading = LIMITS)]
pub struct ReadingLimits {
    /// How deeply XML elements may nest
    #[arg(long, value_name = "N", value_parser = size, default_value_t = Limits::default().xml_depth)]
    max_xml_depth: u64,
    /// How deeply expressions may nest, up to 5000
    #[arg(long, value_name = "N", value_parser = depth, default_value_t = Limits::default().expression_depth)]
    max_expression_depth: u64,
    #[command(flatten)]
    token: TokenLimit,
    /// The constraints in one body of a pattern
    #[arg(long, value_name = "N", value_parser = size, default_value_t = Limits::default().pattern_size)]
    max_pattern_size: u64,
}

impl ReadingLimits {
    pub fn to_limits(&self) -> Limits {
        let mut limits = self.token.to_limits();
        limits.xml_depth = self.max_xml_depth;
        limits.expression_depth = self.max_expression_depth;
        limits.pattern_size = self.max_pattern_size;
        limits
    }
}

#[derive(Args)]
#[command(next_help_heading = LIMITS)]
pub struct TokenLimit {
    /// The size of one XML tag or text, VQL token, computed string or transaction
    #[arg(long, value_name = "BYTES", value_parser = size, default_value = abbreviate(Limits::default().token_bytes))]
    max_token_bytes: u64,
}

impl TokenLimit {
    pub fn to_limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.token_bytes = self.max_token_bytes;
        limits
    }
}

/// Each suffix with its power of two, the largest first.
const SUFFIXES: [(&str, u32); 4] = [("G", 30), ("M", 20), ("K", 10), ("", 0)];

pub fn size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a whole number from 1, perhaps followed by K, M or G";
    let (digits, unit) = text.split_at(text.find(|character: char| !character.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.trim_start().to_ascii_uppercase();
    let suffix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let (_, power) = SUFFIXES.iter().find(|(known, _)| *known == suffix).ok_or(EXPECTED)?;
    if digits.bytes().all(|digit| digit == b'0') {
        return Err(EXPECTED);
    }
    digits.parse().ok().and_then(|number: u64| number.checked_mul(1 << power)).ok_or("this is too large")
}

fn abbreviate(size: u64) -> String {
    let exact = SUFFIXES.iter().find(|(_, power)| size.trailing_zeros() >= *power);
    exact.map_or_else(|| size.to_string(), |(suffix, power)| format!("{}{suffix}", size >> power))
}

fn depth(text: &str) -> Result<u64, String> {
    match size(text)? {
        depth @ ..=DEEPEST_EXPRESSION => Ok(depth),
        _ => Err(format!("the most is {DEEPEST_EXPRESSION}")),
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;
    use retemesh_engine::Limit;

    use super::*;
    use crate::arguments::{Arguments, Command};

    fn limits(flags: &[&str]) -> Limits {
        let line = ["retemesh", "run", "project"].iter().chain(flags);
        let Command::Run(arguments) = Arguments::parse_from(line).command else { panic!("not `run`") };
        arguments.limits.to_limits()
    }

    #[test]
    fn each_limit_has_the_flag_that_its_refusal_names() {
        use Limit::*;
        assert_eq!(limits(&[]), Limits::default());
        let all = [XmlDepth, ExpressionDepth, TokenBytes, PatternSize, Rows, Work, Memory];
        for flagged in all {
            let limits = limits(&[flagged.flag(), "7"]);
            assert_eq!(all.map(|limit| limits.check(limit, 8).is_err()), all.map(|limit| limit == flagged));
        }
    }

    #[test]
    fn sizes_take_suffixes() {
        assert_eq!(["12", "2k", "3 MB", "4GiB"].map(size), [Ok(12), Ok(2 << 10), Ok(3 << 20), Ok(4 << 30)]);
        for wrong in ["", "G", "0", "-1", "1.5G", "1X", "99999999999G", "99999999999999999999"] {
            assert!(size(wrong).is_err(), "{wrong}");
        }
    }
}
