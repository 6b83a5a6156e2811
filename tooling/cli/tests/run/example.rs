//! The railway example prints what its README promises.

use crate::project::{BINARY, EXAMPLE, Outcome, isolated};

#[test]
fn the_example_prints_the_same_on_every_engine_and_layout() {
    for flags in [["--workers", "2"], ["--containers", "1"], ["--containers", "4"], ["--engine", "search"]] {
        let mut command = isolated(BINARY);
        command.args(["run", EXAMPLE, "--changes", &format!("{EXAMPLE}/changes.jsonl"), "--report", "deltas"]);
        let Outcome { status, stdout, stderr } = Outcome::of(command.args(flags));
        assert_eq!((status, &*stderr), (Some(0), ""), "{flags:?}");
        assert_eq!(stdout, include_str!("example.txt"), "{flags:?}");
    }
}
