//! Authentication, before any body is read.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Mutex, PoisonError};

use axum::extract::{ConnectInfo, Request};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use cookie::{Cookie, SameSite};

use super::identity::{Credential, Identity};
use super::proxy::ProxyUser;
use super::{App, Problem};
use crate::config::is_loopback_host;
use crate::domain::time::{MINUTE, TimeDelta, Timestamp};
use crate::service::access::Caller;
use crate::service::admin::tokens;

pub const SESSION_COOKIE: &str = "nedocs_session";
pub const SIGN_IN: &str = "/sign-in";
const PROBES: [&str; 2] = ["/healthz", "/readyz"];
const TRACKED_ADDRESSES: usize = 10_000;

/// When the current minute began, and each address's wrong tokens in it.
pub type Failures = Mutex<(Timestamp, HashMap<IpAddr, u32>)>;

pub fn unauthorized() -> Problem {
    Problem::new(
        StatusCode::UNAUTHORIZED,
        "send a token as `Authorization: Bearer`, or sign in at /sign-in",
    )
}

/// Counts a wrong token. A right one is never refused, or one bad client behind a proxy would lock
/// out all.
pub fn wrong_token(app: &App, address: IpAddr) -> Problem {
    let now = app.service.clock.now();
    let (since, counts) = &mut *app.failures.lock().unwrap_or_else(PoisonError::into_inner);
    if !(*since..*since + MINUTE).contains(&now) || counts.len() >= TRACKED_ADDRESSES {
        *since = now;
        *counts = HashMap::new();
    }
    let count = counts.entry(address).or_default();
    *count = count.saturating_add(1);
    if *count > app.service.config.limits.failed_sign_ins {
        return Problem::new(
            StatusCode::TOO_MANY_REQUESTS,
            "too many wrong tokens from this address; wait a minute",
        );
    }
    Problem::new(StatusCode::UNAUTHORIZED, "the token is unknown or revoked")
}

pub fn text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or("?"))
}

pub fn cookie<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let lines = headers
        .get_all(header::COOKIE)
        .iter()
        .filter_map(|value| value.to_str().ok());
    lines
        .flat_map(Cookie::split_parse)
        .flatten()
        .find(|cookie| cookie.name() == name)?
        .value_raw()
}

/// Over what a browser may send a cookie back.
#[derive(Clone, Copy, PartialEq)]
pub enum Transport {
    Any,
    HttpsOnly,
}

/// No script can read it. It is Lax, so that the link in a notification opens signed in.
pub fn set_cookie(
    name: &str,
    value: &str,
    lifetime: TimeDelta,
    transport: Transport,
) -> [(header::HeaderName, String); 1] {
    let cookie = Cookie::build((name, value))
        .path("/")
        .http_only(true)
        .same_site(SameSite::Lax)
        .secure(transport == Transport::HttpsOnly);
    [(
        header::SET_COOKIE,
        cookie
            .max_age(cookie::time::Duration::seconds(lifetime.num_seconds()))
            .to_string(),
    )]
}

fn is_loopback(authority: &str) -> bool {
    authority
        .parse::<Authority>()
        .is_ok_and(|authority| is_loopback_host(authority.host()))
}

/// Whether one of our own pages made the request; `None` if nothing says. Scripts can set neither
/// header.
fn is_same_origin(app: &App, headers: &HeaderMap) -> Option<bool> {
    let origin = text(headers, header::ORIGIN).map(|origin| {
        let public = || {
            reqwest::Url::parse(&app.service.config.base_url())
                .is_ok_and(|url| url.origin().ascii_serialization() == origin)
        };
        origin
            .split_once("://")
            .is_some_and(|(_, authority)| Some(authority) == text(headers, header::HOST))
            || public()
    });
    origin.or(text(headers, "sec-fetch-site").map(|site| site == "same-origin"))
}

pub async fn guard<F: Future<Output = Response>>(
    app: &App,
    request: Request,
    next: impl FnOnce(Request) -> F,
) -> Response {
    let (head, body) = request.into_parts();
    let caller = identify(app, &head).await;
    let mut request = Request::from_parts(head, body);
    match caller {
        Ok(caller) => {
            if let Some(caller) = caller {
                request.extensions_mut().insert(caller);
            }
            next(request).await
        }
        Err(problem) if problem.status == 401 && is_navigation(&request) => {
            to_sign_in(request.uri())
        }
        Err(problem) => problem.into_response(),
    }
}

