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
use crate::domain::time::TimeDelta;
use crate::http::authentication::{SESSION_COOKIE, SIGN_IN, wrong_token};
use crate::http::extract::Query;
use crate::http::headers::{Transport, cookie, header_text, set_cookie};
use crate::http::{App, Problem};
use crate::service::{Service, ServiceResult};
use crate::store::{AuditAction, Role, Tables};

/// A wall screen has nobody to sign it in each morning, and a bed manager's phone must open at once
/// at night. A session that reaches patient records lasts a shift.
fn lifetime(role: Role) -> TimeDelta {
    let hours = match role {
        Role::Viewer => 90 * 24,
        Role::Manager => 30 * 24,
        Role::Sender | Role::Admin => 12,
    };
    TimeDelta::hours(hours)
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Credentials {
    token: String,
    /// The secret of a one-time link.
    link: String,
    next: String,
}

/// A link needs a press of the button, or a chat program's preview would use it up.
fn form(page: &Page, credentials: &Credentials, failure: Option<&str>) -> Response {
    let title = page.t("Sign in", "Accedi");
    let has_link = !credentials.link.is_empty() && failure.is_none();
    let advice = match has_link {
        true => page.t(
            "This link works once, so use it on your own device.",
            "Questo link vale una volta sola: usalo sul tuo dispositivo.",
        ),
        false => page.t(
            "Ask whoever runs this service for a token, or for a sign-in link.",
            "Chiedi a chi gestisce il servizio un token o un link di accesso.",
        ),
    };
    let body = html! {
        form.card.narrow method="post" action=(SIGN_IN) {
            h1 { (title) }
            @if let Some(failure) = failure { p.alarm role="alert" { (failure) } }
            input type="hidden" name="next" value=(local_address(&credentials.next));
            @if has_link { input type="hidden" name="link" value=(credentials.link); } @else {
                .field {
                    label for="token" { "Token" }
                    input #token type="password" name="token" autocomplete="current-password" required autofocus;
                }
            }
            p.actions { button #sign-in.primary { (title) } }
            p.muted { (advice) }
        }
    };
    page.render(title, body)
}

/// Enough to tell one's phone from one's computer, such as "Android, Chrome". Browsers also name
/// those they descend from, so the order matters.
fn device_name(user_agent: &str) -> Option<String> {
    const SYSTEMS: &[(&str, &str)] = &[
        ("iPhone", "iPhone"),
        ("iPad", "iPad"),
        ("Android", "Android"),
        ("Windows", "Windows"),
        ("CrOS", "Chromebook"),
        ("Macintosh", "Mac"),
        ("Linux", "Linux"),
    ];
    const BROWSERS: &[(&str, &str)] = &[
        ("Edg", "Edge"),
        ("SamsungBrowser", "Samsung Internet"),
        ("Firefox", "Firefox"),
        ("FxiOS", "Firefox"),
        ("Chrome", "Chrome"),
        ("CriOS", "Chrome"),
        ("Safari", "Safari"),
    ];
    let names: Vec<&str> = [SYSTEMS, BROWSERS]
        .iter()
        .filter_map(|known| known.iter().find(|(mark, _)| user_agent.contains(mark)))
        .map(|(_, name)| *name)
        .collect();
    (!names.is_empty()).then(|| names.join(", "))
}

/// The session's secret and its lifetime; `None` for credentials that are no good.
fn start_session(
    service: &Service,
    Credentials { token, link, .. }: Credentials,
    device: Option<String>,
) -> ServiceResult<Option<(String, TimeDelta)>> {
    let now = service.clock.now();
    let find = |tables: Tables| {
        if link.is_empty() {
            tables.token_by_secret(token.trim())
        } else {
            tables.token_by_link(&link, now)
        }
    };
    let Some(token) = service.store.hourly.read(find)? else {
        return Ok(None);
    };
    service.store.write_hourly(move |tables| {
        if !link.is_empty() && !tables.use_up_link(&link)? {
            return Ok(None);
        }
        tables.audit(now, &token.name, AuditAction::SignIn, "")?;
        Ok(Some((
            tables.start_session(token.id, device.as_deref(), now, lifetime(token.role))?,
            lifetime(token.role),
        )))
    })
}

pub async fn show(page: Page, Query(credentials): Query<Credentials>) -> Response {
    form(&page, &credentials, None)
}

fn session_cookie(
    app: &App,
    value: &str,
    lifetime: TimeDelta,
) -> [(header::HeaderName, String); 1] {
    let transport = if app.service.config.base_url().starts_with("https:") {
        Transport::HttpsOnly
    } else {
        Transport::Any
    };
    set_cookie(SESSION_COOKIE, value, lifetime, transport)
}

pub async fn sign_in(
    State(app): State<App>,
    page: Page,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    headers: HeaderMap,
    body: Result<Form<Credentials>, FormRejection>,
) -> Result<Response, Problem> {
    let Form(credentials) = body?;
    let given = credentials.clone();
    let device = header_text(&headers, header::USER_AGENT).and_then(device_name);
    if let Some((session, lifetime)) = app
        .blocking(move |service| start_session(service, given, device))
        .await?
    {
        return Ok((
            session_cookie(&app, &session, lifetime),
            Redirect::to(local_address(&credentials.next)),
        )
            .into_response());
    }
    let (status, failure) = match wrong_token(&app, peer.ip()).status {
        429 => (
            StatusCode::TOO_MANY_REQUESTS,
            page.t(
                "Too many wrong tokens. Wait a minute.",
                "Troppi token errati. Attendi un minuto.",
            ),
        ),
        _ if !credentials.link.is_empty() => (
            StatusCode::UNAUTHORIZED,
            page.t(
                "This link is used up or has expired. Ask for a new one.",
                "Questo link è già usato o scaduto. Chiedine uno nuovo.",
            ),
        ),
        _ => (
            StatusCode::UNAUTHORIZED,
            page.t(
                "This token is unknown or revoked.",
                "Questo token è sconosciuto o revocato.",
            ),
        ),
    };
    Ok((status, form(&page, &credentials, Some(failure))).into_response())
}

pub async fn sign_out(State(app): State<App>, headers: HeaderMap) -> Result<Response, Problem> {
    if let Some(session) = cookie(&headers, SESSION_COOKIE).map(str::to_owned) {
        app.blocking(move |service| {
            Ok(service
                .store
                .write_hourly(move |tables| tables.end_session(&session))?)
        })
        .await?;
    }
    Ok((
        session_cookie(&app, "", TimeDelta::zero()),
        Redirect::to(SIGN_IN),
    )
        .into_response())
}
