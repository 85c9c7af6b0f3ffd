//! Who is asking, and what that allows.

use crate::checks::reference::Reference;
use crate::domain::lang::{Lang, tr};
use crate::domain::time::Day;
use crate::service::Denial;
use crate::store::{Role, Token};

/// Whoever makes a request or runs a command.
#[derive(Clone)]
pub enum Caller {
    /// No token has ever existed, so anyone on the machine may do what an admin may.
    Open,
    /// A command, run by someone who can open the data folder.
    Local(String),
    Token(Token),
}

impl Caller {
    pub fn token(&self) -> Option<&Token> {
        if let Caller::Token(token) = self {
            Some(token)
        } else {
            None
        }
    }

    pub fn role(&self) -> Role {
        self.token().map_or(Role::Admin, |token| token.role)
    }

    /// For the audit trail.
    pub fn name(&self) -> &str {
        match self {
            Caller::Open => "open",
            Caller::Local(name) => name,
            Caller::Token(token) => &token.name,
        }
    }

    /// Admins have every role, and a bed manager has all but theirs.
    pub fn has(&self, role: Role) -> bool {
        [role, Role::Admin].contains(&self.role())
            || (self.role() == Role::Manager && role != Role::Admin)
    }

    pub fn require(&self, role: Role) -> Result<(), Denial> {
        let needed = role.name();
        let own = self.role().name();
        let serve = role.title(Lang::It);
        let proprio = self.role().title(Lang::It);
        let reason = || {
            tr!(
                "this needs the role {needed}, and the token is a {own}'s",
                "serve il ruolo «{serve}», e questo accesso ha il ruolo «{proprio}»"
            )
        };
        self.has(role)
            .then_some(())
            .ok_or_else(|| Denial::Forbidden(reason()))
    }

    pub fn require_visible(
        &self,
        hospital: &str,
        day: Day,
        reference: &Reference,
    ) -> Result<(), Denial> {
        if self.role() == Role::Manager {
            Ok(())
        } else {
            self.require_own(hospital, day, reference)
        }
    }

    /// For changing what is stored of a hospital.
    pub fn require_own(
        &self,
        hospital: &str,
        day: Day,
        reference: &Reference,
    ) -> Result<(), Denial> {
        let reason = || {
            tr!(
                "this hospital is not among the token's",
                "questo ospedale non è tra quelli del tuo accesso"
            )
        };
        self.owns(hospital, day, reference)
            .then_some(())
            .ok_or_else(|| Denial::Forbidden(reason()))
    }

    pub fn sees(&self, hospital: &str, day: Day, reference: &Reference) -> bool {
        self.role() == Role::Manager || self.owns(hospital, day, reference)
    }

    fn owns(&self, hospital: &str, day: Day, reference: &Reference) -> bool {
        self.token()
            .is_none_or(|token| token.scope.covers(hospital, day, reference))
    }

    /// Whether the caller may read a stored patient record. A sender's token without a scope goes
    /// by its name.
    pub fn sees_record(&self, owner: &str, sender: &str, day: Day, reference: &Reference) -> bool {
        match self.token().filter(|token| token.role != Role::Admin) {
            None => true,
            Some(token) if token.scope.is_unlimited() => {
                token.role == Role::Sender && token.name == sender
            }
            Some(token) => token.role == Role::Sender && token.scope.covers(owner, day, reference),
        }
    }

    /// Whether the caller, a sender, sees what `other` has sent: it does if `other` could send
    /// nothing that it cannot.
    pub fn sees_work_of(&self, other: &Token, day: Day, reference: &Reference) -> bool {
        self.token()
            .is_none_or(|own| match own.scope.is_unlimited() {
                true => own.name == other.name,
                false => own.id == other.id || own.scope.includes(&other.scope, day, reference),
            })
    }
}