/// A bearer token comes first. The proxy's user comes before a cookie, which somebody else may have
/// left in the browser.
fn credential(request: &Parts) -> Credential {
    let authorization = text(&request.headers, header::AUTHORIZATION);
    if let Some((scheme, token)) = authorization.and_then(|value| value.split_once(' '))
        && scheme.eq_ignore_ascii_case("bearer")
    {
        return Credential::Bearer(token.trim().into());
    }
    if let Some(user) = request.extensions.get::<ProxyUser>() {
        return Credential::Proxy(user.clone());
    }
    match cookie(&request.headers, SESSION_COOKIE) {
        Some(session) => Credential::Session(session.into()),
        None => Credential::Nothing,
    }
}

fn client_address(request: &Parts) -> IpAddr {
    let client = request.extensions.get::<ConnectInfo<SocketAddr>>();
    client.map_or(IpAddr::from([0; 4]), |client| client.ip())
}

/// For a person whom the organisation knows, and who has no token here.
async fn whom_to_ask(app: &App, user: &ProxyUser) -> Result<Problem, Problem> {
    let admins = app
        .blocking(|service| Ok(tokens::admin_names(service)?))
        .await?;
    let admins = match admins.as_slice() {
        [] => String::new(),
        names => format!(" ({})", names.join(", ")),
    };
    let name = user.name();
    let english = format!(
        "you are signed in as {name}, and that name has no access here. \
         Ask an admin of this service{admins} to add it, spelled as shown"
    );
    let italian = format!(
        "hai fatto l'accesso come {name}, ma questo nome qui non è abilitato. \
         Chiedi a un amministratore del servizio{admins} di aggiungerlo, scritto così"
    );
    Ok(Problem::forbidden(english).in_italian(italian))
}

/// `None` on the routes that are public.
async fn identify(app: &App, request: &Parts) -> Result<Option<Caller>, Problem> {
    let path = request.uri.path();
    // A probe must answer even when the database cannot.
    if PROBES.contains(&path) {
        return Ok(None);
    }
    let headers = &request.headers;
    let only_reads = request.method.is_safe();
    let credential = credential(request);
    let is_bearer = matches!(credential, Credential::Bearer(_));
    let identity = credential.clone().identify(app).await?;
    if let (Credential::Proxy(user), Identity::Stranger) = (&credential, &identity) {
        return Err(whom_to_ask(app, user).await?);
    }
    let same_origin = || is_same_origin(app, headers);
    let forged = || {
        Problem::forbidden(
            "a request that changes something must come from this site's own pages, or carry a bearer token",
        )
        .in_italian("una modifica deve partire dalle pagine di questo sito")
    };
    match identity {
        Identity::Open => {
            // Otherwise any web page could reach the daemon through the user's browser.
            let foreign_page = (!only_reads || headers.contains_key(header::ORIGIN))
                && same_origin() == Some(false);
            if foreign_page || !text(headers, header::HOST).is_none_or(is_loopback) {
                return Err(Problem::forbidden(
                    "without tokens the daemon answers only under a loopback name, and only its own pages; run `nedocs token add`",
                ).in_italian("senza token il servizio risponde solo su questa macchina; serve `nedocs token add`"));
            }
            Ok(Some(Caller::Open))
        }
        _ if path == SIGN_IN && !only_reads && same_origin() == Some(false) => Err(forged()),
        _ if path == SIGN_IN => Ok(None),
        Identity::Known(_) if !is_bearer && !only_reads && same_origin() != Some(true) => {
            Err(forged())
        }
        Identity::Known(token) => Ok(Some(Caller::Token(token))),
        Identity::Stranger if is_bearer => Err(wrong_token(app, client_address(request))),
        Identity::Stranger => Err(unauthorized()),
    }
}

fn to_sign_in(wanted: &Uri) -> Response {
    let next = wanted
        .path_and_query()
        .map(|next| next.as_str())
        .filter(|next| *next != "/sign-out");
    Redirect::to(&format!("{SIGN_IN}?next={}", encoded(next.unwrap_or("/")))).into_response()
}

fn wants_html(request: &Request) -> bool {
    text(request.headers(), header::ACCEPT).is_some_and(|accept| accept.contains("text/html"))
}

/// Whether a browser is asking for a page.
pub fn is_navigation(request: &Request) -> bool {
    wants_html(request)
        && !["/api/", "/metrics", "/openapi.json"]
            .iter()
            .any(|prefix| request.uri().path().starts_with(prefix))
}

/// As a value in a query.
pub fn encoded(value: &str) -> String {
    form_urlencoded::byte_serialize(value.as_bytes()).collect()
}
