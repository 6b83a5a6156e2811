//! The design space of `examples/cloud`, with a goal of any number of databases.

use std::io;

use crate::folder::Folder;

/// The most states in which two databases should be reached.
const TARGET_STATES: u32 = 2_000;
/// The published search gave up here, without the shortest ways to the other goals.
const PUBLISHED_STATES: u32 = 500_000;

pub fn write(databases: u32, folder: &Folder) -> io::Result<()> {
    let goal = format!("pattern databases(n : java Integer) {{ n == count Database(_); check(n >= {databases}L); }}");
    // The last database's two servers are idle beside all the other databases.
    let room = format!("check(n > {}L)", (u64::from(databases) + 1).max(5));
    let patterns = include_str!("../projects/cloud/cloud.vql").replace("check(n > 5)", &room);
    folder.text("metamodel.ecore", include_str!("../projects/cloud/cloud.ecore"))?;
    folder.text("main.rules", include_str!("../projects/cloud/cloud.rules"))?;
    folder.text("patterns.vql", &format!("{patterns}\n{goal}\n"))?;
    folder.text("model.xmi", include_str!("../projects/cloud/empty.xmi"))?;
    folder.text("changes.jsonl", "")?;

    // One cloud, and for each database or storage a cluster, two servers and itself.
    let steps = |services: u64| 1 + 4 * services;
    let sound = r#""optimal":1,"wasteful":0,"unclustered":0"#;
    let many = format!(r#""databases":{{"length":{},"databases":1,{sound}}}"#, steps(databases.into()));
    let service = format!(r#""service":{{"length":{},"application":1,"storage":1,{sound}}}"#, steps(3) + 1);
    let figures = format!(r#""target_states":{TARGET_STATES},"published_states":{PUBLISHED_STATES}"#);
    folder.text("answers.json", &format!("{{{figures},\"counts\":{{{many},{service}}}}}\n"))
}
