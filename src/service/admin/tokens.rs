//! Making and revoking tokens, their one-time sign-in links, and signing their devices out.

use anyhow::Result;

use crate::checks::engine::Scope;
use crate::checks::reference::Reference;
use crate::domain::lang::{Text, tr};
use crate::domain::model::OwnerKind;
use crate::domain::time::{DAY, TimeDelta, Timestamp, digits};
use crate::service::access::Caller;
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{AuditAction, Author, Role, TOKEN_CACHE_LIFETIME, Tables, Token};

/// Long enough to reach someone who starts their shift tonight.
const LINK_LIFETIME: TimeDelta = DAY;

/// What a new token may do.
pub struct Grant {
    pub name: String,
    pub role: Role,
    pub scope: Scope,
}

impl Grant {
    pub fn validate(&self) -> Result<(), Denial> {
        let Grant { name, role, scope } = self;
        let fits = (1..=64).contains(&name.chars().count())
            && name.trim() == name
            && !name.contains(char::is_control);
        // These stand for other actors in the audit trail.
        let is_reserved = name == "open" || name.starts_with("local:");
        let is_code = |code: &String| digits(code).is_some() && OwnerKind::of(code).is_some();
        let role_name = role.name();
        Err(Denial::Invalid(if !fits || is_reserved {
            tr!(
                "a name has 1 to 64 characters, is other than `open` and does not start with `local:`",
                "un nome ha da 1 a 64 caratteri, è diverso da `open` e non inizia con `local:`"
            )
        } else if !scope.hospitals.iter().all(is_code) {
            tr!(
                "expected a hospital's 8 or 6 digits, or a dispatch centre's 5",
                "il codice di un ospedale ha 8 o 6 cifre, quello di una centrale 5"
            )
        } else if !self.may_send() && !scope.is_unlimited() {
            tr!(
                "hospitals and authorities limit a sender or a manager; a {role_name} sees all",
                "ospedali e aziende limitano un inviante o un bed manager; questo ruolo vede tutto"
            )
        } else {
            return Ok(());
        }))
    }

    fn may_send(&self) -> bool {
        matches!(self.role, Role::Sender | Role::Manager)
    }

    /// What looks like a mistake. The registry lists no dispatch centre.
    pub fn doubts(&self, reference: &Reference) -> Vec<Text> {
        let hospitals = self
            .scope
            .hospitals
            .iter()
            .filter(|code| !OwnerKind::DispatchCentre.is_of(code) && reference.lacks_hospital(code))
            .map(|code| {
                tr!(
                    "the hospital {code} is not in the registry; if it is mistyped, revoke this token",
                    "l'ospedale {code} non è in anagrafe; se è un errore, revoca questo token"
                )
            });
        let authorities = self.scope.authorities.iter().filter(|code| reference.lacks_authority(code)).map(|code| {
            tr!(
                "no hospital in the registry has the authority {code}; if it is mistyped, revoke this token",
                "nessun ospedale in anagrafe è dell'azienda {code}; se è un errore, revoca questo token"
            )
        });
        let unlimited = (self.may_send() && self.scope.is_unlimited()).then(|| {
            tr!(
                "with no hospital and no authority given, this token may send for every hospital",
                "senza ospedali né aziende, questo token può inviare per ogni ospedale"
            )
        });
        hospitals.chain(authorities).chain(unlimited).collect()
    }
}

fn required(tables: Tables, name: &str) -> ServiceResult<Token> {
    let unknown = || {
        Denial::Unknown(tr!(
            "no token in use is named {name}",
            "nessun token in uso si chiama {name}"
        ))
    };
    Ok(tables.token_by_name(name)?.ok_or_else(unknown)?)
}

/// Returns once no daemon can still go by the tokens as they were.
fn change<T: Send + 'static>(
    service: &Service,
    caller: &Caller,
    (action, subject): (AuditAction, String),
    change: impl FnOnce(Tables, Timestamp) -> ServiceResult<T> + Send + 'static,
) -> ServiceResult<T> {
    caller.require(Role::Admin)?;
    let now = service.clock.now();
    let actor = caller.name().to_owned();
    let value = service.store.write_hourly(move |tables| {
        let value = change(tables, now)?;
        tables.audit(now, &actor, action, &subject)?;
        ServiceResult::Ok(value)
    })?;
    std::thread::sleep(TOKEN_CACHE_LIFETIME);
    Ok(value)
}

/// Returns the secret, which cannot be had again.
pub fn add(service: &Service, caller: &Caller, grant: Grant) -> ServiceResult<String> {
    grant.validate()?;
    let Grant { name, role, scope } = grant;
    change(
        service,
        caller,
        (AuditAction::AddToken, format!("{name} {}", role.name())),
        move |tables, now| {
            let taken = tr!(
                "a token named {name} exists; revoke it first to replace it",
                "esiste già un token di nome {name}; per sostituirlo va prima revocato"
            );
            require!(
                tables.token_by_name(&name)?.is_none(),
                Denial::Conflict(taken)
            );
            Ok(tables.add_token(&name, role, &scope, now)?)
        },
    )
}

pub fn revoke(service: &Service, caller: &Caller, name: String) -> ServiceResult<()> {
    let lockout = tr!(
        "this is the token you are using; revoke it from another admin's",
        "è il token che stai usando; va revocato da un altro amministratore"
    );
    require!(
        caller.token().is_none_or(|own| own.name != name),
        Denial::Conflict(lockout)
    );
    let actor = caller.name().to_owned();
    change(
        service,
        caller,
        (AuditAction::Revoke, name.clone()),
        move |tables, now| {
            required(tables, &name)?;
            tables.revoke_token(&name, now)?;
            Ok(tables.release_incidents_of(&name, Author { name: &actor, now })?)
        },
    )
}

/// The names of the admins' tokens that are in use.
pub fn admin_names(service: &Service) -> Result<Vec<String>> {
    let tokens = service.store.hourly.read(|tables| tables.tokens())?;
    let admins = tokens
        .into_iter()
        .filter(|token| token.role == Role::Admin && token.revoked.is_none());
    Ok(admins.map(|token| token.name).collect())
}

/// A warning if tokens are asked for, and none of them is an admin's.
pub fn lack_of_admin(service: &Service) -> Result<Option<Text>> {
    Ok(admin_names(service)?.is_empty().then(|| {
        tr!(
            "no token in use is an admin's, so nobody can open the admin pages; run `nedocs token add NAME --role admin`",
            "nessun token in uso è di un amministratore, quindi nessuno può aprire le pagine di amministrazione; serve `nedocs token add NOME --role admin`"
        )
    }))
}

/// An address that signs one browser in, within a day.
pub fn link(service: &Service, caller: &Caller, name: String) -> ServiceResult<String> {
    let secret = change(
        service,
        caller,
        (AuditAction::AddLink, name.clone()),
        move |tables, now| Ok(tables.add_link(required(tables, &name)?.id, now, LINK_LIFETIME)?),
    )?;
    Ok(format!(
        "{}/sign-in?link={secret}",
        service.config.base_url()
    ))
}

/// Signs one of a person's devices out. The token and its other devices keep working.
pub fn end_session(
    service: &Service,
    caller: &Caller,
    name: String,
    session: String,
) -> ServiceResult<()> {
    let gone = tr!(
        "this device is signed out already",
        "questo dispositivo è già scollegato"
    );
    change(
        service,
        caller,
        (AuditAction::EndSession, name.clone()),
        move |tables, _| {
            let token = required(tables, &name)?;
            require!(
                tables.end_session_of(token.id, &session)?,
                Denial::Unknown(gone)
            );
            Ok(())
        },
    )
}
