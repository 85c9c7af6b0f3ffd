//! Who did what.

use anyhow::Result;
use rusqlite::params;
use serde::{Deserialize, Serialize};
use strum::{EnumIter, EnumMessage, IntoStaticStr};

use super::{Store, Tables};
use crate::domain::lang::Lang;
use crate::domain::time::Wall;

#[derive(Clone, Copy, PartialEq, Deserialize, EnumIter, EnumMessage, IntoStaticStr, utoipa::ToSchema)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Deed {
    Submit,
    DryRun,
    DeleteReceipt,
    Withdraw,
    Retire,
    Reinstate,
    Acknowledge,
    Release,
    RetryNotification,
    DropNotification,
    Export,
    Reopen,
    Close,
    SignIn,
    AddToken,
    AddLink,
    Revoke,
    LoadReference,
    Backup,
    Restore,
    Purge,
}

impl Deed {
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn title(self, lang: Lang) -> &'static str {
        let (english, italian) = match self {
            Deed::Submit => ("submission", "invio"),
            Deed::DryRun => ("dry run", "simulazione"),
            Deed::DeleteReceipt => ("receipt erased", "ricevuta eliminata"),
            Deed::Withdraw => ("snapshot withdrawn", "rilevazione ritirata"),
            Deed::Retire => ("department retired", "reparto dismesso"),
            Deed::Reinstate => ("department reinstated", "reparto ripristinato"),
            Deed::Acknowledge => ("alert taken", "allerta presa in carico"),
            Deed::Release => ("alert let go", "allerta rilasciata"),
            Deed::RetryNotification => ("notification retried", "notifica ritentata"),
            Deed::DropNotification => ("notification dropped", "notifica scartata"),
            Deed::Export => ("export", "esportazione"),
            Deed::Reopen => ("month reopened", "mese riaperto"),
            Deed::Close => ("month closed", "mese richiuso"),
            Deed::SignIn => ("sign-in", "accesso"),
            Deed::AddToken => ("token added", "token creato"),
            Deed::AddLink => ("sign-in link made", "link di accesso creato"),
            Deed::Revoke => ("token revoked", "token revocato"),
            Deed::LoadReference => ("table loaded", "tabella caricata"),
            Deed::Backup => ("backup", "copia di sicurezza"),
            Deed::Restore => ("restore", "ripristino"),
            Deed::Purge => ("old data purged", "dati vecchi eliminati"),
        };
        lang.pick(english, italian)
    }
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct AuditEntry {
    pub time: Wall,
    #[serde(skip)]
    unix: i64,
    /// A token's name, `local:` and a user's name for a command, or `open` before any token existed.
    pub actor: String,
    pub action: String,
    pub subject: String,
}

impl Tables<'_> {
    pub fn audit(&self, now: i64, actor: &str, action: Deed, subject: &str) -> Result<()> {
        self.run("INSERT INTO audit VALUES (?1, ?2, ?3, ?4)", params![now, actor, action.name(), subject]).map(drop)
    }
}

impl Store {
    /// For an action that changes nothing else.
    pub fn audit(&self, now: i64, actor: &str, action: Deed, subject: String) -> Result<()> {
        let actor = actor.to_owned();
        self.write_hourly(move |tables| tables.audit(now, &actor, action, &subject))
    }

    /// Newest first.
    pub fn audit_trail(&self, action: Option<Deed>, until: Option<Wall>, limit: usize) -> Result<Vec<AuditEntry>> {
        let sql = "SELECT time, actor, action, subject FROM audit WHERE (?1 IS NULL OR action = ?1) AND time < ?2 ORDER BY rowid DESC LIMIT ?3";
        let before = until.map_or(i64::MAX, |until| until.unix() + 60);
        let mut entries = Vec::new();
        for database in [&self.hourly, &self.monthly] {
            entries.extend(database.read(|tables| {
                tables.all(sql, params![action.map(Deed::name), before, limit], |row| {
                    Ok(AuditEntry {
                        time: Wall::at(row.get(0)?),
                        unix: row.get(0)?,
                        actor: row.get(1)?,
                        action: row.get(2)?,
                        subject: row.get(3)?,
                    })
                })
            })?);
        }
        entries.sort_by_key(|entry| std::cmp::Reverse(entry.unix));
        entries.truncate(limit);
        Ok(entries)
    }
}
