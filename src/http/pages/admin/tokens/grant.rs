//! The form for a new token, where hospitals are picked by name.

use std::collections::BTreeSet;

use maud::{Markup, html};
use serde::Deserialize;
use strum::IntoEnumIterator;

use crate::checks::engine::Scope;
use crate::checks::reference::{authority_name, hospital_name};
use crate::domain::lang::tr;
use crate::domain::time::Wall;
use crate::http::pages::Page;
use crate::http::pages::parts::{card, muted, select};
use crate::service::admin::tokens::Grant;
use crate::service::{Denial, Service};
use crate::store::Role;

/// What one of the page's forms sent. A ticked box repeats its name, so it is no map.
#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct TokenForm(Vec<(String, String)>);

impl TokenForm {
    fn values(&self, name: &'static str) -> impl Iterator<Item = &str> {
        let own = self.0.iter().filter(move |(own, _)| own == name);
        own.map(|(_, value)| value.trim())
    }

    pub fn value(&self, name: &'static str) -> &str {
        self.values(name).next().unwrap_or_default()
    }

    /// Those that were ticked, and those that were typed between `separators`.
    fn codes(&self, ticked: &'static str, typed: &'static str, separators: &[char]) -> Vec<String> {
        let typed = self.value(typed).split(separators).map(str::trim);
        let all: BTreeSet<&str> = self.values(ticked).chain(typed).collect();
        all.into_iter()
            .filter(|code| !code.is_empty())
            .map(String::from)
            .collect()
    }

    pub fn grant(&self) -> Result<Grant, Denial> {
        let role = match self.value("role") {
            "" => Some(Role::Viewer),
            name => Role::iter().find(|role| role.name() == name),
        };
        let unknown = || Denial::Invalid(tr!("no such role", "questo ruolo non esiste"));
        Ok(Grant {
            name: self.value("name").to_owned(),
            role: role.ok_or_else(unknown)?,
            scope: Scope {
                hospitals: self.codes("hospital", "hospitals", &[',', ';', ' ']),
                authorities: self.codes("authority", "authorities", &[',', ';']),
            },
        })
    }

    /// A box to tick for each of `choices`, which are names with their codes.
    fn picker(
        &self,
        page: &Page,
        name: &'static str,
        title: &str,
        choices: &BTreeSet<(&str, &str)>,
    ) -> Markup {
        let is_ticked = |code: &str| self.values(name).any(|ticked| ticked == code);
        let search = page.t("Search by name", "Cerca per nome");
        html! {
            @if !choices.is_empty() {
                details.picker id={ "pick-" (name) } open[self.values(name).next().is_some()] {
                    summary { (title) }
                    input type="search" placeholder=(search) aria-label=(search) hidden;
                    .choices {
                        @for (text, code) in choices {
                            label.tick {
                                input type="checkbox" name=(name) value=(code) checked[is_ticked(code)];
                                span { (text) @if text != code { " " small.muted { (code) } } }
                            }
                        }
                    }
                }
            }
        }
    }

    /// With what was typed and ticked, so that a mistake costs nothing.
    pub fn render(&self, service: &Service, page: &Page) -> Markup {
        let reference = service.reference.current();
        let today = Wall::at(service.clock.now()).day();
        let departments = reference.departments(today);
        let codes = || departments.iter().map(|own| own.hospital.as_str());
        let hospitals: BTreeSet<(&str, &str)> = codes()
            .map(|code| (hospital_name(&reference, code), code))
            .collect();
        let authorities = codes()
            .filter_map(|code| reference.authority_of(code, today))
            .map(|code| (authority_name(&reference, code), code))
            .collect();
        let field = |id: &'static str, label: &str| {
            html! { .field { label for=(id) { (label) } input id=(id) name=(id) value=(self.value(id)) required[id == "name"]; } }
        };
        let roles = Role::iter().map(|role| (role.name(), role.title(page.lang)));
        let meaning = page.t(
            "A sender sends for its hospitals and sees only them. A bed manager sees the region, and enters and takes alerts for its hospitals. A viewer only looks.",
            "Un inviante invia per i suoi ospedali e vede solo quelli. Un bed manager vede la regione, e inserisce e prende in carico per i suoi ospedali. La consultazione vede soltanto.",
        );
        let has_typed = ["hospitals", "authorities"]
            .iter()
            .any(|name| !self.value(name).is_empty());
        let form = html! {
            form.stack method="post" {
                input type="hidden" name="action" value="add";
                .fields {
                    (field("name", page.t("Name", "Nome")))
                    (select(("role", page.t("Role", "Ruolo")), None, roles, Some(self.value("role"))))
                }
                (muted(meaning))
                (self.picker(page, "hospital", page.t("Its hospitals", "I suoi ospedali"), &hospitals))
                (self.picker(page, "authority", page.t("Whole health authorities", "Intere aziende sanitarie"), &authorities))
                details #by-code open[has_typed || hospitals.is_empty()] {
                    summary { (page.t("By code, with commas between", "Per codice, separati da virgole")) }
                    .fields {
                        (field("hospitals", page.t("Hospitals or 118 centres", "Ospedali o centrali 118")))
                        (field("authorities", page.t("Health authorities", "Aziende sanitarie")))
                    }
                }
                p { button #add.primary { (page.t("Create", "Crea")) } }
            }
        };
        card(page.t("A new token", "Nuovo token"), form)
    }
}
