//! Spelling the path of an object, and following a path to its object.

use std::fmt::Write;
use std::hint::black_box;

use retemesh_types::{FeatureId, ObjectId};

use super::{ELSEWHERE, Group, Tree};
use crate::Metamodel;
use crate::xmi::respell_segment;

/// The end of the last path that was followed. The next one is likely to lead to a sibling.
#[derive(Default)]
pub(crate) struct Shortcut {
    file: usize,
    /// That path without its last index.
    stem: String,
    group: Option<Group>,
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
    /// The file's prefix and the object's path.
    pub fn key(&self, metamodel: &Metamodel, object: ObjectId) -> String {
        let mut steps = smallvec::SmallVec::<[(ObjectId, FeatureId, u32); 8]>::new();
        let mut top = object;
        let (file, root) = loop {
            match self.holder(top) {
                Ok((group, index)) => steps.push((std::mem::replace(&mut top, group.parent), group.feature, index)),
                Err(root) => break self.roots[root],
            }
        };
        let file = &self.files[file as usize];
        let mut key = String::with_capacity(file.prefix.len() + 4 + 16 * steps.len());
        key.extend([&file.prefix, "/"]);
        if file.roots.len() > 1 {
            push_number(&mut key, root);
        }
        for &(step, feature, index) in steps.iter().rev() {
            let feature = &metamodel[feature];
            match self.segments.get(&step) {
                Some(segment) => key.extend(["/", segment]),
                None if feature.many => {
                    key.extend(["/@", &feature.name, "."]);
                    push_number(&mut key, index);
                }
                None => key.extend(["/@", &feature.name]),
            }
        }
        key
    }

    /// The inverse of [`Tree::key`].
    #[inline]
    pub fn find(&self, metamodel: &Metamodel, key: &str) -> Option<ObjectId> {
        // Only the first file can be without a prefix.
        if self.files.first()?.prefix.is_empty()
            && let Some(object) = self.walk(metamodel, 0, key, Spelling::Exact)
        {
            return Some(object);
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
    pub fn follow_first<'a>(
        &self,
        metamodel: &Metamodel,
        file: usize,
        list: &'a str,
        shortcut: &mut Shortcut,
    ) -> Option<(ObjectId, &'a str)> {
        if let Some(group) = &shortcut.group
            && shortcut.file == file
            && let Some(after_stem) = list.strip_prefix(&shortcut.stem)
            && let (Some(index), rest) = leading_number(after_stem, Spelling::Any)
            && ends_path(rest)
        {
            return Some((self.members(group).get(index)?, rest));
        }
        self.follow_from_root(metamodel, file, list, shortcut)
    }

    fn follow_from_root<'a>(
        &self,
        metamodel: &Metamodel,
        file: usize,
        list: &'a str,
        shortcut: &mut Shortcut,
    ) -> Option<(ObjectId, &'a str)> {
        let ((mut object, mut rest), mut last_group) = (self.root(file, list, Spelling::Any)?, None);
        while let Some(steps) = rest.strip_prefix('/') {
            let (group, index, after) = self.read_step(metamodel, object, steps, Spelling::Any)?;
            (object, rest, last_group) = (self.members(group).get(index)?, after, Some(*group));
        }
        // With a dot in a name, what looks like an index may be a part of that name.
        let has_dot = |group: &Group| metamodel[group.feature].name.bytes().any(|byte| byte == b'.');
        shortcut.group =
            last_group.filter(|group| metamodel[group.feature].many && !self.groups_of(group.parent).any(has_dot));
        shortcut.file = file;
        shortcut.stem.clear();
        shortcut.stem.push_str(list[..list.len() - rest.len()].trim_end_matches(|last: char| last.is_ascii_digit()));
        ends_path(rest).then_some((object, rest))
    }

    /// Follows a path whose names may be misspelt.
    pub fn guess(&self, metamodel: &Metamodel, file: usize, path: &str) -> Option<ObjectId> {
        self.walk(metamodel, file, path, Spelling::Near)
    }

