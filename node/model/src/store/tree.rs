//! A frozen picture of the containment trees of some files, which turns objects into paths and paths into objects.
//!
//! It keeps no text but for the steps that EMF spells by name. As it never changes, a path outlives moves and deletions.

use std::fmt::Write;
use std::ops::Range;

use hashbrown::HashMap;
use retemesh_types::{FeatureId, ObjectId};

use crate::Metamodel;
use crate::xmi::respell_segment;

#[derive(Debug, Default)]
pub(crate) struct Tree {
    /// By object.
    nodes: Vec<Node>,
    groups: Vec<Group>,
    /// `None` keeps the place of an object that another file holds.
    children: Vec<Option<ObjectId>>,
    files: Vec<File>,
    by_prefix: HashMap<String, usize>,
    segments: HashMap<ObjectId, Box<str>>,
    by_segment: HashMap<ObjectId, HashMap<Box<str>, ObjectId>>,
}

#[derive(Clone, Debug, Default)]
struct Node {
    is_root: bool,
    /// The group that it is in, or the file of a root.
    holder: u32,
    index: u32,
    groups: Range<u32>,
}

/// The children that one object has in one containment.
#[derive(Debug)]
struct Group {
    parent: ObjectId,
    feature: FeatureId,
    children: Range<u32>,
}

#[derive(Debug)]
struct File {
    /// What the keys of its objects start with: `FILENAME#`, or nothing if it is the only file.
    prefix: String,
    roots: Vec<ObjectId>,
}

/// How closely a path must follow the spelling that EMF writes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Spelling {
    Exact,
    Any,
    /// Even a misspelt name will do.
    Near,
}

impl Tree {
    pub fn add_file(&mut self, prefix: String) {
        self.by_prefix.insert(prefix.clone(), self.files.len());
        self.files.push(File { prefix, roots: Vec::new() });
    }

    pub fn add_root(&mut self, file: usize, root: ObjectId) {
        let index = self.files[file].roots.len() as u32;
        self.files[file].roots.push(root);
        let node = self.node_mut(root);
        (node.is_root, node.holder, node.index) = (true, file as u32, index);
    }

    /// Records all children of an object, of which those in one feature must be adjacent.
    #[inline]
    pub fn adopt(&mut self, parent: ObjectId, children: &[(FeatureId, Option<ObjectId>)]) {
        let first_group = self.groups.len() as u32;
        for siblings in children.chunk_by(|left, right| left.0 == right.0) {
            let (group, start) = (self.groups.len() as u32, self.children.len() as u32);
            for (index, &(_, child)) in siblings.iter().enumerate() {
                self.children.push(child);
                if let Some(child) = child {
                    let node = self.node_mut(child);
                    (node.holder, node.index) = (group, index as u32);
                }
            }
            self.groups.push(Group { parent, feature: siblings[0].0, children: start..self.children.len() as u32 });
        }
        self.node_mut(parent).groups = first_group..self.groups.len() as u32;
    }

    /// Spells the step to a child as `segment`, unless a sibling is spelt so.
    pub fn name(&mut self, parent: ObjectId, child: ObjectId, segment: &str) {
        if self.by_segment.entry(parent).or_default().try_insert(segment.into(), child).is_ok() {
            self.segments.insert(child, segment.into());
        }
    }

    #[inline]
    fn node_mut(&mut self, object: ObjectId) -> &mut Node {
        if self.nodes.len() <= object.index() {
            self.nodes.resize(object.index() + 1, Node::default());
        }
        &mut self.nodes[object.index()]
    }

    pub fn prefix(&self, file: usize) -> &str {
        &self.files[file].prefix
    }

    pub fn roots(&self, file: usize) -> &[ObjectId] {
        &self.files[file].roots
    }

    #[inline]
    fn groups_of(&self, object: ObjectId) -> &[Group] {
        let groups = &self.nodes[object.index()].groups;
        &self.groups[groups.start as usize..groups.end as usize]
    }

    #[inline]
    fn members(&self, group: &Group) -> &[Option<ObjectId>] {
        &self.children[group.children.start as usize..group.children.end as usize]
    }

    pub fn children(&self, parent: ObjectId, feature: FeatureId) -> impl Iterator<Item = ObjectId> {
        let group = self.groups_of(parent).iter().find(|group| group.feature == feature);
        group.into_iter().flat_map(|group| self.members(group)).flatten().copied()
    }

    /// The file's prefix and the object's path.
    pub fn key(&self, metamodel: &Metamodel, object: ObjectId) -> String {
        let mut steps = smallvec::SmallVec::<[ObjectId; 8]>::new();
        let mut top = object;
        while !self.nodes[top.index()].is_root {
            steps.push(top);
            top = self.groups[self.nodes[top.index()].holder as usize].parent;
        }
        let root = &self.nodes[top.index()];
        let file = &self.files[root.holder as usize];
        let mut key = String::with_capacity(file.prefix.len() + 4 + 16 * steps.len());
        key.extend([&file.prefix, "/"]);
        if file.roots.len() > 1 {
            push_number(&mut key, root.index);
        }
        for step in steps.iter().rev() {
            let node = &self.nodes[step.index()];
            let feature = &metamodel[self.groups[node.holder as usize].feature];
            match self.segments.get(step) {
                Some(segment) => key.extend(["/", segment]),
                None if feature.many => {
                    key.extend(["/@", &feature.name, "."]);
                    push_number(&mut key, node.index);
                }
                None => key.extend(["/@", &feature.name]),
            }
        }
        key
    }

