//! Authentication, before any body is read.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Mutex, PoisonError};

use axum::extract::{ConnectInfo, Request};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};

use super::headers::{cookie, encoded, header_text, is_navigation};
use super::identity::{Credential, Identity};
use super::proxy::ProxyUser;
use super::{App, Problem};
use crate::config::{is_loopback_host, web_address};
use crate::domain::time::{MINUTE, Timestamp};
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

fn is_loopback(authority: &str) -> bool {
    authority
        .parse::<Authority>()
        .is_ok_and(|authority| is_loopback_host(authority.host()))
}

/// Where a request was made. Scripts can set neither of the headers that tell.
#[derive(Clone, Copy, PartialEq)]
enum Site {
    Ours,
    Foreign,
    Unstated,
}

fn site_of(app: &App, headers: &HeaderMap) -> Site {
    let is_ours = match header_text(headers, header::ORIGIN) {
        Some(origin) => is_our_origin(app, origin, header_text(headers, header::HOST)),
        None => match header_text(headers, "sec-fetch-site") {
            Some(site) => site == "same-origin",
            None => return Site::Unstated,
        },
    };
    if is_ours { Site::Ours } else { Site::Foreign }
}

fn is_our_origin(app: &App, origin: &str, host: Option<&str>) -> bool {
    let public = web_address(&app.service.config.base_url());
    let public = public
        .map(|url| url.origin().ascii_serialization())
        .unwrap_or_default();
    let Some((scheme, authority)) = origin.split_once("://") else {
        return false;
    };
    // Anybody on the way can write a page that is served without TLS under our name.
    let lacks_tls = scheme == "http" && public == format!("https://{authority}");
    origin == public || (Some(authority) == host && !lacks_tls)
}

fn forged() -> Problem {
    Problem::forbidden(
        "a request that changes something must come from this site's own pages, or carry a bearer token",
    )
    .in_italian("una modifica deve partire dalle pagine di questo sito")
}

/// Without this, any web page could reach a daemon that has no tokens through the user's browser.
fn require_local(request: &Parts, site: Site) -> Result<(), Problem> {
    let is_link = request.method.is_safe() && !request.headers.contains_key(header::ORIGIN);
    let has_local_name = header_text(&request.headers, header::HOST).is_none_or(is_loopback);
    if has_local_name && (is_link || site != Site::Foreign) {
        return Ok(());
    }
    Err(Problem::forbidden(
        "without tokens the daemon answers only under a loopback name, and only its own pages; run `nedocs token add`",
    )
    .in_italian("senza token il servizio risponde solo su questa macchina; serve `nedocs token add`"))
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
    let authorization = header_text(&request.headers, header::AUTHORIZATION);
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
    let credential = credential(request);
    let identity = credential.clone().identify(app).await?;
    let is_change = !request.method.is_safe();
    let site = || site_of(app, &request.headers);
    match (identity, credential) {
        (Identity::Open, _) => require_local(request, site()).map(|()| Some(Caller::Open)),
        (Identity::Stranger, Credential::Proxy(user)) => Err(whom_to_ask(app, &user).await?),
        _ if path == SIGN_IN && is_change && site() == Site::Foreign => Err(forged()),
        _ if path == SIGN_IN => Ok(None),
        (Identity::Known(token), Credential::Bearer(_)) => Ok(Some(Caller::Token(token))),
        // A browser sends a cookie, or gets the proxy's name, whichever site asks.
        (Identity::Known(_), _) if is_change && site() != Site::Ours => Err(forged()),
        (Identity::Known(token), _) => Ok(Some(Caller::Token(token))),
        (Identity::Stranger, Credential::Bearer(_)) => {
            Err(wrong_token(app, client_address(request)))
        }
        (Identity::Stranger, _) => Err(unauthorized()),
    }
}

fn to_sign_in(wanted: &Uri) -> Response {
    let next = wanted
        .path_and_query()
        .map(|next| next.as_str())
        .filter(|next| *next != "/sign-out");
    Redirect::to(&format!("{SIGN_IN}?next={}", encoded(next.unwrap_or("/")))).into_response()
}
