//! `retemesh certs`: an authority and identities, each in a folder of its own.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use retemesh_http::Tokens;
use retemesh_transport::{Authority, Identity, Role};
use tempfile::NamedTempFile;

use super::arguments::Certs;
use super::{bad_usage, credentials_failure};
use crate::failure::Failure;
use crate::report::print;

const AUTHORITY: &str = "authority";
const TOKENS: &str = "http-tokens";
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

pub fn run(Certs { directory, roles, name, days }: &Certs) -> Result<(), Failure> {
    let is_asked = |role: &Role| roles.is_empty() || roles.contains(role);
    let wanted: Vec<(Role, &str)> = match (name, &roles[..]) {
        (None, _) => Role::ALL.into_iter().filter(is_asked).map(|role| (role, role.as_str())).collect(),
        (Some(name), &[role]) if name != AUTHORITY && name.parse().unwrap_or(role) == role => vec![(role, name)],
        (Some(name), [_]) => return Err(bad_usage(format!("the name {name} is reserved"), "choose another --name")),
        (Some(_), _) => return Err(bad_usage("--name is for one identity".to_owned(), "give exactly one --role")),
    };
    let mut folders = provide(directory, &wanted, days.map_or(Duration::MAX, |days| days * DAY))?;
    if wanted.contains(&(Role::Coordinator, Role::Coordinator.as_str())) {
        folders.push(provide_tokens(directory)?);
    }
    print(|out| {
        let verb = |folder: &Folder| if folder.is_new { "made" } else { "kept" };
        folders.iter().try_for_each(|folder| writeln!(out, "{} {}", verb(folder), folder.path.display()))
    })
}

/// Or the file of the tokens.
pub struct Folder {
    pub path: PathBuf,
    is_new: bool,
}

impl Folder {
    fn at(path: PathBuf) -> Folder {
        Folder { is_new: !path.read_dir().is_ok_and(|mut entries| entries.next().is_some()), path }
    }
}

/// Makes the authority and those of the identities that are not there. It writes only if all that are there fit.
pub fn provide(directory: &Path, wanted: &[(Role, &str)], lifetime: Duration) -> Result<Vec<Folder>, Failure> {
    let home = Folder::at(directory.join(AUTHORITY));
    let authority = if home.is_new { Authority::new() } else { Authority::load(&home.path) };
    let authority = authority.map_err(credentials_failure)?;
    if home.is_new {
        let mut usual = Role::ALL.into_iter().map(|role| Folder::at(directory.join(role.as_str())));
        if let Some(orphan) = usual.find(|folder| !folder.is_new) {
            let message = format!("{} is there, but {} is not", orphan.path.display(), home.path.display());
            return Err(bad_usage(message, "bring the authority back, or start anew in an empty folder"));
        }
    }

    let (mut folders, mut made) = (Vec::new(), Vec::new());
    for &(role, name) in wanted {
        let folder = Folder::at(directory.join(name));
        if folder.is_new {
            let identity = authority.identity_lasting(role, name, lifetime).map_err(credentials_failure)?;
            made.push((identity, folder.path.clone()));
        } else {
            check(&folder.path, role, &authority)?;
        }
        folders.push(folder);
    }
    if home.is_new {
        authority.save(&home.path).map_err(credentials_failure)?;
    }
    made.iter().try_for_each(|(identity, path)| identity.save(path)).map_err(credentials_failure)?;
    folders.insert(0, home);
    Ok(folders)
}

/// They lie with the coordinators' identity, and so reach just the machines that need them.
pub fn provide_tokens(directory: &Path) -> Result<Folder, Failure> {
    let folder = directory.join(Role::Coordinator.as_str());
    let path = folder.join(TOKENS);
    let write = || -> io::Result<()> {
        // Only its owner may read a temporary file.
        let mut draft = NamedTempFile::new_in(&folder)?;
        draft.write_all(Tokens::draw()?.as_bytes())?;
        draft.as_file().sync_all()?;
        Ok(draft.persist_noclobber(&path).map(drop)?)
    };
    match (!path.exists()).then(write) {
        Some(Err(error)) if error.kind() != ErrorKind::AlreadyExists => {
            Err(Failure::system(format!("cannot write {}: {error}", path.display())))
        }
        written => Ok(Folder { path, is_new: matches!(written, Some(Ok(()))) }),
    }
}

fn check(path: &Path, role: Role, authority: &Authority) -> Result<(), Failure> {
    let place = path.display();
    let problem = match Identity::load(path) {
        Err(error) => error.to_string(),
        Ok(found) if found.role() != role => format!("{place} is the identity of a {}, not of a {role}", found.role()),
        Ok(found) if !authority.is_trusted_by(&found) => format!("{place} is from another authority"),
        Ok(_) => return Ok(()),
    };
    Err(bad_usage(problem, &format!("nothing is overwritten: move {place} away to have a new one made")))
}
