//! A model that keeps its size while all that is in it comes and goes.

use std::io::{self, Write};

use fastrand::Rng;

use super::{Graph, creation};
use crate::folder::Folder;

/// How many transactions a vertex lasts.
const LIFE: u32 = 1_000;

/// Each transaction creates a vertex with a label of its own, mostly links it to the one before, and deletes the oldest.
pub fn write_churn(transactions: u32, random: &mut Rng, folder: &Folder) -> io::Result<()> {
    Graph::default().write_model(include_str!("churn.vql"), folder)?;
    let oldest_at_the_end = transactions.saturating_sub(LIFE);
    // Of the vertices that are left at the end, which form chains.
    let (mut edges, mut pairs, mut chain) = (0, 0, 0);
    folder.file("changes.jsonl", |file| {
        for vertex in 0..transactions {
            let label = format!("label {vertex} {:x}", random.u128(..) >> random.u32(..128));
            write!(
                file,
                r#"[{},{{"op":"set","on":"v{vertex}","feature":"label","value":"{label}"}}"#,
                creation(vertex)
            )?;
            let is_linked = vertex > 0 && random.u32(..10) > 0;
            if is_linked {
                write!(
                    file,
                    r#",{{"op":"add","on":"v{vertex}","feature":"next","value":{{"ref":"v{}"}}}}"#,
                    vertex - 1
                )?;
            }
            if let Some(oldest) = vertex.checked_sub(LIFE) {
                write!(file, r#",{{"op":"delete","on":"v{oldest}"}}"#)?;
            }
            writeln!(file, "]")?;
            chain = if is_linked && vertex > oldest_at_the_end { chain + 1 } else { 0 };
            edges += u64::from(chain > 0);
            pairs += chain;
        }
        Ok(())
    })?;
    let left = u64::from(transactions - oldest_at_the_end);
    folder.answers([
        ("shouted", left),
        ("neighbours", edges),
        ("last", left - edges),
        ("degree", left),
        ("reach", pairs),
    ])
}