    /// Where some keys lead that are paths by index, as far as is quickly seen. All take each step at once.
    pub fn follow_together<const N: usize>(&self, metamodel: &Metamodel, keys: [&str; N]) -> [Option<ObjectId>; N] {
        let mut walks = keys.map(|key| {
            let (file, path) = match key.starts_with('/') {
                true => (self.files.first().map(|_| 0)?, key),
                false => key.find('#').and_then(|at| Some((*self.by_prefix.get(&key[..=at])?, &key[at + 1..])))?,
            };
            self.root(file, path, Spelling::Any)
        });
        let is_under_way = |(_, rest): &&(ObjectId, &str)| !rest.is_empty();
        while walks.iter().flatten().any(|walk| is_under_way(&walk)) {
            for &(parent, _) in walks.iter().flatten().filter(is_under_way) {
                black_box(self.groups_of(parent).next());
            }
            let steps = walks.each_ref().map(|walk| {
                let &(parent, rest) = walk.as_ref().filter(is_under_way)?;
                let (group, index, rest) = self.read_step(metamodel, parent, rest.strip_prefix('/')?, Spelling::Any)?;
                Some((self.members(group).0.get(index)?, rest))
            });
            for (walk, step) in walks.iter_mut().zip(steps) {
                if walk.as_ref().filter(is_under_way).is_some() {
                    *walk = step.map(|(&child, rest)| (child, rest)).filter(|&(child, _)| child != ELSEWHERE);
                }
            }
        }
        walks.map(|walk| walk.map(|(object, _)| object))
    }

    /// The root that a path starts at, and its steps.
    #[inline(always)]
    fn root<'a>(&self, file: usize, path: &'a str, spelling: Spelling) -> Option<(ObjectId, &'a str)> {
        let roots = &self.files[file].roots;
        let (index, steps) = leading_number(path.strip_prefix('/')?, spelling);
        if spelling == Spelling::Exact && index.is_some() != (roots.len() > 1) {
            return None;
        }
        Some((*roots.get(index.unwrap_or(0))?, steps))
    }

    #[inline(always)]
    fn walk(&self, metamodel: &Metamodel, file: usize, path: &str, spelling: Spelling) -> Option<ObjectId> {
        let (mut object, mut rest) = self.root(file, path, spelling)?;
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
        let (group, index, rest) = self.read_step(metamodel, parent, steps, spelling)?;
        let child = self.members(group).get(index)?;
        (spelling != Spelling::Exact || !self.segments.contains_key(&child)).then_some((child, rest))
    }

    /// The group and the index that such a step names, and the rest.
    #[inline(always)]
    fn read_step<'a>(
        &self,
        metamodel: &Metamodel,
        parent: ObjectId,
        steps: &'a str,
        spelling: Spelling,
    ) -> Option<(&Group, usize, &'a str)> {
        let steps = steps.strip_prefix('@')?;
        for group in self.groups_of(parent) {
            let feature = &metamodel[group.feature];
            let Some(after_name) = strip_name(steps, &feature.name) else { continue };
            let (index, rest) = match after_name.as_bytes().first() {
                Some(b'.') if feature.many || spelling != Spelling::Exact => leading_number(&after_name[1..], spelling),
                None | Some(b'/' | b' ') if !feature.many => (Some(0), after_name),
                _ => continue,
            };
            if let Some(index) = index {
                return Some((group, index, rest));
            }
        }
        None
    }

    #[inline(never)]
    fn step_by_name(
        &self,
        metamodel: &Metamodel,
        parent: ObjectId,
        segment: &str,
        spelling: Spelling,
    ) -> Option<ObjectId> {
        let named = self.by_segment.get(&parent);
        let child = |segment: &str| named?.get(segment).copied();
        let features = self.groups_of(parent).map(|group| group.feature);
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
    (0..name.len()).all(|index| start.as_bytes()[index] == name.as_bytes()[index]).then_some(rest)
}

#[inline]
fn ends_path(rest: &str) -> bool {
    matches!(rest.as_bytes().first(), None | Some(b' '))
}

fn push_number(text: &mut String, number: u32) {
    write!(text, "{number}").expect("a string takes any text");
}

/// The number that a text starts with, and the rest.
#[inline(always)]
fn leading_number(text: &str, spelling: Spelling) -> (Option<usize>, &str) {
    let (mut number, mut digits) = (0_u64, 0);
    while let Some(digit @ b'0'..=b'9') = text.as_bytes().get(digits) {
        // No list is that long, so the rest of such a number does not matter.
        number = number.min(u32::MAX.into()) * 10 + u64::from(digit - b'0');
        digits += 1;
    }
    let is_padded = digits > 1 && text.starts_with('0');
    if digits == 0 || (is_padded && spelling == Spelling::Exact) {
        (None, text)
    } else {
        (Some(number.try_into().unwrap_or(usize::MAX)), &text[digits..])
    }
}
