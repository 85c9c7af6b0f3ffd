//! The manual's guides, so that a phone inside the hospital's network can read them.

use axum::response::{Redirect, Response};
use maud::{Markup, PreEscaped, html};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use super::Page;
use super::parts::{muted, tabs};
use crate::domain::lang::{Lang, Text};
use crate::http::Problem;
use crate::http::extract::Path;
use crate::service::access::Caller;
use crate::store::Role;

struct Guide {
    /// Its file's name, and the end of its address.
    name: &'static str,
    reader: Text,
    english: &'static str,
    italian: Option<&'static str>,
}

static GUIDES: [Guide; 4] = [
    Guide {
        name: "bed-manager",
        reader: Text::fixed("Bed manager", "Bed manager", ""),
        english: include_str!("../../../docs/guides/bed-manager.md"),
        italian: Some(include_str!("../../../docs/guides/bed-manager.it.md")),
    },
    Guide {
        name: "technician",
        reader: Text::fixed("Technician", "Tecnico", ""),
        english: include_str!("../../../docs/guides/technician.md"),
        italian: Some(include_str!("../../../docs/guides/technician.it.md")),
    },
    Guide {
        name: "data-officer",
        reader: Text::fixed("Data officer", "Referente dei flussi", ""),
        english: include_str!("../../../docs/guides/data-officer.md"),
        italian: Some(include_str!("../../../docs/guides/data-officer.it.md")),
    },
    Guide {
        name: "operator",
        reader: Text::fixed("Operator", "Gestore", ""),
        english: include_str!("../../../docs/guides/operator.md"),
        italian: None,
    },
];

/// Leads to the guide of the caller's role.
pub async fn own(caller: Caller) -> Redirect {
    Redirect::to(match caller.role() {
        Role::Manager | Role::Viewer => "/help/bed-manager",
        Role::Sender => "/help/technician",
        Role::Admin => "/help/data-officer",
    })
}

pub async fn show(page: Page, Path(name): Path<String>) -> Result<Response, Problem> {
    let missing = || Problem::not_found("no such guide").in_italian("questa guida non esiste");
    let guide = named(&name).ok_or_else(missing)?;
    let translation = page.lang.pick(None, guide.italian);
    let lang = translation.map_or(Lang::En, |_| Lang::It);
    let tab = |other: &Guide| {
        (
            other.reader.get(page.lang).to_owned(),
            format!("/help/{}", other.name),
            other.name == name,
        )
    };
    let title = page.t("Help", "Aiuto");
    let body = html! {
        (tabs(title, GUIDES.iter().map(tab)))
        @if lang != page.lang { (muted("Questa guida esiste solo in inglese.")) }
        article.card.guide lang=(lang.tag()) { (as_html(translation.unwrap_or(guide.english))) }
    };
    Ok(page.render(title, body))
}

fn named(name: &str) -> Option<&'static Guide> {
    GUIDES.iter().find(|guide| guide.name == name)
}

/// Where the daemon serves a file that a guide links to, if it does.
fn address_of(file: &str) -> Option<String> {
    let (name, lang) = match file.strip_suffix(".it.md") {
        Some(name) => (name, Lang::It),
        None => (file.strip_suffix(".md")?, Lang::En),
    };
    Some(format!("/help/{}?lang={}", named(name)?.name, lang.tag()))
}

/// A link to a page of the manual that is not served gives that page's file instead.
fn as_html(markdown: &str) -> Markup {
    let mut events = Vec::new();
    let mut link_end = String::new();
    for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
        events.push(match event {
            Event::Start(Tag::Link { dest_url, .. }) => {
                let file = dest_url.split('#').next().unwrap_or_default();
                if let Some(address) = address_of(file) {
                    link_end = "</a>".to_owned();
                    Event::Html(format!("<a href=\"{address}\">").into())
                } else {
                    let path = file.strip_prefix("../");
                    link_end =
                        html! { @if let Some(path) = path { " (" code { "docs/" (path) } ")" } }.0;
                    Event::Html("".into())
                }
            }
            Event::End(TagEnd::Link) => Event::Html(link_end.clone().into()),
            other => other,
        });
    }
    let mut page = String::new();
    pulldown_cmark::html::push_html(&mut page, events.into_iter());
    PreEscaped(page)
}