    /// The inverse of [`Tree::key`].
    #[inline]
    pub fn find(&self, metamodel: &Metamodel, key: &str) -> Option<ObjectId> {
        if self.files.first()?.prefix.is_empty() {
            return self.walk(metamodel, 0, key, Spelling::Exact);
        }
        key.match_indices('#').find_map(|(at, _)| {
            let (prefix, path) = key.split_at(at + 1);
            self.walk(metamodel, *self.by_prefix.get(prefix)?, path, Spelling::Exact)
        })
    }

    /// Follows a path in any spelling that EMF reads.
    #[inline]
    pub fn follow(&self, metamodel: &Metamodel, file: usize, path: &str) -> Option<ObjectId> {
        self.walk(metamodel, file, path, Spelling::Any)
    }

    /// Follows the path that a list starts with, if all its steps go by index, and returns the rest of the list.
    #[inline]
    pub fn follow_first<'a>(&self, metamodel: &Metamodel, file: usize, list: &'a str) -> Option<(ObjectId, &'a str)> {
        let (index, mut rest) = leading_number(list.strip_prefix('/')?, Spelling::Any);
        let mut object = *self.files[file].roots.get(index.unwrap_or(0))?;
        while let Some(steps) = rest.strip_prefix('/') {
            (object, rest) = self.step_by_index(metamodel, object, steps, Spelling::Any)?;
        }
        (rest.is_empty() || rest.starts_with(' ')).then_some((object, rest))
    }

    /// Follows a path whose names may be misspelt.
    pub fn guess(&self, metamodel: &Metamodel, file: usize, path: &str) -> Option<ObjectId> {
        self.walk(metamodel, file, path, Spelling::Near)
    }

    #[inline]
    fn walk(&self, metamodel: &Metamodel, file: usize, path: &str, spelling: Spelling) -> Option<ObjectId> {
        let roots = &self.files[file].roots;
        let (index, mut rest) = leading_number(path.strip_prefix('/')?, spelling);
        if spelling == Spelling::Exact && index.is_some() != (roots.len() > 1) {
            return None;
        }
        let mut object = *roots.get(index.unwrap_or(0))?;
        while !rest.is_empty() {
            let steps = rest.strip_prefix('/')?;
            (object, rest) = self.step_by_index(metamodel, object, steps, spelling).or_else(|| {
                let (segment, rest) = steps.split_at(steps.find('/').unwrap_or(steps.len()));
                Some((self.step_by_name(metamodel, object, segment, spelling)?, rest))
            })?;
        }
        Some(object)
    }

    /// Takes the step `@feature` or `@feature.index` that `steps` starts with, and returns the rest.
    #[inline(always)]
    fn step_by_index<'a>(
        &self,
        metamodel: &Metamodel,
        parent: ObjectId,
        steps: &'a str,
        spelling: Spelling,
    ) -> Option<(ObjectId, &'a str)> {
        let steps = steps.strip_prefix('@')?;
        for group in self.groups_of(parent) {
            let feature = &metamodel[group.feature];
            let Some(after_name) = strip_name(steps, &feature.name) else { continue };
            let (index, rest) = match after_name.as_bytes().first() {
                Some(b'.') if feature.many || spelling != Spelling::Exact => leading_number(&after_name[1..], spelling),
                None | Some(b'/' | b' ') if !feature.many => (Some(0), after_name),
                _ => continue,
            };
            let Some(index) = index else { continue };
            let child = (*self.members(group).get(index)?)?;
            return (spelling != Spelling::Exact || !self.segments.contains_key(&child)).then_some((child, rest));
        }
        None
    }

    fn step_by_name(
        &self,
        metamodel: &Metamodel,
        parent: ObjectId,
        segment: &str,
        spelling: Spelling,
    ) -> Option<ObjectId> {
        let named = self.by_segment.get(&parent);
        let child = |segment: &str| named?.get(segment).copied();
        let features = self.groups_of(parent).iter().map(|group| group.feature);
        match spelling {
            Spelling::Exact => child(segment),
            Spelling::Any => child(segment).or_else(|| child(&respell_segment(metamodel, features, segment)?)),
            Spelling::Near => {
                let index = segment.rsplit_once('.').map_or(String::new(), |(_, index)| format!(".{index}"));
                let by_index = features.map(|feature| format!("@{}{index}", metamodel[feature].name));
                let candidates =
                    by_index.chain(named.into_iter().flat_map(|named| named.keys().map(|name| name.to_string())));
                let distance = |candidate: &str| strsim::osa_distance(segment, candidate);
                let near = candidates.filter(|candidate| segment.len().max(candidate.len()) < 200);
                let (_, nearest) =
                    near.map(|candidate| (distance(&candidate), candidate)).min().filter(|best| best.0 <= 2)?;
                child(&nearest).or_else(|| Some(self.step_by_index(metamodel, parent, &nearest, spelling)?.0))
            }
        }
    }
}

/// `strip_prefix`, without the call of `memcmp` that would take longer than comparing a short name does.
#[inline]
fn strip_name<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(name.len())?;
    start.bytes().zip(name.bytes()).all(|(one, other)| one == other).then_some(rest)
}

fn push_number(text: &mut String, number: u32) {
    write!(text, "{number}").expect("a string takes any text");
}

/// The number that a text starts with, and the rest.
#[inline]
fn leading_number(text: &str, spelling: Spelling) -> (Option<usize>, &str) {
    let (mut number, mut digits) = (0_usize, 0);
    while let Some(digit @ b'0'..=b'9') = text.as_bytes().get(digits) {
        number = number.saturating_mul(10).saturating_add(usize::from(digit - b'0'));
        digits += 1;
    }
    let is_padded = digits > 1 && text.starts_with('0');
    if digits == 0 || (is_padded && spelling == Spelling::Exact) {
        (None, text)
    } else {
        (Some(number), &text[digits..])
    }
}
