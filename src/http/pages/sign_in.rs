//! Trading a token for a session cookie, so that the browser never keeps the token.

use std::net::SocketAddr;

use axum::Form;
use axum::extract::rejection::FormRejection;
use axum::extract::{ConnectInfo, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use maud::html;
use serde::Deserialize;

use super::Page;
use super::parts::local_address;
use crate::http::access::{SESSION_COOKIE, SIGN_IN, cookie, set_cookie, wrong_token};
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::store::{Deed, Role};

/// A wall screen has nobody to sign it in each morning; a session that can send lasts a shift.
fn lifetime(role: Role) -> i64 {
    3600 * if role == Role::Viewer { 90 * 24 } else { 12 }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Credentials {
    token: String,
    next: String,
}

fn form(page: &Page, credentials: &Credentials, failure: Option<&str>) -> Response {
    let title = page.t("Sign in", "Accedi");
    page.render(title, html! {
        form.card.narrow method="post" action=(SIGN_IN) {
            h1 { (title) }
            @if let Some(failure) = failure { p.alarm role="alert" { (failure) } }
            input type="hidden" name="next" value=(local_address(&credentials.next));
            .field { label for="token" { "Token" } input #token type="password" name="token" autocomplete="current-password" required autofocus; }
            p.actions { button.primary { (title) } }
            p.muted { (page.t("Whoever runs this service can make you one with ", "Chi gestisce il servizio può creartene uno con ")) code { "nedocs token add" } "." }
        }
    })
}

pub async fn show(page: Page, Query(credentials): Query<Credentials>) -> Response {
    form(&page, &credentials, None)
}

fn session_cookie(app: &App, value: &str, seconds: i64) -> [(header::HeaderName, String); 1] {
    set_cookie(SESSION_COOKIE, value, seconds, app.service.config.base_url().starts_with("https:"))
}

pub async fn sign_in(
    State(app): State<App>,
    page: Page,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    body: Result<Form<Credentials>, FormRejection>,
) -> Result<Response, Problem> {
    let Form(credentials) = body.map_err(|error| Problem::bad_request(error.body_text()))?;
    let secret = credentials.token.trim().to_owned();
    let session = app.blocking(move |service| {
        let (now, Some(token)) =
            (service.clock.now(), service.store.hourly.read(|tables| tables.token_by_secret(&secret))?)
        else {
            return Ok(None);
        };
        service.store.write_hourly(move |tables| {
            tables.audit(now, &token.name, Deed::SignIn, "")?;
            Ok(Some((tables.start_session(token.id, now, lifetime(token.role))?, lifetime(token.role))))
        })
    });
    if let Some((session, seconds)) = session.await? {
        return Ok(
            (session_cookie(&app, &session, seconds), Redirect::to(local_address(&credentials.next))).into_response()
        );
    }
    let (status, failure) = match wrong_token(&app, peer.ip()).status {
        429 => (
            StatusCode::TOO_MANY_REQUESTS,
            page.t("Too many wrong tokens. Wait a minute.", "Troppi token errati. Attendi un minuto."),
        ),
        _ => (
            StatusCode::UNAUTHORIZED,
            page.t("This token is unknown or revoked.", "Questo token è sconosciuto o revocato."),
        ),
    };
    Ok((status, form(&page, &credentials, Some(failure))).into_response())
}

pub async fn sign_out(State(app): State<App>, headers: HeaderMap) -> Result<Response, Problem> {
    if let Some(session) = cookie(&headers, SESSION_COOKIE).map(str::to_owned) {
        app.blocking(move |service| service.store.write_hourly(move |tables| tables.end_session(&session))).await?;
    }
    Ok((session_cookie(&app, "", 0), Redirect::to(SIGN_IN)).into_response())
}
