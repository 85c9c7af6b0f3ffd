//! What surrounds every page: its language, navigation and policy.

use std::sync::LazyLock;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{Uri, header};
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sha2::{Digest, Sha256};

use super::parts::tabs;
use super::{SCRIPT, STYLE};
use crate::domain::lang::Lang;
use crate::domain::time::{DAY, Wall};
use crate::http::headers::encoded;
use crate::http::proxy::ProxyUser;
use crate::http::{App, headers};
use crate::service::access::Caller;
use crate::service::{Purpose, Service};
use crate::store::Role;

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
static ASSET_VERSION: LazyLock<String> =
    LazyLock::new(|| hex::encode(&Sha256::digest([STYLE, SCRIPT].concat())[..6]));

#[derive(Clone)]
pub struct Page {
    pub lang: Lang,
    /// The language was just switched, and is to be remembered.
    switched: bool,
    uri: Uri,
    caller: Option<Caller>,
    /// The proxy has signed the reader in, so only it can sign them out.
    through_proxy: bool,
    simulated: bool,
}

impl FromRequestParts<App> for Page {
    type Rejection = std::convert::Infallible;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Page, Self::Rejection> {
        Ok(Page::of(parts, app.service.purpose))
    }
}

/// Where a document gets its style sheet and its script.
#[derive(Clone, Copy, PartialEq)]
pub enum Assets {
    /// From the daemon.
    Linked,
    /// It holds its style, fetches nothing, and has no script.
    Inline,
}

pub fn document(title: &str, lang: Lang, assets: Assets, body: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang=(lang.tag()) {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · nedocs" }
                link rel="icon" href=(ICON);
                @if assets == Assets::Inline {
                    style { (PreEscaped(STYLE)) }
                } @else {
                    link rel="stylesheet" href={ "/assets/style.css?" (*ASSET_VERSION) };
                    script type="module" src={ "/assets/app.js?" (*ASSET_VERSION) } {}
                }
            }
            body { (body) }
        }
    }
}

fn pairs(uri: &Uri) -> impl Iterator<Item = &str> {
    uri.query()
        .unwrap_or_default()
        .split('&')
        .filter(|pair| !pair.is_empty())
}

impl Page {
    pub fn of(parts: &Parts, purpose: Purpose) -> Page {
        let offered = |tag: &str| Lang::from_tag(tag).filter(|lang| LANGUAGES.contains(lang));
        let chosen = pairs(&parts.uri).find_map(|pair| offered(pair.strip_prefix("lang=")?));
        let remembered = || offered(headers::cookie(&parts.headers, LANG_COOKIE)?);
        let accepted = || {
            Lang::negotiate(
                headers::header_text(&parts.headers, header::ACCEPT_LANGUAGE)?,
                &LANGUAGES,
            )
        };
        let lang = chosen
            .or_else(remembered)
            .or_else(accepted)
            .unwrap_or_default();
        Page {
            lang,
            switched: chosen.is_some(),
            uri: parts.uri.clone(),
            caller: parts.extensions.get().cloned(),
            through_proxy: parts.extensions.get::<ProxyUser>().is_some(),
            simulated: purpose == Purpose::Demo,
        }
    }

