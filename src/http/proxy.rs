//! What a proxy of ours says of a request: the client's address, and who has signed in.

use std::net::{IpAddr, SocketAddr};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use axum::http::{HeaderMap, HeaderName};
use sha2::{Digest, Sha256};

use crate::checks::read::{self, Source};
use crate::config::{Config, SignIn};

const SECRET_HEADER: &str = "x-nedocs-proxy-secret";
const SHORTEST_SECRET: usize = 16;
/// Anybody can send the header, and must not fill the log with it.
const BETWEEN_WARNINGS: Duration = Duration::from_secs(10);

/// The name of the person whom the proxy has signed in. Only [`Proxies`] makes one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ProxyUser(String);

impl ProxyUser {
    pub fn name(&self) -> &str {
        &self.0
    }
}

/// The proxies that the settings trust.
pub struct Proxies {
    addresses: Vec<IpAddr>,
    sign_in: Option<SignInHeaders>,
    last_warning: Mutex<Option<Instant>>,
}

struct SignInHeaders {
    user: HeaderName,
    /// Hashes are compared, so the time that it takes tells nothing of the secret.
    secret_hash: [u8; 32],
}

impl SignInHeaders {
    fn read(settings: &SignIn) -> Result<SignInHeaders> {
        let user = settings
            .user_header
            .parse()
            .context("sign_in.user_header must be a header's name, such as X-Forwarded-User")?;
        let file = settings.secret_file.display();
        let content =
            || -> Result<String> { Ok(read::text(&Source::open(&settings.secret_file)?)?) };
        let content =
            content().with_context(|| format!("cannot read sign_in.secret_file {file}"))?;
        let secret = content.trim();
        ensure!(
            secret.len() >= SHORTEST_SECRET
                && secret.bytes().all(|byte| (b' '..=b'~').contains(&byte)),
            "sign_in.secret_file {file} must hold one line of at least {SHORTEST_SECRET} ASCII characters; \
             `openssl rand -hex 32` makes one"
        );
        Ok(SignInHeaders {
            user,
            secret_hash: Sha256::digest(secret).into(),
        })
    }
}

/// A header that comes twice may be the client's beside the proxy's, so neither counts.
fn sole_value<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let mut values = headers.get_all(name).iter();
    match (values.next(), values.next()) {
        (Some(value), None) if !value.is_empty() => str::from_utf8(value.as_bytes()).ok(),
        _ => None,
    }
}

/// The client may have written the earlier addresses itself.
fn last_forwarded_address(headers: &HeaderMap) -> Option<IpAddr> {
    let list = headers.get_all("x-forwarded-for").iter().next_back()?;
    let last = list.to_str().ok()?.rsplit(',').next()?.trim();
    let with_port = || last.parse().map(|address: SocketAddr| address.ip());
    last.parse().or_else(|_| with_port()).ok()
}

impl Proxies {
    pub fn read(config: &Config) -> Result<Proxies> {
        let sign_in = config.sign_in.as_ref().map(SignInHeaders::read);
        Ok(Proxies {
            addresses: config.proxies.iter().map(IpAddr::to_canonical).collect(),
            last_warning: Mutex::default(),
            sign_in: sign_in.transpose()?,
        })
    }

    fn includes(&self, peer: SocketAddr) -> bool {
        self.addresses.contains(&peer.ip().to_canonical())
    }

    pub(super) fn client(&self, peer: SocketAddr, headers: &HeaderMap) -> SocketAddr {
        if !self.includes(peer) {
            return peer;
        }
        last_forwarded_address(headers).map_or(peer, |address| SocketAddr::new(address, 0))
    }

    pub(super) fn user(&self, peer: SocketAddr, headers: &HeaderMap) -> Option<ProxyUser> {
        let sign_in = self.sign_in.as_ref()?;
        let name = sole_value(headers, sign_in.user.as_str())?;
        let has_secret = sole_value(headers, SECRET_HEADER)
            .is_some_and(|secret| Sha256::digest(secret)[..] == sign_in.secret_hash);
        let fault = match (self.includes(peer), has_secret) {
            (true, true) => return Some(ProxyUser(name.to_owned())),
            (true, false) => "its X-Nedocs-Proxy-Secret is missing or wrong",
            (false, _) => "its address is not in `proxies`",
        };
        let mut last_warning = self
            .last_warning
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if last_warning.is_some_and(|last| last.elapsed() < BETWEEN_WARNINGS) {
            return None;
        }
        *last_warning = Some(Instant::now());
        tracing::warn!(peer = %peer.ip(), "a request's user name is ignored: {fault}");
        None
    }
}
