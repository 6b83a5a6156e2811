//! The agenda, and the rules and statements that drive it.

mod life_cycle;
mod order;
mod shortcuts;
mod statements;

use std::sync::{Arc, Mutex};

use retemesh_engine::{Engine, Transaction, Value};
use retemesh_rules::{Agenda, Firing, JobResult};

/// The rules of a test begin on line 2 of `shop.rules`.
fn engine(rules: &str, containers: usize) -> Engine {
    let patterns = r#"package shop import "urn:shop"
        pattern box(b : Box) { Box(b); }
        pattern big(b : Box) { Box.size(b, s); check(s > 9); }
        pattern size(b : Box, s) { Box.size(b, s); }
        pattern label(b : Box, l) { Box.label(b, l); }
        pattern shout(l) { Box.label(_, own); l == eval(own + "!"); }
        pattern next(a : Box, b : Box) { Box.next(a, b); }
        pattern item(b : Box, i : Item) { Box.items(b, i); }"#;
    let builder = Engine::builder().text("shop.ecore", include_str!("shop.ecore")).text("shop.vql", patterns);
    let rules = format!("package shop import \"urn:shop\"\n{rules}");
    builder.text("shop.rules", rules).containers(containers).build().unwrap_or_else(|error| panic!("{error}"))
}

/// What jobs have printed.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    /// The lines since the last call.
    fn take(&self) -> String {
        std::mem::take(&mut *self.0.lock().unwrap()).join(", ")
    }

    fn agenda(&self, rules: &str, containers: usize) -> Agenda {
        let log = self.clone();
        Agenda::new(engine(rules, containers)).on_print(move |line| log.0.lock().unwrap().push(line.into()))
    }

    /// A job that prints a word and its match's first value.
    fn job(&self, word: &'static str) -> impl FnMut(&mut Firing) -> JobResult + Send + 'static + use<> {
        let log = self.clone();
        move |firing| {
            log.0.lock().unwrap().extend([word.into(), firing.values()[0].to_string()]);
            Ok(())
        }
    }
}

fn boxes(keys: &[&str], size: i32) -> Transaction {
    keys.iter().fold(Transaction::new(), |all, key| all.create(key, "Box").set(key, "size", size))
}

fn rows(keys: &[&str]) -> Vec<Vec<Value>> {
    keys.iter().map(|&key| vec![Value::object(key)]).collect()
}