    /// The English or the Italian wording.
    pub fn t(&self, en: &'static str, it: &'static str) -> &'static str {
        self.lang.pick(en, it)
    }

    /// This page's address with one parameter set; an empty value removes it.
    pub fn with(&self, name: &str, value: &str) -> String {
        let others = pairs(&self.uri)
            .filter(|pair| !["lang", name].contains(&pair.split('=').next().unwrap_or_default()));
        let own = (!value.is_empty()).then(|| format!("{name}={}", encoded(value)));
        let query: Vec<&str> = others.chain(own.as_deref()).collect();
        [
            self.uri.path(),
            if query.is_empty() { "" } else { "?" },
            &query.join("&"),
        ]
        .concat()
    }

    pub fn may_send(&self) -> bool {
        self.caller
            .as_ref()
            .is_some_and(|caller| caller.has(Role::Sender))
    }

    pub fn may_send_for(&self, service: &Service, hospital: &str) -> bool {
        let reference = service.reference.current();
        let today = Wall::at(service.clock.now()).day();
        self.may_send()
            && self
                .caller
                .as_ref()
                .is_some_and(|caller| caller.require_own(hospital, today, &reference).is_ok())
    }

    /// Whether the reader is the person of that name.
    pub fn is_of(&self, name: &str) -> bool {
        self.caller
            .as_ref()
            .is_some_and(|caller| caller.name() == name)
    }

    /// Whether the reader's token is for some hospitals only, and this is one of them.
    pub fn is_own(&self, service: &Service, hospital: &str) -> bool {
        let token = self.caller.as_ref().and_then(Caller::token);
        token.is_some_and(|token| !token.scope.is_unlimited())
            && self.may_send_for(service, hospital)
    }

    pub fn is_admin(&self) -> bool {
        self.caller
            .as_ref()
            .is_some_and(|caller| caller.has(Role::Admin))
    }

    /// The value of `format` that this reader's spreadsheet opens rightly.
    pub fn csv(&self) -> &'static str {
        self.t("csv", "csv-it")
    }

    /// The start of a live page.
    pub fn updated(&self, now: Wall) -> Markup {
        html! { p.muted { (self.t("Updated", "Aggiornato alle")) " " time #updated { (now.clock()) } } }
    }

    /// Links between the pages of one section, each with its path and name.
    pub fn section(&self, pages: &[(&str, &str)]) -> Markup {
        let tab = |(path, name): &(&str, &str)| {
            (name.to_string(), path.to_string(), *path == self.uri.path())
        };
        tabs(self.t("Section", "Sezione"), pages.iter().map(tab))
    }

    fn navigation(&self) -> Markup {
        let is_signed_in = self.caller.is_some();
        let path = self.uri.path();
        let links: [(&[&str], &str, bool); 7] = [
            (&["/"], self.t("Board", "Quadro"), is_signed_in),
            (&["/alerts"], self.t("Alerts", "Allerte"), is_signed_in),
            (
                &["/enter"],
                self.t("Enter by hand", "Inserimento"),
                self.may_send(),
            ),
            (
                &["/portal", "/portal/month"],
                self.t("Submissions", "Invii"),
                is_signed_in,
            ),
            (
                &["/report", "/completeness", "/months"],
                self.t("Reports", "Rapporti"),
                is_signed_in,
            ),
            (&["/rules"], self.t("Rules", "Controlli"), is_signed_in),
            (
                &[
                    "/admin/tokens",
                    "/admin/tables",
                    "/admin/periods",
                    "/admin/audit",
                ],
                self.t("Admin", "Gestione"),
                self.is_admin(),
            ),
        ];
        let link = |(paths, name, _): &(&[&str], &str, bool)| {
            html! { a href=(paths[0]) aria-current=[paths.contains(&path).then_some("page")] { (name) } }
        };
        let links: Vec<Markup> = links
            .iter()
            .filter(|(.., is_shown)| *is_shown)
            .map(link)
            .collect();
        html! {
            button #open-menu popovertarget="menu" { "☰ Menu" }
            #menu popover {
                nav aria-label=(self.t("Main", "Principale")) { @for link in &links { (link) } }
                (self.account())
            }
        }
    }

    fn account(&self) -> Markup {
        let other = self.lang.pick(Lang::It, Lang::En);
        let name = self
            .caller
            .as_ref()
            .and_then(Caller::token)
            .map(|token| &token.name);
        html! {
            .account {
                @if self.caller.is_some() { a #help href="/help" { (self.t("Help", "Aiuto")) } }
                a #language href=(self.with("lang", other.tag())) lang=(other.tag()) { (other.pick("English", "Italiano")) }
                @if let Some(name) = name {
                    @if self.through_proxy { span #user { (name) } } @else {
                        form method="post" action="/sign-out" { button #sign-out { (self.t("Sign out", "Esci")) " (" (name) ")" } }
                    }
                }
            }
        }
    }

    fn footer(&self) -> Markup {
        let caveat = self.t(
            "An operational indicator, not an official regional system. Times are Italian time.",
            "Indicatore operativo, non un sistema regionale ufficiale. Gli orari sono italiani.",
        );
        let open = self.t(
            "No token exists yet, so anyone on this machine has full access.",
            "Non esiste ancora alcun token: chiunque usi questa macchina ha pieno accesso.",
        );
        html! { footer { (caveat) @if matches!(self.caller, Some(Caller::Open)) { " " (open) } } }
    }

    pub fn render(&self, title: &str, body: Markup) -> Response {
        let lost = self.t(
            "Connection to the daemon lost. What you see is not current; it was last updated at ",
            "Collegamento con il servizio perso. Ciò che vedi non è attuale; ultimo aggiornamento alle ",
        );
        let body = html! {
            a.skip href="#content" { (self.t("Skip to the content", "Vai al contenuto")) }
            header {
                a.brand href="/" { "nedocs" }
                @if self.simulated { span.simulated { (self.t("Simulated data", "Dati simulati")) } }
                (self.navigation())
            }
            p #lost.alarm role="alert" hidden { (lost) time {} }
            main #content { (body) }
            (self.footer())
        };
        let assets = if self.caller.is_none() {
            Assets::Inline
        } else {
            Assets::Linked
        };
        let page = document(title, self.lang, assets, body);
        let remember = self.switched.then(|| {
            headers::set_cookie(
                LANG_COOKIE,
                self.lang.tag(),
                DAY * 365,
                headers::Transport::Any,
            )
        });
        (
            [(header::CONTENT_SECURITY_POLICY, POLICY.as_str())],
            remember,
            page,
        )
            .into_response()
    }
}
