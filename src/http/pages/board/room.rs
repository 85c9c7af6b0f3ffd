//! Where a patient could go: the other departments, calmest first.

use maud::{Markup, html};

use super::tile::{Tile, trend};
use crate::checks::read::table::folded;
use crate::checks::reference::{
    Coordinates, Reference, authority_name, hospital_name, short_hospital_name, specialty_name,
};
use crate::domain::model::Department;
use crate::domain::score::Level;
use crate::http::pages::Page;
use crate::http::pages::parts::{alert_chips, department_link, muted, score_badge};
use crate::service::Service;

/// What is known of a department's room.
#[derive(Clone, Copy, PartialEq)]
enum Room {
    Free,
    Crowded,
    /// It is silent, or its latest snapshot is suspect.
    Unknown,
}

impl Room {
    fn of(tile: &Tile) -> Room {
        match tile.current() {
            None => Room::Unknown,
            Some(_) if tile.is_suspect() => Room::Unknown,
            Some((_, level)) if level >= Level::Overcrowded || tile.has_crowding_alert() => {
                Room::Crowded
            }
            Some(_) => Room::Free,
        }
    }
}

pub fn title(page: &Page) -> &'static str {
    page.t("Where there is room", "Dove c'è posto")
}

fn place_of(reference: &Reference, department: &Department) -> Option<Coordinates> {
    reference.latest_entry(&department.hospital)?.coordinates
}

fn matches(reference: &Reference, page: &Page, tile: &Tile, search: &str) -> bool {
    let department = &tile.status.department;
    let authority = tile.status.authority.as_deref().unwrap_or_default();
    let names = [
        hospital_name(reference, &department.hospital),
        short_hospital_name(reference, &department.hospital),
        specialty_name(&department.specialty, page.lang),
        authority_name(reference, authority),
        &department.hospital,
    ]
    .map(folded);
    let mut words = search.split_whitespace().map(folded);
    words.all(|word| names.iter().any(|name| name.contains(&word)))
}

/// Distances are from the first of `own` that has coordinates.
pub fn render(
    service: &Service,
    page: &Page,
    own: &[Department],
    mut others: Vec<Tile>,
    search: &str,
) -> Markup {
    let reference = service.reference.current();
    let origin = own.iter().find(|own| place_of(&reference, own).is_some());
    let from = origin.and_then(|own| place_of(&reference, own));
    others.retain(|tile| matches(&reference, page, tile, search));
    others.sort_by_key(|tile| match Room::of(tile) {
        Room::Unknown => None,
        Room::Free | Room::Crowded => tile.status.score,
    });
    let group = |room: Room| -> Vec<Markup> {
        let members = others.iter().filter(|tile| Room::of(tile) == room);
        members
            .map(|tile| entry(&reference, page, tile, from))
            .collect()
    };
    let with_room = group(Room::Free);
    let rest = [
        (
            "crowded",
            page.t("Crowded", "Sovraffollati"),
            group(Room::Crowded),
        ),
        (
            "unknown",
            page.t(
                "No reliable figure: call and ask",
                "Senza un dato affidabile: chiama e chiedi",
            ),
            group(Room::Unknown),
        ),
    ];
    let hint = page.t(
        "Hospital, specialty or authority",
        "Ospedale, specialità o azienda",
    );
    html! {
        section #room.stack {
            h2 { (title(page)) }
            form.search action="/#room" role="search" {
                input #q type="search" name="q" value=(search) placeholder=(hint) aria-label=(hint);
                button { (page.t("Search", "Cerca")) }
            }
            @if !search.is_empty() { p { a #clear href="/#room" { (page.t("Show all", "Mostra tutti")) } } }
            @if others.is_empty() {
                p.card { (page.t("No other department has these words.", "Nessun altro reparto corrisponde alla ricerca.")) }
            } @else if with_room.is_empty() {
                p.card { (page.t("None of these is known to have room.", "Nessuno di questi risulta avere posto.")) }
            } @else { ul #with-room.others { @for entry in with_room { (entry) } } }
            @for (id, heading, entries) in rest {
                @if !entries.is_empty() { h3 { (heading) } ul.others id=(id) { @for entry in entries { (entry) } } }
            }
            @if let Some(origin) = origin {
                (muted(html! {
                    (page.t("Distances are as the crow flies, from ", "Le distanze sono in linea d'aria, da "))
                    (short_hospital_name(&reference, &origin.hospital))
                }))
            }
        }
    }
}

fn entry(reference: &Reference, page: &Page, tile: &Tile, from: Option<Coordinates>) -> Markup {
    let lang = page.lang;
    let department = &tile.status.department;
    let registered = reference.latest_entry(&department.hospital);
    let phone = registered.and_then(|entry| entry.phone.as_ref());
    let ends = from.zip(place_of(reference, department));
    let kilometres = ends.map(|(from, to)| from.kilometres_to(to).round().max(1.0));
    let outlook = if tile.is_suspect() {
        None
    } else {
        tile.outlook.as_ref()
    };
    html! {
        li.card {
            (department_link(reference, department, lang))
            p.state {
                (score_badge(&tile.status, lang))
                @if Room::of(tile) != Room::Unknown { (trend(page, &tile.last_day).unwrap_or_default()) }
            }
            (tile.first_doubt(lang))
            @if let Some(alert) = tile.most_pressing() { p.chips.(tile.look.class) { (alert_chips([alert], tile.now, lang)) } }
            @if let Some(outlook) = outlook { p.outlook { (outlook.get(lang)) } }
            (tile.foot(page))
            @if phone.is_some() || kilometres.is_some() {
                p.reach {
                    @if let Some(phone) = phone { a.button.call href={ "tel:" (phone.dialled()) } { (page.t("Call ", "Chiama ")) (phone) } }
                    @if let Some(kilometres) = kilometres { span.distance { (kilometres) " km" } }
                }
            }
        }
    }
}
