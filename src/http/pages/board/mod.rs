//! The first page: the region's wall or, for a bed manager, their own departments and where there
//! is room.

mod home;
mod label;
mod room;
mod tile;
mod wall;

use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use tile::Tile;
pub use tile::trend;

use super::Page;
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::analysis::overview::visible;
use crate::store::Role;

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum BoardView {
    #[default]
    Own,
    Region,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct BoardQuery {
    view: BoardView,
    authority: Option<String>,
    /// Words to look for among the departments that may have room.
    q: String,
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(query): Query<BoardQuery>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let tiles = service.store.hourly.read(|tables| {
            let all = visible(service, tables, &caller, page.lang)?;
            Tile::read_all(service, tables, all, page.lang)
        })?;
        let has_home =
            caller.role() == Role::Manager && tiles.iter().any(|tile| tile.is_own(service, &page));
        let wants_wall = query.view == BoardView::Region || query.authority.is_some();
        let body = if has_home && !wants_wall {
            home::render(service, &page, tiles, &query.q)
        } else {
            wall::render(service, &page, &caller, tiles, query.authority.as_deref())
        };
        Ok(page.render(page.t("Board", "Quadro"), body))
    })
    .await
}
