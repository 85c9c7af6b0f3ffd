//! Whose token, session or name a request carries.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::Result;

use super::proxy::ProxyUser;
use super::{App, Problem};
use crate::service::Service;
use crate::store::{TOKEN_CACHE_LIFETIME, Tables, Token};

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Credential {
    Bearer(String),
    Session(String),
    Proxy(ProxyUser),
    Nothing,
}

#[derive(Clone)]
pub enum Identity {
    /// No token has ever existed.
    Open,
    Known(Token),
    Stranger,
}

/// What was looked up since a moment ago, which spares a burst of posts a trip to the database
/// each.
#[derive(Default)]
pub struct IdentityCache(Mutex<Option<Generation>>);

struct Generation {
    since: Instant,
    known: HashMap<Credential, Identity>,
}

impl IdentityCache {
    /// On a miss, when the present generation began.
    fn get(&self, credential: &Credential) -> Result<Identity, Instant> {
        let mut cache = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        cache.take_if(|generation| generation.since.elapsed() >= TOKEN_CACHE_LIFETIME);
        let generation = cache.get_or_insert_with(|| Generation {
            since: Instant::now(),
            known: HashMap::new(),
        });
        generation
            .known
            .get(credential)
            .cloned()
            .ok_or(generation.since)
    }

    /// What was read before the present generation began may be out of date, and is not kept.
    fn insert(&self, since: Instant, credential: Credential, identity: Identity) {
        let mut cache = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(generation) = cache.as_mut()
            && generation.since == since
        {
            generation.known.insert(credential, identity);
        }
    }
}

/// The session's token. Its use is noted without waiting, so pages open also while the disk is full.
fn use_session(service: &Service, tables: Tables, session: &str) -> Result<Option<Token>> {
    let now = service.clock.now();
    let token = tables.token_by_session(session, now)?;
    if token.is_some() && !tables.is_use_noted(session, now)? {
        let session = session.to_owned();
        let note = move |tables: Tables| tables.note_use(&session, now);
        service.store.enqueue_hourly(note, drop);
    }
    Ok(token)
}

impl Credential {
    fn look_up(&self, service: &Service) -> Result<Identity> {
        service.store.hourly.read(|tables| {
            let token = match self {
                Credential::Bearer(secret) => tables.token_by_secret(secret)?,
                Credential::Session(session) => use_session(service, tables, session)?,
                Credential::Proxy(user) => {
                    // Never open, or all of the organisation would be admins.
                    let token = tables.token_by_name(user.name())?;
                    return Ok(token.map_or(Identity::Stranger, Identity::Known));
                }
                Credential::Nothing => None,
            };
            let unknown = || {
                Ok(if tables.has_ever_had_tokens()? {
                    Identity::Stranger
                } else {
                    Identity::Open
                })
            };
            token.map_or_else(unknown, |token| Ok(Identity::Known(token)))
        })
    }

    pub async fn identify(self, app: &App) -> Result<Identity, Problem> {
        let since = match app.identities.get(&self) {
            Ok(identity) => return Ok(identity),
            Err(since) => since,
        };
        let (identity, credential) = app
            .blocking(move |service| Ok((self.look_up(service)?, self)))
            .await?;
        // Signing out must end a session at once, and guesses must not fill the memory.
        let is_session = matches!(credential, Credential::Session(_));
        if !is_session && !matches!(identity, Identity::Stranger) {
            app.identities.insert(since, credential, identity.clone());
        }
        Ok(identity)
    }
}
