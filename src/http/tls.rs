//! The daemon's certificate, which can be renewed while it serves.

use std::sync::{Arc, PoisonError, RwLock};

use anyhow::{Context, Result};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::config::Tls;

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

fn acceptor(tls: &Tls) -> Result<TlsAcceptor> {
    let chain = CertificateDer::pem_file_iter(&tls.certificate).and_then(Iterator::collect);
    let chain = chain
        .with_context(|| format!("cannot read the certificate {}", tls.certificate.display()))?;
    let key = PrivateKeyDer::from_pem_file(&tls.key)
        .with_context(|| format!("cannot read the key {}", tls.key.display()))?;
    #[allow(deprecated)]
    // For lacking post-quantum key exchange. reqwest already brings ring; a second library would
    // double the build.
    let builder = ServerConfig::builder_with_provider(ring::default_provider().into())
        .with_safe_default_protocol_versions()?;
    let config = builder
        .with_no_client_auth()
        .with_single_cert(chain, key)
        .context("tls: the certificate and the key do not fit")?;
    Ok(Arc::new(config).into())
}
