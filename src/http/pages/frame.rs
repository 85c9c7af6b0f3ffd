//! What surrounds every page: its language, navigation and policy.

use std::sync::LazyLock;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{Uri, header};
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sha2::{Digest, Sha256};

use super::{SCRIPT, STYLE};
use crate::access::Caller;
use crate::http::access::encoded;
use crate::http::{App, access};
use crate::lang::Lang;
use crate::service::{Purpose, Service};
use crate::store::Role;
use crate::time::Wall;

const LANGUAGES: [Lang; 2] = [Lang::It, Lang::En];
const LANG_COOKIE: &str = "nedocs_lang";
const ICON: &str = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Crect width='16' height='16' rx='3' fill='%2314293d'/%3E%3Cpath d='M2 10h3l2-6 2 8 2-4h3' fill='none' stroke='white' stroke-width='1.6'/%3E%3C/svg%3E";

/// The sign-in page can fetch no asset, so it carries the style sheet inline, allowed by its hash.
static POLICY: LazyLock<String> = LazyLock::new(|| {
    let hash = BASE64_STANDARD.encode(Sha256::digest(STYLE));
    format!(
        "default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{hash}'; img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
});

/// In the assets' addresses, so that a browser's copy never outlives an upgrade.
static ASSET_VERSION: LazyLock<String> = LazyLock::new(|| hex::encode(&Sha256::digest([STYLE, SCRIPT].concat())[..6]));

#[derive(Clone)]
pub struct Page {
    pub lang: Lang,
    /// The language was just switched, and is to be remembered.
    switched: bool,
    uri: Uri,
    caller: Option<Caller>,
    simulated: bool,
}

impl FromRequestParts<App> for Page {
    type Rejection = std::convert::Infallible;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Page, Self::Rejection> {
        Ok(Page::of(parts, app.service.purpose == Purpose::Demo))
    }
}

fn pairs(uri: &Uri) -> impl Iterator<Item = &str> {
    uri.query().unwrap_or_default().split('&').filter(|pair| !pair.is_empty())
}

impl Page {
    pub fn of(parts: &Parts, simulated: bool) -> Page {
        let offered = |tag: &str| Lang::from_tag(tag).filter(|lang| LANGUAGES.contains(lang));
        let chosen = pairs(&parts.uri).find_map(|pair| offered(pair.strip_prefix("lang=")?));
        let remembered = || offered(access::cookie(&parts.headers, LANG_COOKIE)?);
        let accepted = || Lang::negotiate(access::text(&parts.headers, header::ACCEPT_LANGUAGE)?, &LANGUAGES);
        let lang = chosen.or_else(remembered).or_else(accepted).unwrap_or_default();
        Page {
            lang,
            switched: chosen.is_some(),
            uri: parts.uri.clone(),
            caller: parts.extensions.get().cloned(),
            simulated,
        }
    }

    /// The English or the Italian wording.
    pub fn t(&self, en: &'static str, it: &'static str) -> &'static str {
        self.lang.pick(en, it)
    }

    /// This page's address with one parameter set; an empty value removes it.
    pub fn with(&self, name: &str, value: &str) -> String {
        let others =
            pairs(&self.uri).filter(|pair| !["lang", name].contains(&pair.split('=').next().unwrap_or_default()));
        let own = (!value.is_empty()).then(|| format!("{name}={}", encoded(value)));
        let query: Vec<&str> = others.chain(own.as_deref()).collect();
        [self.uri.path(), if query.is_empty() { "" } else { "?" }, &query.join("&")].concat()
    }

    pub fn may_send(&self) -> bool {
        self.caller.as_ref().is_some_and(|caller| caller.has(Role::Sender))
    }

    pub fn may_send_for(&self, service: &Service, hospital: &str) -> bool {
        let (reference, today) = (service.reference.current(), Wall::at(service.clock.now()).day());
        self.may_send()
            && self.caller.as_ref().is_some_and(|caller| caller.require_own(hospital, today, &reference).is_ok())
    }

    pub fn is_admin(&self) -> bool {
        self.caller.as_ref().is_some_and(|caller| caller.has(Role::Admin))
    }

    fn navigation(&self) -> Markup {
        let links = [
            ("/", self.t("Board", "Quadro"), true),
            ("/alerts", self.t("Alerts", "Allerte"), true),
            ("/portal", self.t("Submissions", "Invii"), true),
            ("/enter", self.t("Enter by hand", "Inserimento manuale"), self.may_send()),
            ("/months", self.t("Months", "Mesi"), true),
            ("/rules", self.t("Rules", "Controlli"), true),
        ];
        html! {
            nav aria-label=(self.t("Main", "Principale")) {
                @for (path, name, _) in links.iter().filter(|(.., shown)| *shown && self.caller.is_some()) {
                    a href=(path) aria-current=[(*path == self.uri.path()).then_some("page")] { (name) }
                }
            }
            .account {
                @let other = self.lang.pick(Lang::It, Lang::En);
                a #language href=(self.with("lang", other.tag())) lang=(other.tag()) { (other.pick("English", "Italiano")) }
                @if let Some(Caller::Token(token)) = &self.caller {
                    form method="post" action="/sign-out" { button #sign-out { (self.t("Sign out", "Esci")) " (" (token.name) ")" } }
                }
            }
        }
    }

    pub fn render(&self, title: &str, body: Markup) -> Response {
        let page = html! {
            (DOCTYPE)
            html lang=(self.lang.tag()) {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (title) " · nedocs" }
                    link rel="icon" href=(ICON);
                    @if self.caller.is_some() {
                        link rel="stylesheet" href={ "/assets/style.css?" (*ASSET_VERSION) };
                        script type="module" src={ "/assets/app.js?" (*ASSET_VERSION) } {}
                    } @else {
                        style { (PreEscaped(STYLE)) }
                    }
                }
                body {
                    a.skip href="#content" { (self.t("Skip to the content", "Vai al contenuto")) }
                    header {
                        a.brand href="/" { "nedocs" }
                        @if self.simulated { span.simulated { (self.t("Simulated data", "Dati simulati")) } }
                        (self.navigation())
                    }
                    p #lost.alarm role="alert" hidden {
                        (self.t("Connection to the daemon lost. What you see is not current; it was last updated at ", "Collegamento con il servizio perso. Ciò che vedi non è attuale; ultimo aggiornamento alle "))
                        time {}
                    }
                    main #content { (body) }
                    footer {
                        (self.t("An operational indicator, not an official regional system. Times are Italian time.", "Indicatore operativo, non un sistema regionale ufficiale. Gli orari sono italiani."))
                        @if matches!(self.caller, Some(Caller::Open)) { " " (self.t("No token exists yet, so anyone on this machine has full access.", "Non esiste ancora alcun token: chiunque usi questa macchina ha pieno accesso.")) }
                    }
                }
            }
        };
        let remember = self.switched.then(|| access::set_cookie(LANG_COOKIE, self.lang.tag(), 365 * 86_400, false));
        ([(header::CONTENT_SECURITY_POLICY, POLICY.as_str())], remember, page).into_response()
    }
}
