//! The workloads on plain directed graphs.

mod churn;
mod random;

use std::io::{self, Write};

use fastrand::Rng;

pub use self::churn::write_churn;
pub use self::random::Graph;
use crate::folder::Folder;

impl Graph {
    pub fn write_closure(self, edits: u32, random: &mut Rng, folder: &Folder) -> io::Result<()> {
        self.write(include_str!("closure.vql"), edits, random, folder)
    }

    pub fn write_recursion(self, edits: u32, random: &mut Rng, folder: &Folder) -> io::Result<()> {
        self.write(include_str!("recursion.vql"), edits, random, folder)
    }

    fn write(self, patterns: &str, edits: u32, random: &mut Rng, folder: &Folder) -> io::Result<()> {
        self.write_model(patterns, folder)?;
        let edits = self.edits(edits, random);
        folder.file("changes.jsonl", |file| {
            edits.iter().try_for_each(|&([from, to], is_added)| {
                let operation = if is_added { "add" } else { "remove" };
                writeln!(file, r#"{{"op":"{operation}","on":"v{from}","feature":"next","value":{{"ref":"v{to}"}}}}"#)
            })
        })?;
        folder.file("graph.json", |file| {
            let Self { vertices, roots, edges, .. } = &self;
            let edits: Vec<_> = edits.iter().map(|(edge, is_added)| format!("[{edge:?},{is_added}]")).collect();
            let edits = edits.join(",");
            writeln!(file, r#"{{"vertices":{vertices},"roots":{roots},"edges":{edges:?},"edits":[{edits}]}}"#)
        })
    }

    fn write_model(&self, patterns: &str, folder: &Folder) -> io::Result<()> {
        folder.text("metamodel.ecore", include_str!("graph.ecore"))?;
        folder.text("patterns.vql", patterns)?;
        folder.file("model.xmi", |file| {
            writeln!(file, r#"<digraph:Graph xmlns:digraph="urn:retemesh:digraph">"#)?;
            let mut edges = self.edges.iter().peekable();
            for vertex in 0..self.vertices {
                let root = if vertex < self.roots { r#" root="true""# } else { "" };
                write!(file, r#"  <vertices name="v{vertex}"{root}"#)?;
                if let Some([_, first]) = edges.next_if(|[from, _]| *from == vertex) {
                    write!(file, r#" next="v{first}"#)?;
                    while let Some([_, to]) = edges.next_if(|[from, _]| *from == vertex) {
                        write!(file, " v{to}")?;
                    }
                    write!(file, "\"")?;
                }
                writeln!(file, "/>")?;
            }
            writeln!(file, "</digraph:Graph>")
        })
    }
}

pub fn write_combinatorial(objects: u32, folder: &Folder) -> io::Result<()> {
    Graph::default().write_model(include_str!("combinatorial.vql"), folder)?;
    folder.file("changes.jsonl", |file| (0..objects).try_for_each(|vertex| writeln!(file, "{}", creation(vertex))))
}

fn creation(vertex: u32) -> String {
    format!(r#"{{"op":"create","key":"v{vertex}","type":"Vertex","in":"/","feature":"vertices"}}"#)
}
