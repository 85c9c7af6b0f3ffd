//! Who did what.

use anyhow::Result;
use rusqlite::params;
use serde::{Deserialize, Serialize};
use strum::{EnumIter, EnumMessage, IntoStaticStr};

use super::{Store, Tables};
use crate::domain::lang::Lang;
use crate::domain::time::{MINUTE, Timestamp, Wall};

/// What an entry of the audit trail records.
#[derive(
    Clone, Copy, PartialEq, Deserialize, EnumIter, EnumMessage, IntoStaticStr, utoipa::ToSchema,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[schema(as = Deed)]
pub enum AuditAction {
    Submit,
    DryRun,
    DeleteReceipt,
    Withdraw,
    Confirm,
    Retire,
    Reinstate,
    Acknowledge,
    Release,
    AddNote,
    EraseNote,
    RetryNotification,
    DropNotification,
    Export,
    Reopen,
    Close,
    SignIn,
    AddToken,
    AddLink,
    EndSession,
    Revoke,
    LoadReference,
    Backup,
    Restore,
    Purge,
    ConfirmDate,
    FindPatient,
    ErasePatient,
}

impl AuditAction {
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn title(self, lang: Lang) -> &'static str {
        let (english, italian) = match self {
            AuditAction::Submit => ("submission", "invio"),
            AuditAction::DryRun => ("dry run", "simulazione"),
            AuditAction::DeleteReceipt => ("receipt erased", "ricevuta eliminata"),
            AuditAction::Withdraw => ("snapshot withdrawn", "rilevazione ritirata"),
            AuditAction::Confirm => ("snapshot confirmed", "rilevazione confermata"),
            AuditAction::Retire => ("department retired", "reparto dismesso"),
            AuditAction::Reinstate => ("department reinstated", "reparto ripristinato"),
            AuditAction::Acknowledge => ("alert taken", "allerta presa in carico"),
            AuditAction::Release => ("alert let go", "allerta rilasciata"),
            AuditAction::AddNote => ("note added", "nota aggiunta"),
            AuditAction::EraseNote => ("note erased", "nota cancellata"),
            AuditAction::RetryNotification => ("notification retried", "notifica ritentata"),
            AuditAction::DropNotification => ("notification dropped", "notifica scartata"),
            AuditAction::Export => ("export", "esportazione"),
            AuditAction::Reopen => ("month reopened", "mese riaperto"),
            AuditAction::Close => ("month closed", "mese richiuso"),
            AuditAction::SignIn => ("sign-in", "accesso"),
            AuditAction::AddToken => ("token added", "token creato"),
            AuditAction::AddLink => ("sign-in link made", "link di accesso creato"),
            AuditAction::EndSession => ("device signed out", "dispositivo scollegato"),
            AuditAction::Revoke => ("token revoked", "token revocato"),
            AuditAction::LoadReference => ("table loaded", "tabella caricata"),
            AuditAction::Backup => ("backup", "copia di sicurezza"),
            AuditAction::Restore => ("restore", "ripristino"),
            AuditAction::ConfirmDate => ("date confirmed", "data confermata"),
            AuditAction::FindPatient => ("patient looked up", "ricerca di un paziente"),
            AuditAction::ErasePatient => ("patient erased", "paziente cancellato"),
            AuditAction::Purge => ("old data purged", "dati vecchi eliminati"),
        };
        lang.pick(english, italian)
    }
}

/// One line of the audit trail.
#[derive(Serialize, utoipa::ToSchema)]
pub struct AuditEntry {
    pub time: Wall,
    #[serde(skip)]
    unix: Timestamp,
    /// A token's name, `local:` and a user's name for a command, or `open` before any token existed.
    pub actor: String,
    pub action: String,
    pub subject: String,
}

impl Tables<'_> {
    /// Newest first, from the table and from the receipts that stand for their own entries.
    fn audit_entries(
        &self,
        action: Option<AuditAction>,
        before: Timestamp,
        limit: usize,
    ) -> Result<Vec<AuditEntry>> {
        let of_action = if action.is_some() {
            "action = ?1"
        } else {
            "?1 ISNULL"
        };
        let receipts = match action {
            None | Some(AuditAction::Submit) => limit,
            Some(_) => 0,
        };
        let sql = format!(
            "SELECT * FROM (SELECT time, actor, action, subject, rowid AS position, 0 AS receipt FROM audit
                            WHERE {of_action} AND time < ?2 ORDER BY time DESC, rowid DESC LIMIT ?3)
             UNION ALL
             SELECT * FROM (SELECT time, actor, action, subject, audit_position, number FROM audited_receipts
                            WHERE time < ?2 ORDER BY time DESC, number DESC LIMIT ?4)
             ORDER BY time DESC, position DESC, receipt DESC LIMIT ?3"
        );
        self.all(
            &sql,
            params![action.map(AuditAction::name), before, limit, receipts],
            |row| {
                Ok(AuditEntry {
                    time: Wall::at(row.get(0)?),
                    unix: row.get(0)?,
                    actor: row.get(1)?,
                    action: row.get(2)?,
                    subject: row.get(3)?,
                })
            },
        )
    }

    pub fn audit(
        &self,
        now: Timestamp,
        actor: &str,
        action: AuditAction,
        subject: &str,
    ) -> Result<()> {
        self.run(
            "INSERT INTO audit VALUES (?1, ?2, ?3, ?4)",
            params![now, actor, action.name(), subject],
        )
        .map(drop)
    }
}

impl Store {
    /// For an action that changes nothing else.
    pub fn audit(
        &self,
        now: Timestamp,
        actor: &str,
        action: AuditAction,
        subject: String,
    ) -> Result<()> {
        let actor = actor.to_owned();
        self.write_hourly(move |tables| tables.audit(now, &actor, action, &subject))
    }

    /// Newest first.
    pub fn audit_trail(
        &self,
        action: Option<AuditAction>,
        until: Option<Wall>,
        limit: usize,
    ) -> Result<Vec<AuditEntry>> {
        let before = until.map_or(Timestamp::MAX, |until| until.timestamp() + MINUTE);
        let mut entries = Vec::new();
        for database in [&self.hourly, &self.monthly] {
            entries.extend(database.read(|tables| tables.audit_entries(action, before, limit))?);
        }
        entries.sort_by_key(|entry| std::cmp::Reverse(entry.unix));
        entries.truncate(limit);
        Ok(entries)
    }
}
