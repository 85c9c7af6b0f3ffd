//! A tile for each department, worst first, on one screen.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::tile::{Tile, compact_legend};
use crate::checks::reference::authority_name;
use crate::domain::score::Level;
use crate::domain::time::Wall;
use crate::http::pages::Page;
use crate::http::pages::parts::{Look, card, muted, prose, tabs};
use crate::http::pages::snapshot::ahead_of_clock;
use crate::service::Service;
use crate::service::access::Caller;

/// With more departments than this, tiles are compact.
const MOST_FULL_TILES: usize = 40;

/// So many columns give tiles the shape they are drawn for; `None` if they are too many for one
/// screen.
fn columns_for(count: usize) -> Option<usize> {
    const FULL: [usize; 8] = [1, 4, 9, 16, 20, 30, 35, MOST_FULL_TILES];
    const COMPACT: [usize; 10] = [0, 0, 0, 0, 0, 54, 77, 96, 126, 150];
    let most_by_columns = if count > MOST_FULL_TILES {
        &COMPACT[..]
    } else {
        &FULL
    };
    let index = most_by_columns.iter().position(|most| count <= *most)?;
    Some(index + 1)
}

pub fn render(
    service: &Service,
    page: &Page,
    caller: &Caller,
    mut tiles: Vec<Tile>,
    authority: Option<&str>,
) -> Markup {
    let has_data = tiles.iter().any(|tile| tile.status.time.is_some());
    let choices = authority_choices(service, page, &tiles, authority);
    tiles.retain(|tile| authority.is_none() || tile.status.authority.as_deref() == authority);
    tiles.sort_by_key(|tile| std::cmp::Reverse(tile.urgency()));
    let columns = if has_data {
        columns_for(tiles.len())
    } else {
        None
    };
    let is_compact = tiles.len() > MOST_FULL_TILES;
    html! {
        #live {
            .headline {
                h1 { (page.t("Emergency departments", "Pronto soccorso")) }
                (tally(page, &tiles))
                @if is_compact { (compact_legend(page)) }
                (choices) (page.updated(Wall::at(service.clock.now())))
            }
            (ahead_of_clock(page, tiles.iter().map(|tile| &tile.status)))
            @if !has_data { (how_to_send(service, page, caller)) }
            ul.tiles.compact[is_compact] data-columns=[columns] {
                @for tile in &tiles {
                    li { @if is_compact { (tile.render_compact(page)) } @else { (tile.render(page)) } }
                }
            }
        }
    }
}

/// Folded, as a region's authorities by name would take rows from the wall.
fn authority_choices(service: &Service, page: &Page, all: &[Tile], chosen: Option<&str>) -> Markup {
    let reference = service.reference.current();
    let authorities: BTreeSet<(&str, &str)> = all
        .iter()
        .filter_map(|tile| tile.status.authority.as_deref())
        .map(|code| (authority_name(&reference, code), code))
        .collect();
    if authorities.len() < 2 && chosen.is_none() {
        return html! {};
    }
    let choice = |name: &str, value: Option<&str>| {
        (
            name.to_owned(),
            page.with("authority", value.unwrap_or_default()),
            chosen == value,
        )
    };
    let every = page.t("All authorities", "Tutte le aziende");
    let each = authorities
        .iter()
        .map(|(name, code)| choice(name, Some(code)));
    let choices = [choice(every, None)].into_iter().chain(each);
    html! {
        details #authorities {
            summary { (chosen.map_or(every, |code| authority_name(&reference, code))) }
            (tabs(page.t("Health authority", "Azienda sanitaria"), choices))
        }
    }
}

fn tally(page: &Page, all: &[Tile]) -> Markup {
    let of_level = |level: Level| Look::of_level(level, page.lang);
    let kinds = [
        of_level(Level::Dangerous),
        of_level(Level::Severe),
        of_level(Level::Overcrowded),
        Look::doubted(page.lang),
        Look::silent(page.lang),
    ];
    html! {
        p.tally {
            @for Look { class, name } in kinds {
                @let count = all.iter().filter(|tile| tile.look.class == class).count();
                @if count > 0 { span.badge.(class) { (name) ": " b { (count) } } }
            }
        }
    }
}

fn how_to_send(service: &Service, page: &Page, caller: &Caller) -> Markup {
    let token = if caller.token().is_some() {
        " -H \"Authorization: Bearer $NEDOCS_TOKEN\""
    } else {
        ""
    };
    let command = format!(
        "curl{token} --data-binary @snapshot.xml {}/api/v1/flows/nedocs/submissions",
        service.config.base_url()
    );
    let demo = page.t(
        "`nedocs demo` shows this board with a simulated region.",
        "`nedocs demo` mostra questo quadro con una regione simulata.",
    );
    let body = html! {
        p { (page.t("Post a file of snapshots as XML, JSON, CSV or xlsx:", "Invia un file di rilevazioni in XML, JSON, CSV o xlsx:")) }
        pre { (command) }
        @if page.may_send() {
            p.actions {
                a.button href="/portal" { (page.t("Upload a file", "Carica un file")) }
                a.button href="/enter" { (page.t("Enter one by hand", "Inseriscine una a mano")) }
            }
        }
        (muted(prose(demo)))
    };
    card(
        page.t(
            "No snapshot has arrived yet",
            "Non è ancora arrivata alcuna rilevazione",
        ),
        body,
    )
}
