//! An image from scratch: the program and the libraries that it links.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use xxhash_rust::xxh3::Xxh3;

use super::{LABEL, output_of};

pub const NAME: &str = "retemesh-container-tests";
/// Where the program is in the image, whose entry point it is.
pub const PROGRAM: &str = "/retemesh";

pub fn binary() -> &'static Path {
    static BINARY: LazyLock<PathBuf> =
        LazyLock::new(|| env::var_os("RETEMESH_BINARY").map_or_else(compile, PathBuf::from));
    &BINARY
}

/// One that merely lies in the target directory might be older than the source.
fn compile() -> PathBuf {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let (profile, folder) = if cfg!(debug_assertions) { ("dev", "debug") } else { ("release", "release") };
    let build = ["build", "--workspace", "--bin", "retemesh", "--profile", profile, "--target-dir"];
    output_of(Command::new(env!("CARGO")).current_dir(env!("CARGO_MANIFEST_DIR")).args(build).arg(target));
    target.join(folder).join("retemesh")
}

/// Where the image's files stay on this machine.
pub fn root(folder: &Path) -> PathBuf {
    folder.join("image")
}

/// Gives the tag, which is a hash of the content.
pub fn build(binary: &Path, folder: &Path) -> String {
    assert!(binary.is_file(), "there is no program at {}", binary.display());
    // It fails for a static program, which needs no library.
    let linked = Command::new("ldd").arg(binary).output().expect("the container tests need ldd").stdout;
    let linked = String::from_utf8(linked).unwrap();
    let libraries = linked.split_whitespace().filter(|word| word.starts_with('/')).map(|path| (Path::new(path), path));

    let (root, archive, mut hash) = (root(folder), folder.join("image.tar"), Xxh3::new());
    for (source, path) in libraries.chain([(binary, PROGRAM)]) {
        let copy = root.join(&path[1..]);
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(source, &copy).unwrap();
        hash.update(&fs::read(copy).unwrap());
    }
    let tag = format!("{:016x}", hash.digest());

    // An import is one layer on nothing. A build would go through containers and images that have no label.
    output_of(Command::new("tar").arg("-cf").arg(&archive).arg("-C").arg(root).arg("."));
    let (label, entry_point) = (format!("LABEL {LABEL}=1"), format!("ENTRYPOINT [\"{PROGRAM}\"]"));
    let import = ["import", "--change", &label, "--change", &entry_point];
    output_of(Command::new("docker").args(import).arg(archive).arg(format!("{NAME}:{tag}")));
    tag
}
