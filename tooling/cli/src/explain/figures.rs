//! Figures as people read them.

use retemesh_types::explanation::{Container, Node};
use retemesh_types::printable;

/// "1,234,567".
pub fn grouped(number: impl Into<i128>) -> String {
    let number = number.into();
    let digits = number.unsigned_abs().to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{}{}", if number < 0 { "-" } else { "" }, groups.join(","))
}

/// "1 row", "1,200 rows".
pub fn rows(number: impl Into<i128>) -> String {
    let number = number.into();
    format!("{} row{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// "87 µs", "1.2 ms", "3.40 s".
pub fn duration(microseconds: u64) -> String {
    match microseconds {
        ..1000 => format!("{microseconds} µs"),
        1000..999_950 => format!("{:.1} ms", microseconds as f64 / 1e3),
        _ => format!("{:.2} s", microseconds as f64 / 1e6),
    }
}

/// The containers of a node: "0", "1-3", "0,2".
pub fn places(node: &Node) -> String {
    let runs = node.shards.chunk_by(|one, next| one.container + 1 == next.container).map(|run| match run {
        [first, .., last] => format!("{}-{}", first.container, last.container),
        _ => run[0].container.to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}

/// "container 0 (the head)", "container 1 (worker-1)".
pub fn title(container: &Container) -> String {
    match (container.id, container.member.as_deref().map(printable)) {
        (0, Some(member)) => format!("container 0 (the head, {member})"),
        (0, None) => "container 0 (the head)".into(),
        (id, Some(member)) => format!("container {id} ({member})"),
        (id, None) => format!("container {id}"),
    }
}

/// The label of a multijoin has a line for each atom.
pub fn label_lines(node: &Node) -> Vec<String> {
    match node.kind.as_str() {
        "multijoin" => node.label.split("; ").map(printable).collect(),
        _ => vec![printable(&node.label)],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_grouped_and_take_the_largest_unit_that_fits() {
        assert_eq!([0, 999, 1000, -123_456, 1_234_567].map(grouped), ["0", "999", "1,000", "-123,456", "1,234,567"]);
        assert_eq!([999, 1000, 999_949, 999_950].map(duration), ["999 µs", "1.0 ms", "999.9 ms", "1.00 s"]);
    }
}
