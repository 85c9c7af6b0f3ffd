//! What a bed manager's phone opens on: their own departments, then where there is room.

use std::cmp::Reverse;

use maud::{Markup, html};

use super::room;
use super::tile::Tile;
use crate::domain::model::Department;
use crate::domain::time::Wall;
use crate::http::pages::Page;
use crate::http::pages::incident::{self, Placing};
use crate::http::pages::parts::link_to_entry;
use crate::service::Service;

/// A department that is silent or in doubt may be the worst of all, so it comes before those known
/// to be calm. Taking an alert moves nothing, or another button would land under the thumb.
fn priority(tile: &Tile) -> impl Ord + use<> {
    Reverse((
        tile.has_crowding_alert(),
        tile.current().is_none() || tile.is_suspect(),
        tile.urgency(),
    ))
}

pub fn render(service: &Service, page: &Page, mut tiles: Vec<Tile>, search: &str) -> Markup {
    let mut own: Vec<Tile> = tiles
        .extract_if(.., |tile| tile.is_own(service, page))
        .collect();
    // By code, so that distances do not change with the night's events.
    let own_departments: Vec<Department> = own
        .iter()
        .map(|tile| tile.status.department.clone())
        .collect();
    own.sort_by_key(priority);
    html! {
        #live {
            .headline {
                h1 { (page.t("My departments", "I miei reparti")) }
                (page.updated(Wall::at(service.clock.now())))
            }
            p.tabs {
                @if !tiles.is_empty() { a #to-room href="#room" { (room::title(page)) " ↓" } }
                a #region href="/?view=region" { (page.t("The whole region", "Tutta la regione")) }
            }
            #own { @for tile in &own { (department(service, page, tile)) } }
            @if !tiles.is_empty() { (room::render(service, page, &own_departments, tiles, search)) }
        }
    }
}

fn department(service: &Service, page: &Page, tile: &Tile) -> Markup {
    let status = &tile.status;
    let level = tile.current().map(|(_, level)| level);
    let plan =
        service
            .config
            .surge_plan_during(&status.department, level, &status.alerts, page.lang);
    html! {
        section.own {
            (tile.render(page))
            (incident::cards(service, page, &status.alerts, Placing::UnderItsTile))
            @if let Some(plan) = plan { p.card.plan { b { (page.t("Surge plan: ", "Piano di gestione: ")) } (plan) } }
            @if tile.current().is_none() {
                a.button.enter href=(link_to_entry(&status.department)) { (page.t("Enter the numbers by hand", "Inserisci i numeri a mano")) }
            }
        }
    }
}
