//! A frozen picture of the containment trees of some files, which turns objects into paths and paths into objects.
//!
//! It keeps no text but for the steps that EMF spells by name. As it never changes, a path outlives moves and deletions.

mod paths;

use hashbrown::HashMap;
use retemesh_types::{FeatureId, ObjectId};

pub(crate) use self::paths::Shortcut;
use super::growth::{Growth, reach};

/// Keeps the place of an object that another file holds.
const ELSEWHERE: ObjectId = ObjectId(u32::MAX);
/// Marks the position of a root.
const ROOT: u32 = 1 << 31;
/// One child in this many has its group written down.
const STRIDE: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    /// By object.
    nodes: Vec<Node>,
    /// In the order of their children. Those of one parent are adjacent.
    groups: Vec<Group>,
    children: Vec<ObjectId>,
    /// The group of every [`STRIDE`]th child.
    landmarks: Vec<u32>,
    /// The file of each root, and its index there.
    roots: Vec<(u32, u32)>,
    files: Vec<File>,
    by_prefix: HashMap<String, usize>,
    segments: HashMap<ObjectId, Box<str>>,
    by_segment: HashMap<ObjectId, HashMap<Box<str>, ObjectId>>,
}

#[derive(Clone, Debug, Default)]
struct Node {
    /// Among all children, or after [`ROOT`] among all roots.
    position: u32,
    /// It has none if that group is another's.
    first_group: u32,
}

/// The children that one object has in one containment.
#[derive(Clone, Copy, Debug)]
struct Group {
    parent: ObjectId,
    feature: FeatureId,
    /// Its positions among all children.
    start: u32,
    end: u32,
}

#[derive(Clone, Debug)]
struct File {
    /// What the keys of its objects start with: `FILENAME#`, or nothing if it is the only file.
    prefix: String,
    roots: Vec<ObjectId>,
}

/// The members of a group.
#[derive(Clone, Copy)]
struct Siblings<'a>(&'a [ObjectId]);

impl Siblings<'_> {
    #[inline]
    fn get(self, index: usize) -> Option<ObjectId> {
        self.0.get(index).copied().filter(|&child| child != ELSEWHERE)
    }

    fn places(self) -> impl Iterator<Item = Option<ObjectId>> {
        (0..self.0.len()).map(move |index| self.get(index))
    }
}

impl Tree {
    pub fn add_file(&mut self, prefix: String) {
        self.by_prefix.insert(prefix.clone(), self.files.len());
        self.files.push(File { prefix, roots: Vec::new() });
    }

    pub fn add_root(&mut self, file: usize, root: ObjectId) {
        let index = self.files[file].roots.len() as u32;
        self.files[file].roots.push(root);
        self.node_mut(root).position = ROOT + self.roots.len() as u32;
        self.roots.push((file as u32, index));
    }

    /// Records all children of an object, of which those in one feature must be adjacent.
    #[inline]
    pub fn adopt(&mut self, parent: ObjectId, children: &[(FeatureId, Option<ObjectId>)]) {
        self.node_mut(parent).first_group = self.groups.len() as u32;
        for siblings in children.chunk_by(|left, right| left.0 == right.0) {
            let start = self.children.len() as u32;
            for (position, &(_, child)) in (start..).zip(siblings) {
                self.children.push(child.unwrap_or(ELSEWHERE));
                if let Some(child) = child {
                    self.node_mut(child).position = position;
                }
            }
            assert!(self.children.len() <= ROOT as usize, "files hold fewer than 2^31 objects");
            self.landmarks.resize(self.children.len().div_ceil(STRIDE), self.groups.len() as u32);
            self.groups.push(Group { parent, feature: siblings[0].0, start, end: self.children.len() as u32 });
        }
    }

    /// Adds a file of another tree, whose objects have other ids here.
    pub fn copy_file(&mut self, other: &Tree, file: usize, renumber: impl Fn(ObjectId) -> ObjectId) {
        self.add_file(other.prefix(file).into());
        other.roots(file).iter().for_each(|&root| self.add_root(self.files.len() - 1, renumber(root)));
        let (mut unvisited, mut children) = (other.roots(file).to_vec(), Vec::new());
        while let Some(parent) = unvisited.pop() {
            children.clear();
            for (feature, places) in other.containments(parent) {
                for child in places {
                    children.push((feature, child.map(&renumber)));
                    unvisited.extend(child);
                    if let Some((child, segment)) = child.and_then(|child| Some((child, other.segment(child)?))) {
                        self.name(renumber(parent), renumber(child), segment);
                    }
                }
            }
            self.adopt(renumber(parent), &children);
        }
    }

    pub fn has_prefix(&self, prefix: &str) -> bool {
        self.by_prefix.contains_key(prefix)
    }

    pub(super) fn expect(&mut self, growth: Growth) {
        growth.fit(&mut self.nodes);
        growth.fit(&mut self.groups);
        growth.fit(&mut self.children);
        growth.fit(&mut self.landmarks);
    }

    /// Spells the step to a child as `segment`, unless a sibling is spelt so.
    pub fn name(&mut self, parent: ObjectId, child: ObjectId, segment: &str) {
        if self.by_segment.entry(parent).or_default().try_insert(segment.into(), child).is_ok() {
            self.segments.insert(child, segment.into());
        }
    }

    #[inline]
    fn node_mut(&mut self, object: ObjectId) -> &mut Node {
        reach(&mut self.nodes, object.index(), Node::default())
    }

    pub fn prefix(&self, file: usize) -> &str {
        &self.files[file].prefix
    }

    pub fn roots(&self, file: usize) -> &[ObjectId] {
        &self.files[file].roots
    }

    #[inline]
    fn groups_of(&self, object: ObjectId) -> impl Iterator<Item = &Group> {
        let first = self.nodes[object.index()].first_group as usize;
        self.groups[first..].iter().take_while(move |group| group.parent == object)
    }

    /// The group that a child is in and its index there, or else the position of a root.
    #[inline]
    fn holder(&self, object: ObjectId) -> Result<(&Group, u32), usize> {
        let position = self.nodes[object.index()].position;
        if let Some(root) = position.checked_sub(ROOT) {
            return Err(root as usize);
        }
        let mut near = self.groups[self.landmarks[position as usize / STRIDE] as usize..].iter();
        let group = near.find(|group| position < group.end).expect("every child is in a group");
        Ok((group, position - group.start))
    }

    #[inline]
    fn members(&self, group: &Group) -> Siblings<'_> {
        Siblings(&self.children[group.start as usize..group.end as usize])
    }

    pub fn children(&self, parent: ObjectId, feature: FeatureId) -> impl Iterator<Item = ObjectId> {
        let group = self.groups_of(parent).find(|group| group.feature == feature);
        group.into_iter().flat_map(|group| self.members(group).places()).flatten()
    }

    /// Each containment of an object with its places, of which `None` is that of a child in another file.
    pub fn containments(
        &self,
        parent: ObjectId,
    ) -> impl Iterator<Item = (FeatureId, impl Iterator<Item = Option<ObjectId>>)> {
        // A child that two parents adopted belongs to the later one.
        let is_held = move |child: &ObjectId| self.holder(*child).is_ok_and(|(group, _)| group.parent == parent);
        let places = move |group| self.members(group).places().map(move |child| child.filter(is_held));
        self.groups_of(parent).map(move |group| (group.feature, places(group)))
    }

    /// The step to a child, unless it goes by index.
    pub fn segment(&self, child: ObjectId) -> Option<&str> {
        self.segments.get(&child).map(|segment| &**segment)
    }
}
