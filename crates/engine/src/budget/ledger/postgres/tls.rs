//! What each `sslmode` tries, and how much of the server's certificate it checks.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};
use tokio_postgres::config::SslMode as DriverMode;

use super::address::{PostgresAddress, SslMode};
use super::session::{Failure, Session};

/// Connects in each way that the address allows, until one works.
///
/// `checked` checks a certificate and its name. Without it there is no TLS.
pub fn connect(
    address: &PostgresAddress,
    checked: Option<&ClientConfig>,
) -> Result<Session, Failure> {
    let checking = |check| checked.map(|tls| with_check(tls, check));
    let plain = (DriverMode::Disable, None);
    let in_full = (DriverMode::Require, checked.cloned());
    let attempts = match (address.ssl_mode(), address.certificate_file()) {
        (SslMode::Disable, _) => vec![plain],
        (SslMode::Allow, _) => vec![plain, (DriverMode::Prefer, checking(Check::Nothing))],
        (SslMode::Prefer, _) => vec![(DriverMode::Prefer, checking(Check::Nothing)), plain],
        // Anyone can get a certificate from a public authority, so there the name must count.
        (SslMode::VerifyCa, Some(file)) => {
            vec![(DriverMode::Require, checking(Check::Issuer(certificates_in(file)))), in_full]
        }
        (SslMode::VerifyCa | SslMode::VerifyFull, _) => vec![in_full],
    };

    let mut reasons = Vec::new();
    for (mode, tls) in attempts {
        let mut config = address.config.clone();
        match Session::connect(config.ssl_mode(mode), tls.as_ref()) {
            Ok(session) => return Ok(session),
            Err(failure) if failure == Failure::timeout() => return Err(failure),
            Err(Failure(reason)) => reasons.push(reason),
        }
    }
    reasons.dedup();
    let advice = reasons.iter().find_map(|reason| advice(reason, address));
    let advice = advice.map(|advice| format!("; {advice}"));
    Err(Failure(reasons.join("; and then: ") + &advice.unwrap_or_default()))
}

/// The driver gives the causes of an error only as text.
fn advice(reason: &str, address: &PostgresAddress) -> Option<String> {
    if reason.contains("no encryption") && address.ssl_mode() == SslMode::Disable {
        return Some("if the server insists on TLS, add sslmode=prefer to the address".into());
    }
    let flaw = reason.split_once("invalid peer certificate")?.1;
    Some(match address.certificate_file() {
        _ if flaw.contains("UnsupportedCertVersion") => {
            "it is of X.509 version 1: give the server one that has a subjectAltName".into()
        }
        _ if flaw.contains("expired") || flaw.contains("not valid yet") => {
            "check this machine's clock, or renew the server's certificate".into()
        }
        _ if flaw.contains("not valid for name") => {
            "to check its issuer and not its name, write sslmode=verify-ca&sslrootcert=FILE in \
             the address"
                .into()
        }
        None => "to trust it, add sslrootcert=FILE to the address".into(),
        Some(file) if certificates_in(file).is_empty() => {
            format!("sslrootcert names {file}, which is no readable file of PEM certificates")
        }
        Some(file) => format!("to trust it, add its issuer's certificate to {file}"),
    })
}

fn certificates_in(file: &str) -> Vec<CertificateDer<'static>> {
    let bytes = std::fs::read(file).unwrap_or_default();
    // This follows a byte-order mark, which editors on Windows write.
    let text = encoding_rs::UTF_8.decode(&bytes).0;
    CertificateDer::pem_slice_iter(text.as_bytes()).map_while(Result::ok).collect()
}

fn with_check(tls: &ClientConfig, check: Check) -> ClientConfig {
    let algorithms = tls.crypto_provider().signature_verification_algorithms;
    let mut tls = tls.clone();
    tls.dangerous().set_certificate_verifier(Arc::new(PartialVerifier { check, algorithms }));
    tls
}

#[derive(Debug)]
enum Check {
    /// For modes that would otherwise send plain text.
    Nothing,
    /// The certificate is within its dates, and is one of these or was issued by one.
    Issuer(Vec<CertificateDer<'static>>),
}

/// Ignores the server's name. The server must still prove that it holds its certificate's key.
#[derive(Debug)]
struct PartialVerifier {
    check: Check,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for PartialVerifier {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        _name: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if let Check::Issuer(trusted) = &self.check {
            let (parsed, mut roots) = (ParsedCertificate::try_from(shown)?, RootCertStore::empty());
            roots.add_parsable_certificates(trusted.iter().cloned());
            let all = self.algorithms.all;
            match verify_server_cert_signed_by_trust_anchor(&parsed, &roots, chain, now, all) {
                // A certificate that the user named needs no issuer, and may call itself an
                // authority. Its dates were checked before either of these errors could arise.
                Err(Error::InvalidCertificate(
                    CertificateError::UnknownIssuer | CertificateError::Other(_),
                )) if trusted.iter().any(|named| named == shown) => {}
                outcome => outcome?,
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        shown: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, shown, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        shown: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, shown, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
