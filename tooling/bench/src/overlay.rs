//! Islands of supernodes and their clients, for the rules of `examples/overlay`.

use std::io::{self, Write};

use crate::folder::Folder;

/// Of an island, where they are linked in a ring.
const SUPERNODES: u64 = 10;
/// Of a supernode.
const CLIENTS: u64 = 9;

pub fn write(islands: u64, folder: &Folder) -> io::Result<()> {
    folder.text("metamodel.ecore", include_str!("../projects/overlay/overlay.ecore"))?;
    folder.text("main.rules", include_str!("../projects/overlay/overlay.rules"))?;
    folder.text("patterns.vql", "// The probes are in main.rules.\n")?;
    folder.text("changes.jsonl", "")?;
    folder.file("model.xmi", |file| write_model(islands, file))?;
    let supernodes = islands * SUPERNODES;
    folder.staged_answers([("start", [("node", supernodes * (1 + CLIENTS)), ("reach", supernodes * SUPERNODES)])])
}

fn write_model(islands: u64, file: &mut impl Write) -> io::Result<()> {
    writeln!(file, r#"<overlay:Network xmlns:xmi="http://www.omg.org/XMI" xmlns:overlay="urn:retemesh:overlay">"#)?;
    for own in 0..islands * SUPERNODES {
        let [before, after] = [SUPERNODES - 1, 1].map(|steps| own - own % SUPERNODES + (own + steps) % SUPERNODES);
        writeln!(file, r#"  <supernodes xmi:id="s{own}" links="s{before} s{after}"/>"#)?;
        writeln!(file, "  {}", format!(r#"<clients host="s{own}"/>"#).repeat(CLIENTS as usize))?;
    }
    writeln!(file, "</overlay:Network>")
}
