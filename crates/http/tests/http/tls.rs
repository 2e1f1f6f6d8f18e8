//! Certificates that the user trusts, and handshakes that are refused.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rcgen::{BasicConstraints, Certificate, CertificateParams, DnType, IsCa, Issuer, KeyPair};
use rustls::pki_types::PrivateKeyDer;
use rustls::server::{ServerConfig, ServerConnection, WebPkiClientVerifier};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{RootCertStore, StreamOwned};
use skycrawl_engine::{Client, Gate, Limits, SearchError};

use crate::{GEMS, NO_ROWS, all, assert_says, at, serving, status};

const HOST: &str = "127.0.0.1";

/// What `openssl req -x509` makes: a certificate that calls itself an authority.
fn authority(host: &str) -> CertificateParams {
    let mut params = CertificateParams::new([host.to_owned()]).unwrap();
    params.distinguished_name.push(DnType::CommonName, "An authority for one test");
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params
}

/// Serves one connection, so that a second try would show as another error.
fn serve(certificate: &Certificate, key: &KeyPair, wants_client: bool) -> String {
    #[allow(deprecated)]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let mut roots = RootCertStore::empty();
    roots.add(certificate.der().clone()).unwrap();
    let clients = match wants_client {
        true => WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone())
            .build()
            .unwrap(),
        false => WebPkiClientVerifier::no_client_auth(),
    };
    let key =
        provider.key_provider.load_private_key(PrivateKeyDer::Pkcs8(key.serialize_der().into()));
    let identity = CertifiedKey::new(vec![certificate.der().clone()], key.unwrap());
    let config =
        ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
    let config = config.unwrap().with_client_cert_verifier(clients);
    let config = config.with_cert_resolver(Arc::new(SingleCertAndKey::from(identity)));
    let listener = TcpListener::bind((HOST, 0)).unwrap();
    let address = format!("https://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let connection = ServerConnection::new(Arc::new(config)).unwrap();
        let mut stream = StreamOwned::new(connection, listener.accept().unwrap().0);
        if stream.read(&mut [0; 4096]).is_ok() {
            let length = NO_ROWS.len();
            let _ = write!(stream, "HTTP/1.1 200 OK\r\ncontent-length: {length}\r\n\r\n{NO_ROWS}");
        }
    });
    address
}

/// One search while `SSL_CERT_FILE` holds these. A refusal must stop the crawl, and cost nothing.
async fn search(address: &str, trusted: &[&Certificate]) -> Result<(), String> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    for certificate in trusted {
        let text = STANDARD.encode(certificate.der());
        writeln!(file, "-----BEGIN CERTIFICATE-----\n{text}\n-----END CERTIFICATE-----").unwrap();
    }
    let site =
        GEMS.parse().unwrap().site(&at(address), |_| Some(file.path().display().to_string()));
    let mut limits = Limits::default();
    limits.backoff = std::time::Duration::ZERO;
    let gate = Gate::new(limits);
    match Client::new(Arc::new(site.unwrap()), &gate).search(&all()).await {
        Ok(_) => Ok(()),
        Err(SearchError::Down(why)) if gate.requests() == 0 => Err(why),
        Err(other) => panic!("{other:?} after {} requests", gate.requests()),
    }
}

#[tokio::test]
async fn a_certificate_works_once_the_user_trusts_it_or_its_issuer() {
    let (key, leaf_key) = (KeyPair::generate().unwrap(), KeyPair::generate().unwrap());
    let params = authority(HOST);
    let own = params.self_signed(&key).unwrap();
    let leaf = CertificateParams::new([HOST.to_owned()]).unwrap();
    let leaf = leaf.signed_by(&leaf_key, &Issuer::from_params(&params, &key)).unwrap();
    for (served, key, trusted) in
        [(&own, &key, &own), (&leaf, &leaf_key, &own), (&leaf, &leaf_key, &leaf)]
    {
        let refusal = search(&serve(served, key, false), &[]).await.unwrap_err();
        assert_says(refusal, &["put that file's path in SSL_CERT_FILE", "no readable file"]);
        search(&serve(served, key, false), &[trusted]).await.unwrap();
    }
}

#[tokio::test]
async fn trust_excuses_no_date_name_or_stolen_certificate() {
    let (key, thiefs_key) = (KeyPair::generate().unwrap(), KeyPair::generate().unwrap());
    let (mut old, mut early) = (authority(HOST), authority(HOST));
    old.not_after = rcgen::date_time_ymd(2001, 1, 1);
    early.not_before = rcgen::date_time_ymd(3001, 1, 1);
    for (params, held_key, wants_client, advice) in [
        (old, &key, false, "has expired"),
        (early, &key, false, "not valid yet"),
        (authority("gems.example"), &key, false, "another name"),
        (authority(HOST), &thiefs_key, false, "no secure connection"),
        (authority(HOST), &key, true, "client certificate"),
    ] {
        let certificate = params.self_signed(&key).unwrap();
        let address = serve(&certificate, held_key, wants_client);
        assert_says(search(&address, &[&certificate]).await.unwrap_err(), &[advice]);
    }
}

#[tokio::test]
async fn a_port_without_tls_is_named() {
    let address = serving(status(200, NO_ROWS)).await;
    let refusal = search(&address.uri().replace("http:", "https:"), &[]).await.unwrap_err();
    assert_says(refusal, &["begin the address with http://"]);
    search(&address.uri(), &[]).await.unwrap();
}
