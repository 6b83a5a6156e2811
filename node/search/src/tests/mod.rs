//! Searches on small graphs whose answers are known. Each runs on one thread, and on several that share at once.

mod closures;
mod constraints;
mod limits;
mod recursion;

use std::fmt::Write;
use std::sync::Arc;

use retemesh_model::{Metamodel, ReadOptions, Source, Store};
use retemesh_plan::{Binding, Goal, Patterns, Target};
use retemesh_types::expression::Signature;
use retemesh_types::message::Fault;
use retemesh_types::{Limit, Limits, Type, Value};
use retemesh_vql::pattern::PatternId;
use retemesh_vql::{File, Options};

use crate::Searcher;
use crate::search::Threads;

const ECORE: &str = r##"<ecore:EPackage xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore" name="graph" nsURI="urn:graph" nsPrefix="g">
  <eClassifiers xsi:type="ecore:EClass" name="Graph">
    <eStructuralFeatures xsi:type="ecore:EReference" name="nodes" upperBound="-1" eType="#//Node" containment="true"/>
  </eClassifiers>
  <eClassifiers xsi:type="ecore:EClass" name="Node">
    <eStructuralFeatures xsi:type="ecore:EReference" name="next" upperBound="-1" eType="#//Node"/>
    <eStructuralFeatures xsi:type="ecore:EAttribute" name="number"
        eType="ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EInt"/>
    <eStructuralFeatures xsi:type="ecore:EAttribute" name="parity"
        eType="ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EString"/>
  </eClassifiers>
</ecore:EPackage>"##;

const ALONE: Threads = Threads { count: 1, solitary_work: u64::MAX };
const SHARING: Threads = Threads { count: 3, solitary_work: 2 };

/// Node `n` has the key `n`, the `number` n, and the `parity` "even" or "odd".
struct Rig {
    store: Store,
    searcher: Searcher,
    /// What the last search threw.
    exceptions: Vec<String>,
}

fn model(nodes: usize, next: impl Fn(usize) -> Vec<usize>) -> String {
    let mut xmi = String::from(r#"<g:Graph xmlns:xmi="http://www.omg.org/XMI" xmlns:g="urn:graph" xmi:id="graph">"#);
    for node in 0..nodes {
        let targets: Vec<String> = next(node).iter().map(usize::to_string).collect();
        let (next, parity) = (targets.join(" "), ["even", "odd"][node % 2]);
        write!(xmi, r#"<nodes xmi:id="{node}" number="{node}" parity="{parity}" next="{next}"/>"#).unwrap();
    }
    xmi + "</g:Graph>"
}

fn graph(nodes: usize, edges: &[(usize, usize)]) -> String {
    model(nodes, |node| edges.iter().filter(|edge| edge.0 == node).map(|edge| edge.1).collect())
}

fn chain(nodes: usize) -> String {
    model(nodes, |node| (node + 1..nodes).take(1).collect())
}

fn ring(nodes: usize) -> String {
    model(nodes, |node| vec![(node + 1) % nodes])
}

fn clique(nodes: usize) -> String {
    model(nodes, |_| (0..nodes).collect())
}

/// The one registered function, `text.Texts.shout`.
fn shout(_: &str, arguments: &[Value]) -> Result<Option<Value>, String> {
    match arguments {
        [Value::String(text)] if &**text != "odd" => Ok(Some(Value::String(text.to_uppercase().into()))),
        _ => Err("too quiet".into()),
    }
}

fn work_limit(work: u64) -> Limits {
    let mut limits = Limits::default();
    limits.work = work;
    limits
}

impl Rig {
    fn new(xmi: &str, patterns: &str) -> Self {
        Self::limited(xmi, patterns, Limits::default())
    }

    fn limited(xmi: &str, patterns: &str, limits: Limits) -> Self {
        let (options, warnings) = (ReadOptions::default(), &mut Vec::new());
        let metamodel = Arc::new(Metamodel::read(&[Source::text("graph.ecore", ECORE)], &options, warnings).unwrap());
        let store = Store::read(Arc::clone(&metamodel), &[Source::text("graph.xmi", xmi)], &options, warnings).unwrap();
        let text = format!("import \"urn:graph\"\npattern edge(a, b) {{ Node.next(a, b); }}\n{patterns}");
        let shout = Signature { name: "text.Texts.shout".into(), parameters: vec![Type::String], result: Type::String };
        let options = Options { functions: vec![shout], ..Options::default() };
        let files = [File { name: "graph.vql".into(), text, optional: false }];
        let catalog = retemesh_vql::compile(&files, &metamodel, &options, warnings).unwrap();
        let patterns = Patterns::new(Target::Search, Arc::new(catalog), &store);
        Self { store, searcher: Searcher::new(patterns, limits), exceptions: Vec::new() }
    }

    fn goal(&self, name: &str, bindings: &[(usize, Binding)]) -> Goal {
        let position = self.searcher.patterns().catalog().patterns.iter().position(|pattern| pattern.name == name);
        Goal { pattern: PatternId::from_index(position.expect(name)), bindings: bindings.to_vec() }
    }

    fn try_count(&mut self, goal: &Goal) -> Result<u64, Fault> {
        let [alone, sharing] = [ALONE, SHARING].map(|threads| {
            self.searcher.threads = threads;
            self.searcher.count(goal, &mut self.store, &shout).map(|found| (found.answer, found.exceptions))
        });
        assert_eq!(alone, sharing);
        let (count, exceptions) = alone?;
        self.exceptions = exceptions.iter().map(|(place, cause)| format!("{}: {cause}", place.line)).collect();
        Ok(count)
    }

    fn count(&mut self, name: &str) -> u64 {
        self.try_count(&self.goal(name, &[])).unwrap()
    }

    fn limit_met(&mut self, name: &str) -> Limit {
        match self.try_count(&self.goal(name, &[])) {
            Err(Fault::Limit(exceeded)) => exceeded.limit,
            other => panic!("`{name}` gave {other:?}"),
        }
    }

    /// Sorted, each with its values between spaces.
    fn rows(&mut self, name: &str, bindings: &[(usize, Binding)]) -> Vec<String> {
        let goal = self.goal(name, bindings);
        let [alone, sharing] = [ALONE, SHARING].map(|threads| {
            self.searcher.threads = threads;
            let rows = self.searcher.matches(&goal, &mut self.store, &shout).unwrap().answer;
            let mut rows: Vec<String> = rows.rows().map(|(row, _)| self.describe(goal.pattern, row)).collect();
            rows.sort();
            rows
        });
        assert_eq!(alone, sharing);
        assert_eq!(self.try_count(&goal), Ok(alone.len() as u64));
        alone
    }

    fn describe(&self, pattern: PatternId, mut row: &[u32]) -> String {
        let values = self.searcher.patterns().catalog()[pattern].parameters.iter().map(|parameter| {
            let words = row.split_off(..parameter.ty.width()).unwrap();
            match self.store.value(parameter.ty, parameter.ty.read(words)) {
                Value::Object(text) | Value::String(text) => text.to_string(),
                other => other.to_string(),
            }
        });
        values.collect::<Vec<_>>().join(" ")
    }

    fn list(&mut self, name: &str) -> String {
        self.rows(name, &[]).join(", ")
    }
}

fn key(parameter: usize, key: &str) -> (usize, Binding) {
    (parameter, Binding::Key(key.into()))
}
