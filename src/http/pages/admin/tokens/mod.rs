//! Making and revoking tokens, and signing a lost device out.

mod grant;
mod list;
mod secret;

use axum::Form;
use axum::extract::State;
use axum::extract::rejection::FormRejection;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use grant::TokenForm;
use maud::{Markup, html};

use crate::domain::lang::tr;
use crate::http::authentication::SESSION_COOKIE;
use crate::http::headers::cookie;
use crate::http::pages::Page;
use crate::http::pages::parts::prose;
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::admin::tokens;
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::Role;

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    caller.require(Role::Admin)?;
    app.blocking(move |service| render(service, &page, &headers, html! {}, &TokenForm::default()))
        .await
}

pub async fn act(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    headers: HeaderMap,
    form: Result<Form<TokenForm>, FormRejection>,
) -> Result<Response, Problem> {
    caller.require(Role::Admin)?;
    let Form(form) = form?;
    let is_adding = form.value("action") == "add";
    let asking = page.clone();
    let asked = form.clone();
    let outcome = app
        .blocking(move |service| perform(service, &asking, &caller, &asked))
        .await;
    let (status, outcome, kept) = match outcome {
        Ok(done) => (StatusCode::OK, done, TokenForm::default()),
        Err(problem) if is_adding => {
            let reason = crate::http::pages::refusal::reason(&problem, page.lang);
            let alarm = html! { p #refusal.alarm role="alert" { (prose(reason)) } };
            let status = StatusCode::from_u16(problem.status).unwrap_or(StatusCode::BAD_REQUEST);
            (status, alarm, form)
        }
        Err(problem) => return Err(problem),
    };
    let shown = app
        .blocking(move |service| render(service, &page, &headers, outcome, &kept))
        .await?;
    Ok((status, [(header::CACHE_CONTROL, "no-store")], shown).into_response())
}

/// Returns what to tell of it.
fn perform(
    service: &Service,
    page: &Page,
    caller: &Caller,
    form: &TokenForm,
) -> ServiceResult<Markup> {
    let name = form.value("name").to_owned();
    let done = |what: &str| html! { p.card.done role="status" { (what) (name) } };
    match form.value("action") {
        "add" => add(service, page, caller, form),
        "link" => {
            let link = tokens::link(service, caller, name.clone())?;
            Ok(secret::link(page, &name, &link)?)
        }
        "revoke" => {
            tokens::revoke(service, caller, name.clone())?;
            Ok(done(page.t("Revoked: ", "Revocato: ")))
        }
        "end" => {
            tokens::end_session(service, caller, name.clone(), form.value("session").into())?;
            Ok(done(page.t(
                "Signed out: a device of ",
                "Scollegato un dispositivo di ",
            )))
        }
        _ => Err(Denial::Invalid(tr!(
            "the action is add, link, revoke or end",
            "l'azione richiesta non esiste"
        ))
        .into()),
    }
}

fn add(service: &Service, page: &Page, caller: &Caller, form: &TokenForm) -> ServiceResult<Markup> {
    let grant = form.grant()?;
    let lockout = tr!(
        "the first token ends open access, so make it an admin's, and sign in with it",
        "il primo token chiude l'accesso libero: deve essere di un amministratore, con cui poi accedere"
    );
    require!(
        caller.token().is_some() || grant.role == Role::Admin,
        Denial::Invalid(lockout)
    );
    let doubts = grant.doubts(&service.reference.current());
    let made = secret::token(
        page,
        form.value("name"),
        &tokens::add(service, caller, grant)?,
    );
    let lockout = tokens::lack_of_admin(service)?;
    Ok(
        html! { (made) @for doubt in doubts.iter().chain(&lockout) { p.doubt { (prose(doubt.get(page.lang))) } } },
    )
}

fn render(
    service: &Service,
    page: &Page,
    headers: &HeaderMap,
    outcome: Markup,
    kept: &TokenForm,
) -> ServiceResult<Response> {
    let list = list::render(service, page, cookie(headers, SESSION_COOKIE))?;
    Ok(super::render(
        page,
        page.t("Tokens", "Token"),
        html! { (outcome) (kept.render(service, page)) (list) },
    ))
}
