//! `retemesh completions`: a script that teaches a shell the commands and their flags.

use std::io::Write;

use clap::{Args, Command, CommandFactory};
use clap_complete::Shell;

use crate::failure::Failure;
use crate::report::print;

pub const EXAMPLES: &str = "\
Examples:
  For bash, zsh and fish, from their next start. For zsh, the folder must be in $fpath
    retemesh completions bash > ~/.local/share/bash-completion/completions/retemesh
    retemesh completions zsh > ~/.zfunc/_retemesh
    retemesh completions fish > ~/.config/fish/completions/retemesh.fish

For the bash or zsh that is running: source <(retemesh completions bash)";

#[derive(Args)]
pub struct Arguments {
    /// The shell that is to read the script
    shell: Shell,
}

pub fn completions(arguments: &Arguments) -> Result<(), Failure> {
    let all = crate::arguments::Arguments::command();
    // The generator would offer hidden commands, and panic at a closed pipe.
    let shown = all.get_subcommands().filter(|command| !command.is_hide_set());
    let mut command = Command::new("retemesh").version(env!("CARGO_PKG_VERSION")).subcommands(shown);
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "retemesh", &mut script);
    print(|target| target.write_all(&script))
}
