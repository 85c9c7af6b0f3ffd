//! Who is asking, and what that allows.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;

use super::Problem;
use crate::engine::Report;
use crate::flows;
use crate::reference::Reference;
use crate::store::{ReceiptFilter, Role, Token};

/// Without a token, the daemon is open and the caller may do what an admin may.
#[derive(Clone)]
pub struct Caller(pub Option<Token>);

impl Caller {
    pub fn role(&self) -> Role {
        self.0.as_ref().map_or(Role::Admin, |token| token.role)
    }

    /// For the audit trail.
    pub fn name(&self) -> &str {
        self.0.as_ref().map_or("open", |token| &token.name)
    }

    /// The name to which a sender's view is limited.
    pub fn own_name(&self) -> Option<&str> {
        (self.role() == Role::Sender).then(|| self.name())
    }

    /// Admins have every role.
    pub fn has(&self, role: Role) -> bool {
        [role, Role::Admin].contains(&self.role())
    }

    pub fn require(&self, role: Role) -> Result<(), Problem> {
        self.has(role).then_some(()).ok_or_else(|| {
            Problem::forbidden(format!(
                "this needs the role {}, and the token is a {}'s",
                role.name(),
                self.role().name()
            ))
        })
    }

    pub fn sees(&self, hospital: &str, day: i64, reference: &Reference) -> bool {
        self.0.as_ref().is_none_or(|token| token.scope.covers(hospital, day, reference))
    }

    /// Monthly receipts name records, so they are for their sender and admins only.
    pub fn sees_receipt(&self, report: &Report) -> bool {
        match self.role() {
            Role::Admin => true,
            Role::Sender => report.sender.as_deref() == self.own_name(),
            Role::Viewer => flows::by_name(&report.flow).is_some_and(|flow| !flow.is_monthly()),
        }
    }

    pub fn receipts(&self, flow: Option<String>, before: Option<String>, limit: usize) -> ReceiptFilter {
        ReceiptFilter {
            flow,
            sender: self.own_name().map(str::to_owned),
            hourly_only: self.role() == Role::Viewer,
            before,
            limit,
        }
    }
}

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Caller, Problem> {
        parts.extensions.get().cloned().ok_or_else(super::access::unauthorized)
    }
}
