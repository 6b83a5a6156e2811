//! What a certificate says.

use retemesh_types::printable;
use rustls::pki_types::CertificateDer;
use x509_parser::certificate::X509Certificate;
use x509_parser::extensions::GeneralName;
use x509_parser::time::ASN1Time;

use crate::Role;

/// Whom a certificate was issued to.
pub struct Holder {
    pub role: Role,
    /// The common name, or else the role.
    pub name: String,
}

impl Holder {
    pub fn of(certificate: &CertificateDer) -> Result<Holder, String> {
        let certificate = parse(certificate)?;
        let names = certificate.subject_alternative_name().ok().flatten();
        let names = names.map_or(&[][..], |extension| &extension.value.general_names);
        let is_named = |role: &Role| names.contains(&GeneralName::DNSName(&role.dns_name()));
        let roles: Vec<Role> = Role::ALL.into_iter().filter(is_named).collect();
        let [role] = roles[..] else {
            return Err(format!("it must name exactly one role, by a DNS name such as {}", Role::Reader.dns_name()));
        };
        let name = certificate.subject().iter_common_name().find_map(|name| name.as_str().ok());
        Ok(Holder { role, name: printable(name.unwrap_or(role.as_str())) })
    }
}

pub fn parse<'a>(certificate: &'a CertificateDer) -> Result<X509Certificate<'a>, String> {
    let parsed = x509_parser::parse_x509_certificate(certificate);
    parsed.map(|(_, certificate)| certificate).map_err(|_| "its certificate is damaged".to_owned())
}

pub fn check_dates(certificate: &CertificateDer) -> Result<(), String> {
    let validity = parse(certificate)?.validity().clone();
    match ASN1Time::now() {
        now if now > validity.not_after => Err(format!("it expired on {}", validity.not_after.to_datetime().date())),
        now if now < validity.not_before => {
            Err(format!("it is not valid before {}, and the clock says {now}", validity.not_before))
        }
        _ => Ok(()),
    }
}
