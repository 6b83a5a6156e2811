//! What the tests stand on: a [`Site`] has [`Node`]s, and a [`Cluster`] is six of those under load.

mod cluster;
mod disk;
mod firewall;
mod image;
mod node;
mod site;
mod supervisor;

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub use cluster::Cluster;
pub use disk::{DATA, Disk, cut_power, hang};
pub use firewall::Firewall;
pub use image::PROGRAM;
pub use node::{Node, probe};
pub use site::Site;
pub use supervisor::run;

/// For anything that must happen in the end.
pub const PATIENCE: Duration = Duration::from_secs(60);
/// Everything that the tests make in Docker has this label, and they touch nothing that does not.
const LABEL: &str = "retemesh.container-tests";

/// Tries until it succeeds. The last error tells why it never did.
pub async fn until<T>(what: &str, mut attempt: impl AsyncFnMut() -> Result<T, String>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        match attempt().await {
            Ok(value) => return value,
            Err(reason) => assert!(Instant::now() < deadline, "waited in vain until {what}: {reason}"),
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

/// The standard output of a command that must succeed.
pub fn output_of(command: &mut Command) -> String {
    let output = command.stdin(Stdio::null()).output();
    let output = output.unwrap_or_else(|error| panic!("the container tests need {:?}: {error}", command.get_program()));
    assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

/// As [`output_of`], while other tasks go on.
async fn execute(program: &str, arguments: &[&str]) -> String {
    let mut command = Command::new(program);
    command.args(arguments);
    tokio::task::spawn_blocking(move || output_of(&mut command)).await.expect("a command failed")
}

pub async fn docker(arguments: &[&str]) -> String {
    execute("docker", arguments).await
}
