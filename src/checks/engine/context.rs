//! What a rule may know besides its record.

use std::ops::Deref;
use std::sync::Arc;

use foldhash::HashSet;
use serde::{Deserialize, Serialize};

use super::ledger::Ledger;
use super::{Facts, KeyHash, KeyState, Operation, RecordKey, View};
use crate::checks::reference::{Reference, Table};
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::model::is_site_of;
use crate::domain::time::{Day, Period, Timestamp};

/// The hospitals, dispatch centres and health authorities a sender may send for. Empty means all.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Scope {
    pub hospitals: Vec<String>,
    pub authorities: Vec<String>,
}

impl Scope {
    pub fn is_unlimited(&self) -> bool {
        self.hospitals.is_empty() && self.authorities.is_empty()
    }

    /// Whether `other` is limited, and reaches no further than this scope.
    pub fn includes(&self, other: &Scope, day: Day, reference: &Reference) -> bool {
        !other.is_unlimited()
            && other
                .hospitals
                .iter()
                .all(|code| self.covers(code, day, reference))
            && other
                .authorities
                .iter()
                .all(|authority| self.authorities.contains(authority))
    }

    /// As [`Scope::covers`], at either end of a month.
    pub fn covers_in(&self, code: &str, period: Period, reference: &Reference) -> bool {
        [period.first_day(), period.last_day()]
            .into_iter()
            .any(|day| self.covers(code, day, reference))
    }

    /// A six-digit hospital code covers that hospital's eight-digit sites.
    pub fn covers(&self, code: &str, day: Day, reference: &Reference) -> bool {
        let named = |own: &String| own == code || is_site_of(code, own);
        let by_authority = || {
            reference
                .authority_of(code, day)
                .is_some_and(|found| self.authorities.iter().any(|own| own == found))
        };
        self.is_unlimited() || self.hospitals.iter().any(named) || by_authority()
    }
}

/// The facts of one submission.
#[derive(Clone, Default)]
pub struct Context {
    /// The moment of sending, as Unix time.
    pub now: Timestamp,
    pub period: Option<Period>,
    pub region: Option<String>,
    /// `None` offline, where nobody is sending.
    pub sender: Option<Scope>,
    /// Old data loaded on purpose.
    pub history: bool,
    pub reference: Arc<Reference>,
    /// Keys of the flow that this one's records refer to, read from a file in place of the store.
    pub parents: Option<Arc<HashSet<KeyHash>>>,
    pub facts: Facts,
    /// Further findings are counted, and not kept.
    pub most_findings: Option<u64>,
}

impl Context {
    pub fn is_senders(&self, code: &str, day: Day) -> bool {
        self.sender
            .as_ref()
            .is_none_or(|scope| scope.covers(code, day, &self.reference))
    }
}

/// What a check needs and may have to do without.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Prerequisite {
    Store,
    Parents,
    Sender,
    Table(Table),
    /// The outpatient nomenclature, in the table of procedures.
    OutpatientCodes,
}

impl Prerequisite {
    pub fn reason(self) -> Text {
        match self {
            Prerequisite::Store => tr!(
                "earlier submissions are not known offline; only this file was compared",
                "gli invii precedenti non sono noti offline; il confronto riguarda solo questo file",
                "frühere Sendungen sind offline nicht bekannt; verglichen wurde nur diese Sendung"
            ),
            Prerequisite::Parents => tr!(
                "the calls are not known offline; pass their file with --calls",
                "le chiamate non sono note offline; indicare il loro file con --calls"
            ),
            Prerequisite::Sender => tr!(
                "the sender is not known without a token",
                "senza un token l'inviante non è noto",
                "ohne Token ist der Absender nicht bekannt"
            ),
            Prerequisite::OutpatientCodes => tr!(
                "codes such as 90.62.2 were not checked: the table `procedures` has no outpatient codes",
                "i codici come 90.62.2 non sono stati verificati: la tabella «Prestazioni» non ha il nomenclatore ambulatoriale"
            ),
            Prerequisite::Table(table) => {
                let name = table.name();
                let nome = table.title(Lang::It);
                tr!(
                    "the reference table `{name}` is not loaded",
                    "la tabella di riferimento «{nome}» non è caricata",
                    "die Referenztabelle `{name}` ist nicht geladen"
                )
            }
        }
    }
}

/// What a rule's predicate is given.
#[derive(Clone, Copy)]
pub struct Cx<'a> {
    pub view: View<'a>,
    pub context: &'a Context,
    pub operation: Operation,
    /// Whether the record's key is already taken.
    pub standing: KeyState,
    /// The date on which its codes must be valid.
    pub day: Day,
    pub(super) key: &'a RecordKey,
    pub(super) ledger: &'a Ledger<'a>,
}

impl Cx<'_> {
    pub fn reference(&self) -> &Reference {
        &self.context.reference
    }

    pub fn period(&self) -> Period {
        self.context.period.unwrap_or_else(|| Period::of(self.day))
    }

    pub fn is_senders(&self, code: &str) -> bool {
        self.context.is_senders(code, self.day)
    }

    /// Whether one of the record's secondary keys is in use; `None` if only the store could tell.
    pub fn is_claimed(&self, claim: &str) -> Option<bool> {
        match self.operation {
            Operation::Insert => self.ledger.is_claimed(claim, None),
            Operation::Vary => self.ledger.is_claimed(claim, Some(self.key)),
            Operation::Cancel => Some(false),
        }
    }

    /// Whether the record is stored already, with the same values.
    pub fn is_stored_unchanged(&self) -> bool {
        let record = self.record().view(self.layout);
        self.standing == KeyState::Stored
            && self.ledger.ask(|stored| stored.is_unchanged(&record)) == Some(true)
    }

    /// The last month that inserted the record's key, unless the submission has cancelled it.
    pub(super) fn inserted_in(&self) -> Option<Period> {
        self.ledger.inserted_in(self.key)
    }

    /// Whether an earlier record of the submission cancelled this key.
    pub fn follows_cancellation(&self) -> bool {
        self.ledger.is_cancelled(self.key)
    }

    /// Whether the record that a V or C refers to has the same inner key; `None` offline.
    pub fn has_same_inner_key(&self) -> Option<bool> {
        self.ledger
            .has_inner_key_of(self.key, &self.record().view(self.layout))
    }

    /// Whether another flow has a record whose key starts with this record's; `None` offline.
    pub fn has_stored_child(&self, flow: &str) -> Option<bool> {
        self.ledger
            .ask(|stored| stored.contains_prefix(flow, &format!("{}|", self.key)))
    }

    /// Whether an earlier submission stored this key; `None` offline.
    pub fn is_stored(&self, flow: &str, key: &RecordKey) -> Option<bool> {
        self.ledger.is_stored(flow, key)
    }
}

impl<'a> Deref for Cx<'a> {
    type Target = View<'a>;

    fn deref(&self) -> &View<'a> {
        &self.view
    }
}
