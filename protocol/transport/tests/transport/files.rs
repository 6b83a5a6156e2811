//! Authorities and identities on disk.

use std::fs;
use std::path::Path;

use rcgen::{CertificateParams, Issuer, KeyPair, date_time_ymd};
use retemesh_transport::frame;
use tempfile::TempDir;

use super::*;

/// A folder with a new authority and a writer's identity from it.
fn saved() -> TempDir {
    let (folder, authority) = (tempfile::tempdir().unwrap(), Authority::new().unwrap());
    authority.save(&folder).unwrap();
    issue(&authority, Role::Writer).save(&folder).unwrap();
    folder
}

/// Replaces the identity by one that another tool issued.
fn reissue(folder: &Path, names: &[&str], years: [i32; 2]) {
    let read = |name| fs::read_to_string(folder.join(name)).unwrap();
    let issuer = Issuer::from_ca_cert_pem(&read("ca.pem"), KeyPair::from_pem(&read("ca.key")).unwrap()).unwrap();
    let mut parameters = CertificateParams::new(names.iter().map(|&name| name.into()).collect::<Vec<_>>()).unwrap();
    [parameters.not_before, parameters.not_after] = years.map(|year| date_time_ymd(year, 1, 1));
    let key = KeyPair::generate().unwrap();
    fs::write(folder.join("tls.crt"), parameters.signed_by(&key, &issuer).unwrap().pem()).unwrap();
    fs::write(folder.join("tls.key"), key.serialize_pem()).unwrap();
}

#[tokio::test]
async fn a_loaded_authority_issues_identities_that_the_earlier_ones_accept() {
    let folder = saved();
    let (authority, writer) = (Authority::load(&folder).unwrap(), Identity::load(&folder).unwrap());
    assert!(authority.is_trusted_by(&writer) && !Authority::new().unwrap().is_trusted_by(&writer));
    let accepted = call(&listen(&issue(&authority, Role::Coordinator)), &listen(&writer)).await.0.unwrap();
    assert_eq!((accepted.role(), accepted.name()), (Role::Writer, "some writer"));
}

#[test]
fn an_identity_passes_through_a_pipe() {
    let mut pipe = Vec::new();
    frame::append(&issue(&Authority::new().unwrap(), Role::Worker), &mut pipe).unwrap();
    let identity: Identity = frame::read_only_frame(&pipe[..]).unwrap();
    assert_eq!(format!("{identity:?}"), r#"Identity { role: Worker, name: "some worker" }"#);
}

#[test]
fn certificates_are_valid_from_yesterday_for_ten_years() {
    let folder = saved();
    for name in ["ca.pem", "tls.crt"] {
        let (_, pem) = x509_parser::pem::parse_x509_pem(&fs::read(folder.path().join(name)).unwrap()).unwrap();
        let validity = pem.parse_x509().unwrap().validity().clone();
        let days = |time: x509_parser::time::ASN1Time| time.timestamp() as f64 / 86_400.0;
        let now = days(x509_parser::time::ASN1Time::now());
        assert_eq!([validity.not_before, validity.not_after].map(|time| (days(time) - now).round()), [-1.0, 3653.0]);
    }
}

#[cfg(unix)]
#[test]
fn only_its_owner_can_read_a_key() {
    use std::os::unix::fs::PermissionsExt;
    let folder = saved();
    for name in ["ca.key", "tls.key"] {
        assert_eq!(fs::metadata(folder.path().join(name)).unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn saving_over_a_file_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("tls.crt"), "mine").unwrap();
    let error = issue(&Authority::new().unwrap(), Role::Reader).save(&folder).unwrap_err();
    assert!(error.to_string().contains("tls.crt"), "{error}");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    assert_eq!(fs::read_to_string(folder.path().join("tls.crt")).unwrap(), "mine");
}

#[test]
fn files_from_a_windows_editor_load() {
    let folder = saved();
    for entry in fs::read_dir(&folder).unwrap() {
        let path = entry.unwrap().path();
        fs::write(&path, format!("\u{feff}{}", fs::read_to_string(&path).unwrap().replace('\n', "\r\n"))).unwrap();
    }
    assert!(Authority::load(&folder).unwrap().is_trusted_by(&Identity::load(&folder).unwrap()));
}

#[test]
fn a_missing_empty_or_damaged_file_is_named() {
    for name in ["ca.crt", "tls.crt", "tls.key", "ca.pem", "ca.key"] {
        let folder = saved();
        let path = folder.path().join(name);
        let load = || Identity::load(&folder).and_then(|_| Authority::load(&folder));
        let text = fs::read_to_string(&path).unwrap();
        let lines: Vec<&str> = text.lines().collect();
        let gutted = [&lines[..1], &lines[2..]].concat().join("\n");
        for damaged in ["", &text[..text.len() / 2], &gutted] {
            fs::write(&path, damaged).unwrap();
            assert_denied(load(), &format!("{}: ", path.display()));
        }
        fs::remove_file(&path).unwrap();
        assert_denied(load(), &format!("{}: cannot read it", path.display()));
    }
}

#[test]
fn a_file_of_another_identity_is_named() {
    for (name, reason) in [
        ("tls.key", "tls.key: it is not the key of "),
        ("tls.crt", "tls.crt: it was not issued by the authority in "),
        ("ca.crt", "tls.crt: it was not issued by the authority in "),
        ("ca.key", "ca.key: it is not the key of "),
    ] {
        let (folder, other) = (saved(), saved());
        fs::copy(other.path().join(name), folder.path().join(name)).unwrap();
        assert_denied(Identity::load(&folder).and_then(|_| Authority::load(&folder)), reason);
    }
}

#[test]
fn a_certificate_of_another_tool_needs_one_role_and_the_right_dates() {
    const READER: &str = "reader.retemesh.invalid";
    let folder = saved();
    let load = |names: &[&str], years| {
        reissue(folder.path(), names, years);
        Identity::load(&folder)
    };
    assert_eq!(load(&["host.example", READER], [2000, 3000]).unwrap().role(), Role::Reader);
    assert_denied(load(&[READER], [2000, 2001]), "tls.crt: it expired on 2001-01-01");
    assert_denied(load(&[READER], [2999, 3000]), "tls.crt: it is not valid before");
    for names in [&["host.example"][..], &["*.retemesh.invalid"], &[READER, "writer.retemesh.invalid"]] {
        assert_denied(load(names, [2000, 3000]), "tls.crt: it must name exactly one role");
    }
}
