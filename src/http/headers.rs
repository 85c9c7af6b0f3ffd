//! Reading and writing headers, cookies and the values of a query.

use axum::extract::Request;
use axum::http::{HeaderMap, header};
use cookie::{Cookie, SameSite};

use crate::domain::time::TimeDelta;

/// A value that is not ASCII reads as `?`, so that it is present and matches nothing.
pub fn header_text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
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

fn wants_html(request: &Request) -> bool {
    header_text(request.headers(), header::ACCEPT)
        .is_some_and(|accept| accept.contains("text/html"))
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
