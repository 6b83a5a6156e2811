//! The graph at every version, by the ledger.

use std::collections::HashMap;

use crate::history::graph::Graph;
use crate::history::{Call, History, Kind, Violation};

pub struct Timeline {
    base: u64,
    graphs: Vec<Graph>,
}

impl Timeline {
    pub fn replay(history: &History) -> Result<Self, Violation> {
        let History { base, writes, ledger, .. } = history;
        let entries = writes.iter().flat_map(|write| write.entries.iter().map(|entry| (entry.id, (write.call, entry))));
        let entries: HashMap<_, _> = entries.collect();
        let mut graphs = vec![Graph::initial().0];
        for (id, version) in ledger.ids.iter().zip(base + 1..) {
            let Some(&(call, entry)) = entries.get(id) else {
                return Kind::Phantom.seen(ledger.call, format!("found the id {id} at version {version}, of no write"));
            };
            let Some(graph) = graphs[graphs.len() - 1].after(entry) else {
                let account = format!("wrote {entry:?}, which took version {version} though it does not fit there");
                return Kind::WrongVerdict.seen(call, account);
            };
            graphs.push(graph);
        }
        let last = base + ledger.ids.len() as u64;
        if ledger.version != last {
            let account = format!("found version {}, and entries up to version {last}", ledger.version);
            return Kind::Phantom.seen(ledger.call, account);
        }
        Ok(Self { base: *base, graphs })
    }

    pub fn at(&self, version: u64, witness: Call) -> Result<&Graph, Violation> {
        let last = self.base + self.graphs.len() as u64 - 1;
        match version.checked_sub(self.base).map(|index| self.graphs.get(index as usize)) {
            Some(Some(graph)) => Ok(graph),
            Some(None) => Kind::VanishedVersion.seen(witness, format!("saw version {version}, and the last is {last}")),
            None => Kind::StaleRead.seen(witness, format!("saw version {version}, and the first is {}", self.base)),
        }
    }
}
