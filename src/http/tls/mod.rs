//! The daemon's certificate, which can be renewed while it serves.

mod conversion;

use std::sync::{Arc, PoisonError, RwLock};

use anyhow::{Context, Result, ensure};
use conversion::TlsFile;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::config::Tls;

/// The certificate and key in use. Its copies share a renewal.
#[derive(Clone)]
pub struct Certificate(Arc<RwLock<TlsAcceptor>>);

impl Certificate {
    pub fn read(files: &Tls) -> Result<Certificate> {
        Ok(Certificate(Arc::new(RwLock::new(acceptor(files)?))))
    }

    /// If the files cannot be used, the old certificate stays.
    pub fn read_again(&self, files: &Tls) -> Result<()> {
        let renewed = acceptor(files)?;
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = renewed;
        Ok(())
    }

    pub(super) fn acceptor(&self) -> TlsAcceptor {
        self.0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }
}

fn acceptor(files: &Tls) -> Result<TlsAcceptor> {
    let config = server_config(files).map_err(|error| {
        let advice = conversion::advice(TlsFile::Certificate, &files.certificate)
            .or_else(|| conversion::advice(TlsFile::Key, &files.key));
        advice.map_or(error, anyhow::Error::msg)
    })?;
    Ok(Arc::new(config).into())
}

fn server_config(files: &Tls) -> Result<ServerConfig> {
    let certificate_file = files.certificate.display();
    let key_file = files.key.display();
    let chain: Vec<CertificateDer> = CertificateDer::pem_file_iter(&files.certificate)
        .and_then(Iterator::collect)
        .with_context(|| format!("cannot read the certificate {certificate_file}"))?;
    ensure!(
        !chain.is_empty(),
        "the certificate {certificate_file} has no line with BEGIN CERTIFICATE"
    );
    let key = PrivateKeyDer::from_pem_file(&files.key)
        .with_context(|| format!("cannot read the key {key_file}"))?;
    ensure!(
        ring::sign::any_supported_type(&key).is_ok(),
        conversion::advice_on_unsupported_key(&files.key)
    );
    // Deprecated for lacking post-quantum key exchange. reqwest already brings ring, and a second
    // library would double the build.
    #[allow(deprecated)]
    let provider = ring::default_provider();
    ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, key)
        .with_context(|| {
            format!("the key {key_file} and the first certificate of {certificate_file} do not fit; the server's own certificate must come first, and be X.509 version 3")
        })
}
