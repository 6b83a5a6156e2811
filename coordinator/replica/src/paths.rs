//! The paths of clients' files, which are mere text here.

pub use retemesh_types::write::normal_path as normal;

pub fn file_name(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}

/// Whether the last segments of a path are those of `ending`.
pub fn ends_with(path: &str, ending: &str) -> bool {
    if ending.starts_with('/') { path == normal(ending) } else { path.ends_with(&normal(ending)) }
}

/// The number of last segments that two paths have in common.
pub fn shared_ending(one: &str, other: &str) -> usize {
    one.rsplit('/').zip(other.rsplit('/')).take_while(|(one, other)| one == other).count()
}
