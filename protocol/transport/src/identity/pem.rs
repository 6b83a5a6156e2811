//! Certificates and keys as text and as files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use retemesh_types::printable;
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::Error;

/// More than a bundle of all public authorities.
const MOST_BYTES: u64 = 1 << 20;

/// The text of a PEM file, and what to call it in an error.
pub struct Pem {
    place: String,
    text: String,
}

impl Pem {
    pub fn new(place: &str, bytes: impl AsRef<[u8]>) -> Pem {
        let text = String::from_utf8_lossy(bytes.as_ref()).replace('\u{feff}', "");
        Pem { place: printable(place), text }
    }

    pub fn read(path: &Path) -> Result<Pem, Error> {
        let (place, mut bytes) = (path.to_string_lossy(), Vec::new());
        match File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes)) {
            Ok(_) => Ok(Pem::new(&place, bytes)),
            Err(error) => Err(Pem::new(&place, []).fault(format!("cannot read it: {error}"))),
        }
    }

    pub fn place(&self) -> &str {
        &self.place
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn fault(&self, problem: impl ToString) -> Error {
        Error::Credentials { place: self.place.clone(), problem: printable(&problem.to_string()) }
    }

    /// At least one.
    pub fn certificates(&self) -> Result<Vec<CertificateDer<'static>>, Error> {
        match CertificateDer::pem_slice_iter(self.text.as_bytes()).collect::<Result<Vec<_>, _>>() {
            Ok(certificates) if certificates.is_empty() => Err(self.fault("it holds no certificate in PEM")),
            Ok(certificates) => Ok(certificates),
            Err(_) => Err(self.fault("its PEM is damaged")),
        }
    }

    pub fn key(&self) -> Result<PrivateKeyDer<'static>, Error> {
        PrivateKeyDer::from_pem_slice(self.text.as_bytes()).map_err(|error| match error {
            pem::Error::NoItemsFound => self.fault("it holds no unencrypted private key in PEM"),
            // The parser's own message may quote the key.
            _ => self.fault("its PEM is damaged"),
        })
    }
}

/// Writes all the files or none, and never over one that is there. Only its owner may read the key.
pub fn save(directory: &Path, key: (&str, &Pem), certificates: &[(&str, &Pem)]) -> Result<(), Error> {
    let named = |path: &Path, error: io::Error| {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", printable(&path.to_string_lossy())))
    };
    fs::create_dir_all(directory).map_err(|error| named(directory, error))?;
    let mut created = Vec::new();
    for (&(name, pem), mode) in [(&key, 0o600)].into_iter().chain(certificates.iter().map(|file| (file, 0o644))) {
        let path = directory.join(name);
        let written = create(&path, mode).and_then(|mut file| {
            created.push(path.clone());
            file.write_all(pem.text.as_bytes())?;
            file.sync_all()
        });
        if let Err(error) = written {
            created.iter().for_each(|path| _ = fs::remove_file(path));
            return Err(named(&path, error).into());
        }
    }
    Ok(())
}

fn create(path: &Path, #[cfg_attr(not(unix), expect(unused))] mode: u32) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    options.write(true).create_new(true).open(path)
}
