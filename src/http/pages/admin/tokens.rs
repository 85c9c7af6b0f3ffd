//! Listing, making and revoking tokens.

use anyhow::Result;
use axum::Form;
use axum::extract::State;
use axum::extract::rejection::FormRejection;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};
use serde::Deserialize;
use strum::IntoEnumIterator;

use crate::checks::engine::Scope;
use crate::domain::lang::tr;
use crate::domain::time::{Timestamp, Wall};
use crate::http::pages::Page;
use crate::http::pages::parts::{card, date_and_time, muted, prose, select, submit};
use crate::http::pages::table::{PageRow, row, table};
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::admin::tokens::{self, Grant};
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{Role, Token};

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    Add,
    Link,
    Revoke,
}

#[derive(Deserialize)]
pub struct TokenForm {
    action: Action,
    name: String,
    role: Option<Role>,
    #[serde(default)]
    hospitals: String,
    #[serde(default)]
    authorities: String,
}

pub async fn show(State(app): State<App>, page: Page, caller: Caller) -> Result<Response, Problem> {
    caller.require(Role::Admin)?;
    app.blocking(move |service| Ok(render(service, &page, html! {})?))
        .await
}

pub async fn act(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    form: Result<Form<TokenForm>, FormRejection>,
) -> Result<Response, Problem> {
    caller.require(Role::Admin)?;
    let Form(form) = form?;
    app.blocking(move |service| {
        let outcome = match form.action {
            Action::Add => add(service, &page, &caller, form)?,
            Action::Link => {
                let advice = page.t(
                    "This link signs one browser in, within a day:",
                    "Questo link fa accedere un solo browser, entro un giorno:",
                );
                secret(advice, &tokens::link(service, &caller, form.name)?)
            }
            Action::Revoke => {
                tokens::revoke(service, &caller, form.name.clone())?;
                html! { p.card.done role="status" { (page.t("Revoked: ", "Revocato: ")) (form.name) } }
            }
        };
        Ok(([(header::CACHE_CONTROL, "no-store")], render(service, &page, outcome)?).into_response())
    })
    .await
}

fn add(service: &Service, page: &Page, caller: &Caller, form: TokenForm) -> ServiceResult<Markup> {
    let codes = |text: &str| {
        text.split([',', ';'])
            .map(str::trim)
            .filter(|code| !code.is_empty())
            .map(String::from)
            .collect()
    };
    let scope = Scope {
        hospitals: codes(&form.hospitals.replace(' ', ",")),
        authorities: codes(&form.authorities),
    };
    let grant = Grant {
        name: form.name.trim().to_owned(),
        role: form.role.unwrap_or(Role::Viewer),
        scope,
    };
    let lockout = tr!(
        "the first token ends open access, so make it an admin's, and sign in with it",
        "il primo token chiude l'accesso libero: deve essere di un amministratore, con cui poi accedere"
    );
    require!(
        caller.token().is_some() || grant.role == Role::Admin,
        Denial::Invalid(lockout)
    );
    let doubts = grant.doubts(&service.reference.current());
    let advice = page.t(
        "Copy this token now. It cannot be shown again:",
        "Copia subito questo token, che non sarà più mostrato:",
    );
    let made = secret(advice, &tokens::add(service, caller, grant)?);
    Ok(html! { (made) @for doubt in &doubts { p.doubt { (prose(doubt.get(page.lang))) } } })
}

fn secret(advice: &str, secret: &str) -> Markup {
    html! { section.card.done role="status" { p { (advice) } pre #secret { (secret) } } }
}

fn render(service: &Service, page: &Page, outcome: Markup) -> Result<Response> {
    let mut all = service.store.hourly.read(|tables| tables.tokens())?;
    all.sort_by_key(|token| token.revoked.is_some());
    let title = page.t("Tokens", "Token");
    let columns = page.lang.pick(
        ["Name", "Role", "For", "Created", "Actions"],
        ["Nome", "Ruolo", "Per", "Creato", "Azioni"],
    );
    let list = table(
        title,
        &columns,
        0,
        all.iter().map(|token| line(page, token)),
    );
    Ok(super::render(
        page,
        title,
        html! { (outcome) (new_token(page)) @if !all.is_empty() { section.card { (list) } } },
    ))
}

fn line(page: &Page, token: &Token) -> PageRow {
    let codes = [&token.scope.hospitals[..], &token.scope.authorities]
        .concat()
        .join(", ");
    let revoked = |time: Timestamp| html! { (page.t("revoked on ", "revocato il ")) (date_and_time(Wall::at(time))) };
    let actions = html! {
        form.actions method="post" data-token=(token.name) {
            input type="hidden" name="name" value=(token.name);
            button.link name="action" value="link" { (page.t("Sign-in link", "Link di accesso")) }
            details {
                summary { (page.t("Revoke…", "Revoca…")) }
                button.revoke name="action" value="revoke" { (page.t("Revoke for good", "Revoca per sempre")) }
            }
        }
    };
    let scope = if codes.is_empty() {
        page.t("all", "tutti")
    } else {
        &codes
    };
    let cells = row![
        token.name,
        token.role.title(page.lang),
        scope,
        date_and_time(Wall::at(token.created)),
        token.revoked.map_or(actions, revoked)
    ];
    PageRow {
        is_muted: token.revoked.is_some(),
        ..cells
    }
}

fn new_token(page: &Page) -> Markup {
    let field = |id: &str, label: &str| html! { .field { label for=(id) { (label) } input id=(id) name=(id) required[id == "name"]; } };
    let roles = Role::iter().map(|role| (role.name(), role.title(page.lang)));
    let meaning = page.t(
        "A sender sends for its hospitals and sees only them. A bed manager sees the region, and enters and takes alerts for its hospitals. A viewer only looks. Separate codes with commas.",
        "Un inviante invia per i suoi ospedali e vede solo quelli. Un bed manager vede la regione, e inserisce e prende in carico per i suoi ospedali. La consultazione vede soltanto. Separa i codici con virgole.",
    );
    let form = html! {
        form.fields method="post" {
            input type="hidden" name="action" value="add";
            (field("name", page.t("Name", "Nome")))
            (select(("role", page.t("Role", "Ruolo")), None, roles, None))
            (field("hospitals", page.t("Hospitals' codes", "Codici degli ospedali")))
            (field("authorities", page.t("Health authorities", "Aziende sanitarie")))
            (submit("add", page.t("Create", "Crea")))
        }
        (muted(meaning))
    };
    card(page.t("A new token", "Nuovo token"), form)
}
