//! A ring of two processes, which the rules of `examples/mutex` grow to any size.

use std::io;

use crate::folder::Folder;

const ANSWERS: &str = r#"package mutex
import "urn:retemesh:mutex"

pattern process(p : Process) { Process.next(p, _); Process.next(_, p); }
"#;

pub fn write(processes: u32, folder: &Folder) -> io::Result<()> {
    let processes = processes.max(2);
    let model = include_str!("../projects/mutex/ring.xmi").replace(r#"size="8""#, &format!(r#"size="{processes}""#));
    folder.text("metamodel.ecore", include_str!("../projects/mutex/mutex.ecore"))?;
    folder.text("main.rules", include_str!("../projects/mutex/mutex.rules"))?;
    folder.text("patterns.vql", ANSWERS)?;
    folder.text("changes.jsonl", "")?;
    folder.text("model.xmi", &model)?;
    folder.answers([("process", processes.into()), ("served", processes.into()), ("waiting", 0), ("offered", 1)])
}
