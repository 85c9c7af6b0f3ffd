//! Each token, with the devices that are signed in with it.

use anyhow::Result;
use maud::{Markup, html};

use crate::checks::reference::{Reference, authority_name, hospital_name};
use crate::domain::time::{Timestamp, Wall};
use crate::http::pages::Page;
use crate::http::pages::parts::{date_and_time, list};
use crate::http::pages::table::{PageRow, row, table_of_class};
use crate::service::Service;
use crate::store::{Session, Token};

/// `own_session` is the secret in the reader's cookie.
pub fn render(service: &Service, page: &Page, own_session: Option<&str>) -> Result<Markup> {
    let database = &service.store.hourly;
    let mut tokens = database.read(|tables| tables.tokens())?;
    let sessions = database.read(|tables| tables.sessions(service.clock.now()))?;
    tokens.sort_by_key(|token| token.revoked.is_some());
    let reference = service.reference.current();
    let columns = page.lang.pick(
        ["Name", "Role", "For", "Created", "Devices", "Actions"],
        ["Nome", "Ruolo", "Per", "Creato", "Dispositivi", "Azioni"],
    );
    let line = |token: &Token| {
        let own = sessions.iter().filter(|session| session.token == token.id);
        let devices: Vec<Markup> = own
            .map(|session| device(page, token, session, own_session))
            .collect();
        let cells = row![
            token.name,
            token.role.title(page.lang),
            scope(page, &reference, token),
            written(token.created),
            html! { @if !devices.is_empty() { (list(devices)) } },
            actions(page, token),
        ];
        PageRow {
            is_muted: token.revoked.is_some(),
            ..cells
        }
    };
    let title = page.t("Tokens", "Token");
    let table = table_of_class("stacks tokens", title, &columns, 0, tokens.iter().map(line));
    Ok(html! { @if !tokens.is_empty() { section.card { (table) } } })
}

fn written(time: Timestamp) -> String {
    date_and_time(Wall::at(time))
}

fn scope(page: &Page, reference: &Reference, token: &Token) -> String {
    if token.scope.is_unlimited() {
        return page.t("all", "tutti").to_owned();
    }
    let hospitals = token.scope.hospitals.iter();
    let authorities = token.scope.authorities.iter();
    let names: Vec<&str> = hospitals
        .map(|code| hospital_name(reference, code))
        .chain(authorities.map(|code| authority_name(reference, code)))
        .collect();
    names.join("; ")
}

fn device(page: &Page, token: &Token, session: &Session, own_session: Option<&str>) -> Markup {
    let unknown = page.t("Unknown device", "Dispositivo sconosciuto");
    let is_own = own_session.is_some_and(|secret| session.has_secret(secret));
    html! {
        form.device method="post" data-owner=(token.name) {
            input type="hidden" name="name" value=(token.name);
            input type="hidden" name="session" value=(session.id);
            p {
                b { (session.device.as_deref().unwrap_or(unknown)) }
                @if let Some(time) = session.last_used { br; (page.t("last used ", "ultimo uso ")) (written(time)) }
                @if let Some(time) = session.started { br; span.muted { (page.t("since ", "dal ")) (written(time)) } }
            }
            @if is_own {
                span.badge { (page.t("this one", "questo")) }
            } @else {
                button.end name="action" value="end" { (page.t("Sign it out", "Scollega")) }
            }
        }
    }
}

fn actions(page: &Page, token: &Token) -> Markup {
    if let Some(time) = token.revoked {
        return html! { (page.t("revoked on ", "revocato il ")) (written(time)) };
    }
    html! {
        form.actions method="post" data-token=(token.name) {
            input type="hidden" name="name" value=(token.name);
            button.link name="action" value="link" { (page.t("Sign-in link", "Link di accesso")) }
            details {
                summary { (page.t("Revoke…", "Revoca…")) }
                button.revoke name="action" value="revoke" { (page.t("Revoke for good", "Revoca per sempre")) }
            }
        }
    }
}
