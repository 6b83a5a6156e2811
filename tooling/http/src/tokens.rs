//! The secrets that make a caller a reader or a writer. No message quotes one, or a line that might hold one.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use retemesh_model::decode_text;
use retemesh_transport::Role;
use retemesh_types::Diagnostic;
use subtle::ConstantTimeEq;

const ROLES: [Role; 2] = [Role::Reader, Role::Writer];
const RANDOM_BYTES: usize = 16;
/// Nothing slows down guessing, so a token must be too long for it.
const SHORTEST: usize = 16;
const MOST_FILE_BYTES: u64 = 1 << 20;

pub struct Tokens(Vec<(Role, String)>);

impl Tokens {
    /// The text of a new file, with a random token for each role.
    pub fn draw() -> io::Result<String> {
        let line = |role| {
            let mut random = [0; RANDOM_BYTES];
            getrandom::fill(&mut random).map_err(|error| io::Error::other(error.to_string()))?;
            Ok(format!("{role} {:032x}\n", u128::from_le_bytes(random)))
        };
        ROLES.into_iter().map(line).collect()
    }

    /// Each line has a role and a token, and `#` starts a comment.
    pub fn read(path: &Path) -> Result<Tokens, Diagnostic> {
        let (name, mut bytes) = (path.display(), Vec::new());
        let read = File::open(path).and_then(|file| file.take(MOST_FILE_BYTES).read_to_end(&mut bytes));
        read.map_err(|error| Diagnostic::error(format!("cannot read {name}: {error}")))?;
        let malformed = |problem: String| {
            let help = "each line is `reader TOKEN` or `writer TOKEN`; `retemesh certs` writes such a file";
            Diagnostic::error(problem).with_help(help.to_owned())
        };
        let mut tokens = Tokens(Vec::new());
        for (number, line) in (1..).zip(decode_text(bytes).replace("\r\n", "\n").split(['\n', '\r'])) {
            tokens.add(line).map_err(|problem| malformed(format!("{name}, line {number}: {problem}")))?;
        }
        if tokens.0.is_empty() { Err(malformed(format!("{name} has no token"))) } else { Ok(tokens) }
    }

    fn add(&mut self, line: &str) -> Result<(), String> {
        let words: Vec<_> = line.split('#').take(1).flat_map(str::split_whitespace).collect();
        let (role, token) = match words[..] {
            [] => return Ok(()),
            [role, token] => (ROLES.into_iter().find(|known| role.eq_ignore_ascii_case(known.as_str())), token),
            _ => return Err("expected a role and a token".into()),
        };
        let role = role.ok_or("the first word is no role")?;
        if token.len() < SHORTEST {
            return Err(format!("a token needs at least {SHORTEST} characters"));
        }
        if !token.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~+/=".contains(&byte)) {
            return Err("a token may have only letters, digits and `-._~+/=`".into());
        }
        if self.role_of(token).is_some() {
            return Err("an earlier line has the same token".into());
        }
        self.0.push((role, token.into()));
        Ok(())
    }

    /// The first token of a role.
    pub fn of(&self, role: Role) -> Option<&str> {
        self.0.iter().find(|(held, _)| *held == role).map(|(_, token)| token.as_str())
    }

    /// The time that this takes tells nothing of how near a wrong token is to a right one.
    pub(crate) fn role_of(&self, shown: &str) -> Option<Role> {
        let is_shown = |token: &str| bool::from(token.as_bytes().ct_eq(shown.as_bytes()));
        self.0.iter().fold(None, |found, (role, token)| if is_shown(token) { Some(*role) } else { found })
    }
}
