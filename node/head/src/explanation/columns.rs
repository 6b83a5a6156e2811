//! Names for the columns of Rete nodes.
//!
//! A recipe has no variables, since equal recipes are one node whatever their patterns call things. So columns are
//! first named by where they come from. Then the parameters of each pattern lend their
//! names to the columns that flow into them, as far up as a node that has several readers.

use hashbrown::HashMap;
use retemesh_plan::{Outline, RetePlanner};
use retemesh_types::Type;
use retemesh_types::recipe::{Input, NodeId, Operator, Question};
use retemesh_vql::pattern::{PatternId, Visibility};

use super::naming::{Naming, unlike};
use super::wording::Wording;

/// One for each word. The second word of a wide value has an empty one.
pub type Names = Vec<String>;

/// The words that a node deals with, and which of them each row has.
pub struct Frame {
    names: Names,
    parents: Vec<Vec<usize>>,
    output: Vec<usize>,
}

impl Frame {
    /// The columns of the parent at this position, as this node calls them.
    pub fn parent(&self, position: usize) -> Names {
        self.pick(&self.parents[position])
    }

    pub fn output(&self) -> Names {
        self.pick(&self.output)
    }

    pub fn name(&self, word: usize) -> &str {
        &self.names[word]
    }

    fn pick(&self, words: &[usize]) -> Names {
        words.iter().map(|&word| self.names[word].clone()).collect()
    }

    /// Gives the output these names, and the other words names that differ from them and from each other.
    fn settle(&mut self, output: Option<Names>) {
        let mut settled = vec![None; self.names.len()];
        for (&word, name) in self.output.iter().zip(output.into_iter().flatten()) {
            settled[word].get_or_insert(name);
        }
        for (word, name) in self.names.iter().enumerate() {
            if settled[word].is_none() {
                settled[word] = Some(unlike(name, settled.iter().flatten()));
            }
        }
        self.names = settled.into_iter().flatten().collect();
    }
}

/// A node that is to be described.
#[derive(Clone, Copy)]
pub struct Shown {
    pub node: NodeId,
    /// One that needs it, and in whose terms it is told.
    pub pattern: PatternId,
    /// It is a production that lists the matches of that pattern.
    pub has_matches: bool,
}

/// The frame of each of `nodes`, in which parents come first.
pub fn frames(nodes: &[Shown], planner: &RetePlanner, wording: Wording) -> HashMap<NodeId, Frame> {
    let productions: HashMap<_, _> = nodes.iter().filter(|it| it.has_matches).map(|it| (it.node, it.pattern)).collect();
    let parameters = |node: NodeId| {
        let written = |&pattern: &PatternId| wording.catalog[pattern].visibility != Visibility::Synthetic;
        let pattern = productions.get(&node).copied().or(planner.outline(node).pattern.filter(written))?;
        let parameters = wording.catalog[pattern].parameters.iter();
        Some(parameters.flat_map(|parameter| words(&parameter.name, parameter.ty.width())).collect::<Names>())
    };
    let (mut frames, mut readers) = (HashMap::<NodeId, Frame>::new(), HashMap::<NodeId, usize>::new());
    for &Shown { node, pattern, .. } in nodes {
        let columns = planner.outline(node).recipe.parents.iter().map(|&parent| {
            *readers.entry(parent).or_default() += 1;
            let known = parameters(parent).or_else(|| frames.get(&parent).map(Frame::output));
            known.unwrap_or_else(|| vec!["value".into(); planner.outline(parent).recipe.width])
        });
        let frame = frame(node, &columns.collect::<Vec<_>>(), planner, &Naming::within(pattern, wording));
        frames.insert(node, frame);
    }
    let mut lent = HashMap::new();
    for &Shown { node, .. } in nodes.iter().rev() {
        let (parents, Some(frame)) = (&planner.outline(node).recipe.parents, frames.get_mut(&node)) else { continue };
        frame.settle(lent.remove(&node).or_else(|| parameters(node)));
        for (position, parent) in parents.iter().enumerate() {
            // A multijoin may name one adjacency for both ends of an atom.
            let mentions = parents.chunk_by(PartialEq::eq).find(|run| run[0] == *parent).map_or(1, <[_]>::len);
            if readers[parent] == mentions {
                lent.entry(*parent).or_insert_with(|| frame.parent(position));
            }
        }
    }
    frames
}

fn words(name: &str, width: usize) -> Names {
    (0..width).map(|word| if word == 0 { name.into() } else { String::new() }).collect()
}

/// With the names that the `parents` have for their columns.
fn frame(node: NodeId, parents: &[Names], planner: &RetePlanner, naming: &Naming) -> Frame {
    let Outline { recipe, place, .. } = planner.outline(node);
    let all = |width: usize| Vec::from_iter(0..width);
    let first = parents.first().cloned().unwrap_or_default();
    let (read, width) = (first.len(), recipe.width);
    let mut frame = Frame { names: first, parents: vec![all(read); parents.len()], output: all(width) };
    match &recipe.operator {
        Operator::Input(input) => frame.names = input_names(input, width, naming),
        Operator::Project { columns, constants } => {
            frame.names.extend(constants.iter().map(|_| "constant".into()));
            frame.output = columns.iter().copied().chain(read..frame.names.len()).collect();
        }
        Operator::Evaluate { .. } => frame.names.extend(words(&naming.result_of_expression(place), width - read)),
        Operator::Aggregate { aggregator, group, .. } => {
            frame.names.extend(words(&naming.result_of_aggregate(*aggregator), width - group));
            frame.output = (0..*group).chain(read..frame.names.len()).collect();
        }
        Operator::Join { columns, .. } => {
            let Operator::Index { key } = planner.outline(recipe.parents[0]).recipe.operator else {
                unreachable!("the left parent of a join is an index")
            };
            frame.names.extend_from_slice(&parents[1][key..]);
            frame.parents[1] = (0..key).chain(read..frame.names.len()).collect();
            let both = frame.parents.concat();
            frame.output = columns.iter().map(|&column| both[column]).collect();
        }
        Operator::Multijoin { shape, .. } => {
            let variables = shape.atoms.iter().flat_map(|atom| atom.variables);
            frame.names = vec![String::new(); 1 + variables.max().map_or(0, usize::from)];
            for (position, columns) in parents.iter().enumerate().rev() {
                let variables = shape.atoms[position / 2].variables.map(usize::from);
                frame.parents[position] = variables[..columns.len()].to_vec();
                variables.into_iter().zip(columns).for_each(|(variable, name)| frame.names[variable].clone_from(name));
            }
            frame.output = shape.output.iter().copied().map(usize::from).collect();
        }
        &Operator::Closure { question, vertex, .. } => {
            frame.parents.iter_mut().skip(1).for_each(|keys| *keys = all(question.key_width(vertex)));
            if matches!(question, Question::CountTargets | Question::CountPairs) {
                frame.names.extend(words("count", Type::Long.width()));
                frame.output = (0..width - Type::Long.width()).chain(read..frame.names.len()).collect();
            }
        }
        // A union of nothing still has columns.
        _ => frame.names.resize(width, "value".into()),
    }
    frame
}

fn input_names(input: &Input, width: usize, naming: &Naming) -> Names {
    match *input {
        Input::Unit => Vec::new(),
        Input::Key(_) => vec!["object".into()],
        Input::Instances(class) => vec![naming.instance(class)],
        Input::Links { feature, source, target } => {
            let [source, target] = naming.ends(feature, Some(source), target);
            [vec![source], words(&target, width - 1)].concat()
        }
    }
}
