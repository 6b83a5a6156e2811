//! `retemesh token`: a token for the HTTP API of `retemesh dev`.

use std::io::Write;

use retemesh_http::Tokens;
use retemesh_types::Diagnostic;

use super::arguments::Token;
use super::{bad_usage, dev_state};
use crate::failure::Failure;
use crate::report::print;

pub fn run(Token { role }: Token) -> Result<(), Failure> {
    let Some(file) = dev_state().and_then(|dev| dev.tokens) else {
        let help = "start one with `retemesh dev --http 127.0.0.1:7480`; a coordinator's are in its --http-tokens";
        let error = Diagnostic::error("no `retemesh dev` is serving the HTTP API").with_help(help.to_owned());
        return Err(Failure::System(error));
    };
    let tokens = Tokens::read(&file)?;
    let lacking = || bad_usage(format!("{} has no token for a {role}", file.display()), "choose another --role");
    let token = tokens.of(role).ok_or_else(lacking)?;
    print(|out| writeln!(out, "{token}"))
}
