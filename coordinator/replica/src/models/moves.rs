//! Which of the files at new paths are loaded models that have moved.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use retemesh_types::write::File;
use xxhash_rust::xxh3::xxh3_128;

use super::Model;
use crate::paths::shared_ending;

/// A file and a model of one name.
struct Candidate<'a, 'f> {
    file: &'f File,
    position: usize,
    /// The model's and the file's.
    paths: [&'a str; 2],
    /// The length of their common ending, and whether the bytes are the same.
    fit: (usize, bool),
}

/// Pairs a file with the position of a model where each fits the other better than any that is still free. So the
/// order of the files plays no part.
pub fn moves<'f>(newcomers: &[&'f File], absent: &[(usize, &Model)]) -> Vec<(&'f File, usize)> {
    let mut candidates = Vec::new();
    for &file in newcomers {
        let mut hash = None;
        for &(position, model) in absent {
            let ending @ 1.. = shared_ending(&model.path, &file.path) else { continue };
            let is_same = model.hash == *hash.get_or_insert_with(|| xxh3_128(&file.bytes));
            candidates.push(Candidate { file, position, paths: [&model.path, &file.path], fit: (ending, is_same) });
        }
    }
    candidates.sort_by_key(|candidate| Reverse(candidate.fit));

    let (mut moves, mut paired, mut claims) = (Vec::new(), HashSet::new(), HashMap::<_, usize>::new());
    for equals in candidates.chunk_by(|one, other| one.fit == other.fit) {
        let free = Vec::from_iter(equals.iter().filter(|it| it.paths.iter().all(|path| !paired.contains(path))));
        free.iter().flat_map(|it| it.paths).for_each(|path| *claims.entry(path).or_default() += 1);
        for sole in free.into_iter().filter(|it| it.paths.iter().all(|path| claims[path] == 1)) {
            paired.extend(sole.paths);
            moves.push((sole.file, sole.position));
        }
    }
    moves
}
