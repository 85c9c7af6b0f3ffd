//! Tokens and sign-in links. Only their hashes are stored; 256 random bits need no slow hash.

use anyhow::{Result, ensure};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use strum::{EnumIter, EnumMessage, IntoStaticStr};

use super::Tables;
use crate::checks::engine::Scope;
use crate::domain::lang::Lang;
use crate::domain::time::{TimeDelta, Timestamp};

/// A daemon may go by what it read of the tokens for this long, so whoever changes them waits it
/// out.
pub const TOKEN_CACHE_LIFETIME: std::time::Duration = std::time::Duration::from_millis(100);

/// What a token's holder may do.
#[derive(
    Clone, Copy, Debug, PartialEq, Serialize, Deserialize, EnumIter, EnumMessage, IntoStaticStr,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// Submits for its hospitals, and sees them and its own receipts
    Sender,
    /// Sees every department and the metrics, but nothing about patients
    Viewer,
    /// A bed manager: sees what a viewer does, and enters snapshots and takes alerts for its
    /// hospitals
    Manager,
    /// May do everything
    Admin,
}

impl Role {
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn title(self, lang: Lang) -> &'static str {
        match self {
            Role::Sender => lang.pick("sender", "inviante"),
            Role::Viewer => lang.pick("viewer", "consultazione"),
            Role::Manager => "bed manager",
            Role::Admin => lang.pick("admin", "amministratore"),
        }
    }
}

/// A person or a program that may sign in.
#[derive(Clone, Debug)]
pub struct Token {
    pub id: i64,
    pub name: String,
    pub role: Role,
    pub scope: Scope,
    pub created: Timestamp,
    pub revoked: Option<Timestamp>,
}

const TOKEN: &str = "SELECT id, name, role, scope, created, revoked FROM tokens";

fn token(row: &Row) -> Result<Token> {
    Ok(Token {
        id: row.get(0)?,
        name: row.get(1)?,
        role: serde_json::from_value(row.get::<_, String>(2)?.into())?,
        scope: serde_json::from_str(row.get_ref(3)?.as_str()?)?,
        created: row.get(4)?,
        revoked: row.get(5)?,
    })
}

pub(super) fn new_secret() -> String {
    format!(
        "nedocs_{}",
        BASE64_URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>())
    )
}

pub(super) fn hash(secret: &str) -> [u8; 32] {
    Sha256::digest(secret).into()
}

impl Tables<'_> {
    /// Returns the secret, which cannot be had again.
    pub fn add_token(
        &self,
        name: &str,
        role: Role,
        scope: &Scope,
        now: Timestamp,
    ) -> Result<String> {
        let secret = new_secret();
        let added = self.run(
            "INSERT INTO tokens (name, role, scope, hash, created) VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO NOTHING",
            params![name, role.name(), serde_json::to_string(scope)?, hash(&secret), now],
        )?;
        ensure!(
            added == 1,
            "a token named {name} exists; revoke it first to replace it"
        );
        Ok(secret)
    }

    pub fn revoke_token(&self, name: &str, now: Timestamp) -> Result<()> {
        let revoked = self.run(
            "UPDATE tokens SET revoked = ?2 WHERE name = ?1 AND revoked IS NULL",
            params![name, now],
        )?;
        ensure!(revoked == 1, "no token in use is named {name}");
        Ok(())
    }

    pub fn tokens(&self) -> Result<Vec<Token>> {
        self.all(&format!("{TOKEN} ORDER BY id"), [], token)
    }

    pub fn has_ever_had_tokens(&self) -> Result<bool> {
        Ok(self
            .value::<i64>("SELECT 1 FROM tokens LIMIT 1", [])?
            .is_some())
    }

    pub fn token_by_secret(&self, secret: &str) -> Result<Option<Token>> {
        self.first(
            &format!("{TOKEN} WHERE hash = ?1 AND revoked IS NULL"),
            [hash(secret)],
            token,
        )
    }

    pub fn token_by_name(&self, name: &str) -> Result<Option<Token>> {
        self.first(
            &format!("{TOKEN} WHERE name = ?1 AND revoked IS NULL"),
            [name],
            token,
        )
    }

    pub fn token_by_session(&self, session: &str, now: Timestamp) -> Result<Option<Token>> {
        let sql = format!(
            "{TOKEN} WHERE revoked IS NULL AND id = (SELECT token FROM sessions WHERE hash = ?1 AND expires > ?2)"
        );
        self.first(&sql, params![hash(session), now], token)
    }

    /// Returns the secret of a link that signs in once. An earlier link of the token stops working.
    pub fn add_link(&self, token: i64, now: Timestamp, lifetime: TimeDelta) -> Result<String> {
        let secret = new_secret();
        self.run(
            "DELETE FROM links WHERE expires <= ?1 OR token = ?2",
            params![now, token],
        )?;
        self.run(
            "INSERT INTO links VALUES (?1, ?2, ?3)",
            params![hash(&secret), token, now + lifetime],
        )?;
        Ok(secret)
    }

    pub fn token_by_link(&self, link: &str, now: Timestamp) -> Result<Option<Token>> {
        let sql = format!(
            "{TOKEN} WHERE revoked IS NULL AND id = (SELECT token FROM links WHERE hash = ?1 AND expires > ?2)"
        );
        self.first(&sql, params![hash(link), now], token)
    }

    /// Returns whether it was still there.
    pub fn use_up_link(&self, link: &str) -> Result<bool> {
        Ok(self.run("DELETE FROM links WHERE hash = ?1", [hash(link)])? == 1)
    }
}
