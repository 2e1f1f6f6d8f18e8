//! Which certificates are trusted, and what to tell a user when TLS is refused.
//!
//! Nothing turns verification off. A server always has to prove that it holds its certificate's key.

use std::error::Error as StdError;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{
    ResolvesClientCert, verify_server_cert_signed_by_trust_anchor, verify_server_name,
};
use rustls::crypto::{CryptoProvider, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::sign::CertifiedKey;
use rustls::{
    AlertDescription as Alert, CertificateError, ClientConfig, DigitallySignedStruct, Error,
    RootCertStore, SignatureScheme,
};
use rustls_platform_verifier::Verifier;

/// The variable that names a file of certificates to trust.
pub const CERTIFICATE_FILE: &str = "SSL_CERT_FILE";

const WANTS_OURS: &str = "it asks for a client certificate, which skycrawl cannot send. \
    Run a proxy that adds yours, and give the proxy's address as --base-url";

/// The certificates that the system trusts, and those of the user's file.
#[derive(Debug)]
pub struct TlsTrust {
    provider: Arc<CryptoProvider>,
    file: Option<String>,
    /// Loaded for the first handshake, so that plain HTTP works on a machine with no certificates.
    loaded: OnceLock<Loaded>,
    was_asked_for_certificate: AtomicBool,
}

#[derive(Debug)]
struct Loaded {
    users: Vec<CertificateDer<'static>>,
    /// `None` if there is not one certificate to trust.
    verifier: Option<Verifier>,
}

impl TlsTrust {
    pub fn new(file: Option<String>) -> Arc<Self> {
        #[allow(deprecated, reason = "ring has no post-quantum ciphers, but builds without CMake")]
        let ring = || Arc::new(rustls::crypto::ring::default_provider());
        Arc::new(Self {
            provider: CryptoProvider::get_default().cloned().unwrap_or_else(ring),
            file: file.filter(|path| !path.is_empty()),
            loaded: OnceLock::new(),
            was_asked_for_certificate: AtomicBool::new(false),
        })
    }

    pub fn config(self: &Arc<Self>) -> Result<ClientConfig, Error> {
        let builder = ClientConfig::builder_with_provider(Arc::clone(&self.provider));
        let builder = builder.with_safe_default_protocol_versions()?.dangerous();
        let builder = builder.with_custom_certificate_verifier(self.clone());
        let mut config = builder.with_client_cert_resolver(self.clone());
        config.alpn_protocols = vec![b"http/1.1".to_vec()];
        Ok(config)
    }

    fn loaded(&self) -> &Loaded {
        self.loaded.get_or_init(|| {
            let bytes =
                self.file.iter().find_map(|file| std::fs::read(file).ok()).unwrap_or_default();
            let text = encoding_rs::UTF_8.decode(&bytes).0;
            let read = CertificateDer::pem_slice_iter(text.as_bytes());
            let is_whole = |it: &CertificateDer<'_>| RootCertStore::empty().add(it.clone()).is_ok();
            let users: Vec<_> = read.map_while(Result::ok).filter(is_whole).collect();
            let verifier = Verifier::new_with_extra_roots(users.clone(), self.provider.clone());
            Loaded { users, verifier: verifier.ok() }
        })
    }

    /// A certificate that the user trusts as it stands needs no issuer, and may call itself an
    /// authority, as those of `openssl req -x509` do. Its dates and its names still count.
    fn verify_alone(
        &self,
        certificate: &CertificateDer<'_>,
        name: &ServerName<'_>,
        now: UnixTime,
    ) -> Result<(), Error> {
        let parsed = ParsedCertificate::try_from(certificate)?;
        let (none, all) = (RootCertStore::empty(), self.provider.signature_verification_algorithms);
        // The dates are checked before the issuer is looked at.
        match verify_server_cert_signed_by_trust_anchor(&parsed, &none, &[], now, all.all) {
            Err(Error::InvalidCertificate(flaw)) if lacks_issuer(&flaw) => {}
            other => other?,
        }
        verify_server_name(&parsed, name)
    }

    /// Why TLS was refused and what to do, if asking again would fail in the same way.
    pub fn refusal(&self, error: &reqwest::Error, has_ever_answered: bool) -> Option<String> {
        // A server that requires a client certificate may hang up before its alert can be read.
        let wants_ours = self.was_asked_for_certificate.load(Relaxed) && !has_ever_answered;
        let why = match tls_error(error) {
            Some(Error::InvalidCertificate(flaw)) => return Some(self.explain(flaw)),
            Some(Error::AlertReceived(Alert::CertificateRequired)) => WANTS_OURS,
            _ if wants_ours && !error.is_timeout() => WANTS_OURS,
            _ if !error.is_connect() => return None,
            None | Some(Error::AlertReceived(Alert::InternalError | Alert::CloseNotify)) => {
                return None;
            }
            Some(Error::InvalidMessage(_)) => {
                "it does not speak TLS on that port. Check the port, or begin the address with http://"
            }
            Some(Error::AlertReceived(Alert::UnrecognisedName)) => {
                "it does not serve that name. Check the address"
            }
            Some(_) => {
                "it shares no TLS version or cipher with skycrawl, which speaks TLS 1.2 and 1.3. \
                 Check the address, or ask the site's owner to update its server"
            }
        };
        Some(why.to_owned())
    }

    fn explain(&self, flaw: &CertificateError) -> String {
        let why = match flaw {
            _ if lacks_issuer(flaw) || *flaw == CertificateError::BadSignature => {
                let state = match &self.file {
                    Some(_) if self.loaded().users.is_empty() => {
                        ". That variable now names no readable file of PEM certificates"
                    }
                    _ => "",
                };
                &format!(
                    "is not from an authority that this machine trusts. If you trust the server, \
                     save its certificate, or its authority's, as a PEM file and put that file's \
                     path in {CERTIFICATE_FILE}{state}"
                )
            }
            CertificateError::Expired | CertificateError::ExpiredContext { .. } => {
                "has expired. Check this machine's clock, or ask the site's owner to renew it"
            }
            CertificateError::NotValidYet | CertificateError::NotValidYetContext { .. } => {
                "is not valid yet. Check this machine's clock"
            }
            CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => {
                "is for another name. Give --base-url with a name that it lists. If the server is \
                 yours, make a certificate that has this name in its subjectAltName"
            }
            CertificateError::Revoked => "has been revoked. Ask the site's owner to replace it",
            _ => {
                "is not fit for a server: it is malformed, of an old kind, or for another purpose. \
                 Ask the site's owner for a new one that has a subjectAltName"
            }
        };
        format!("its certificate {why}")
    }
}

/// TLS for another protocol than HTTP, which trusts the same certificates as a site's requests do.
pub fn tls_config(certificate_file: Option<String>) -> Result<ClientConfig, Error> {
    let mut config = TlsTrust::new(certificate_file).config()?;
    config.alpn_protocols.clear();
    Ok(config)
}

fn lacks_issuer(flaw: &CertificateError) -> bool {
    match flaw {
        CertificateError::Other(other) => {
            other.0.downcast_ref() == Some(&webpki::Error::CaUsedAsEndEntity)
        }
        _ => *flaw == CertificateError::UnknownIssuer,
    }
}

/// An I/O error does not give the error that it wraps as its source, so that is looked at too.
fn tls_error<'a>(error: &'a (dyn StdError + 'static)) -> Option<&'a Error> {
    error.downcast_ref().or_else(|| match error.downcast_ref::<io::Error>() {
        Some(io) => tls_error(io.get_ref()?),
        None => tls_error(error.source()?),
    })
}

impl ServerCertVerifier for TlsTrust {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Loaded { users, verifier } = self.loaded();
        if users.iter().any(|trusted| trusted == certificate) {
            self.verify_alone(certificate, name, now)?;
            return Ok(ServerCertVerified::assertion());
        }
        let verifier = verifier.as_ref().ok_or(CertificateError::UnknownIssuer)?;
        verifier.verify_server_cert(certificate, chain, name, ocsp, now)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let algorithms = &self.provider.signature_verification_algorithms;
        verify_tls12_signature(message, certificate, signed, algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let algorithms = &self.provider.signature_verification_algorithms;
        verify_tls13_signature(message, certificate, signed, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider.signature_verification_algorithms.supported_schemes()
    }
}

/// Has no certificate to give, and notes that one was asked for.
impl ResolvesClientCert for TlsTrust {
    fn resolve(&self, _: &[&[u8]], _: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        self.was_asked_for_certificate.store(true, Relaxed);
        None
    }

    fn has_certs(&self) -> bool {
        false
    }
}
