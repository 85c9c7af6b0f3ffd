//! The registry and the other reference tables: what is loaded, and loading a file.

use anyhow::{Context, Result};
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};
use strum::IntoEnumIterator;

use crate::checks::read::Input;
use crate::checks::reference::{Reference, Table};
use crate::checks::reference_files::install::{Installed, Step};
use crate::domain::lang::tr;
use crate::domain::time::{Day, Wall};
use crate::http::pages::Page;
use crate::http::pages::parts::{card, muted, prose, select, submit};
use crate::http::pages::table::{row, table};
use crate::http::upload::Upload;
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::admin::tables::{LoadOptions, TableLoad};
use crate::service::output::or_dash;
use crate::store::Role;

pub async fn show(State(app): State<App>, page: Page, caller: Caller) -> Result<Response, Problem> {
    caller.require(Role::Admin)?;
    app.blocking(move |service| Ok(render(service, &page, html! {})?))
        .await
}

pub async fn load(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    request: Request,
) -> Result<Response, Problem> {
    caller.require(Role::Admin)?;
    let upload = Upload::receive(&app, request, None).await?;
    let table = Table::iter().find(|table| upload.field("table") == Some(table.name()));
    let options = LoadOptions {
        table,
        add: upload.field("add").is_some(),
        force: upload.field("force").is_some(),
    };
    app.blocking(move |service| {
        match upload
            .inputs
            .first()
            .context("no file was chosen")
            .and_then(|file| plan(service, file, options))
        {
            Ok(load) => {
                load.apply(&service.store, service.clock.now(), caller.name())?;
                service.reference.refresh()?;
                Ok(render(service, &page, loaded(&page, &load))?)
            }
            Err(error) => Ok((
                StatusCode::BAD_REQUEST,
                render(service, &page, refused(&page, &format!("{error:#}")))?,
            )
                .into_response()),
        }
    })
    .await
}

/// The file keeps its name, which may say what table it is.
fn plan(service: &Service, file: &Input, options: LoadOptions) -> Result<TableLoad> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join(
        Some(file.name.trim_start_matches('.'))
            .filter(|name| !name.is_empty())
            .unwrap_or("file"),
    );
    std::io::copy(&mut file.source.clone(), &mut std::fs::File::create(&path)?)?;
    let without_folder = |error: anyhow::Error| {
        anyhow::anyhow!(format!("{error:#}").replace(&format!("{}/", folder.path().display()), ""))
    };
    TableLoad::plan(&path, service.config.reference_folder(), options).map_err(without_folder)
}

fn loaded(page: &Page, load: &TableLoad) -> Markup {
    let line = |Step {
                    table,
                    rows,
                    codes_before,
                    codes_after,
                    ..
                }: &Step| {
        let counts = tr!(
            "rows loaded: {rows}; codes before: {codes_before}, now: {codes_after}",
            "righe caricate: {rows}; codici prima: {codes_before}, ora: {codes_after}"
        );
        html! { p { b { (table.title(page.lang)) } ", " (counts.get(page.lang)) } }
    };
    html! {
        section #loaded.card.done role="status" {
            @for step in &load.steps { (line(step)) }
            @for remark in load.publication.iter().copied().chain(load.remarks.iter().map(String::as_str)) { p lang="en" { (prose(remark)) } }
        }
    }
}

fn refused(page: &Page, reason: &str) -> Markup {
    let lead = page.t(
        "Nothing was loaded: ",
        "Non è stato caricato nulla. Il motivo, in inglese: ",
    );
    html! { p #refusal.alarm role="alert" { (lead) span lang="en" { (prose(reason)) } } }
}

fn render(service: &Service, page: &Page, outcome: Markup) -> Result<Response> {
    let installed = Installed::all(&service.config.reference_folder())?;
    let faults = service.reference.faults();
    let today = Wall::at(service.clock.now()).day();
    let body = html! {
        (outcome)
        @for fault in &faults { p.alarm lang="en" { (prose(fault)) } }
        (upload_form(page)) (tables(page, &installed)) (registry(page, &service.reference.current(), today))
    };
    Ok(super::render(
        page,
        page.t("Registry and tables", "Anagrafe e tabelle"),
        body,
    ))
}

fn upload_form(page: &Page) -> Markup {
    let tables = Table::iter().map(|table| (table.name(), table.title(page.lang)));
    let tick = |name: &str, label: &str| html! { label.tick { input id=(name) type="checkbox" name=(name) value="true"; (label) } };
    let keep = page.t(
        "Keep the table's other files (--add)",
        "Mantieni gli altri file della tabella (--add)",
    );
    let force = page.t(
        "Load it even if it looks like a mistake (--force)",
        "Carica anche se sembra un errore (--force)",
    );
    let advice = page.t(
        "Official files load as downloaded. A file replaces its table; to undo that, load the earlier one again.",
        "I file ufficiali si caricano così come sono scaricati. Un file sostituisce la sua tabella; per annullare, ricarica il precedente.",
    );
    let form = html! {
        form method="post" action="/admin/tables" enctype="multipart/form-data" {
            .fields {
                .field.wide { label for="file" { "File (CSV, xlsx, zip)" } input #file type="file" name="file" required; }
                (select(("table", page.t("Table", "Tabella")), Some(page.t("Automatic", "Automatica")), tables, None))
                (submit("load", page.t("Load", "Carica")))
            }
            (tick("add", keep)) (tick("force", force))
        }
        (muted(advice))
    };
    card(page.t("Load a file", "Carica un file"), form)
}

fn tables(page: &Page, installed: &[Installed]) -> Markup {
    let title = page.t("Tables", "Tabelle");
    let line = |own: Table| {
        let files: Vec<&Installed> = installed
            .iter()
            .filter(|file| file.tables().contains(&own))
            .collect();
        let names: Vec<_> = files
            .iter()
            .filter_map(|file| Some(file.path.file_name()?.to_string_lossy()))
            .collect();
        let rows: Option<usize> = files
            .iter()
            .filter_map(|file| file.rows(own))
            .reduce(|sum, rows| sum + rows);
        let names = if names.is_empty() {
            page.t("not loaded", "non caricata").into()
        } else {
            names.join(", ")
        };
        row![own.title(page.lang), names, or_dash(rows)]
    };
    card(
        title,
        table(
            title,
            &page
                .lang
                .pick(["Table", "Files", "Rows"], ["Tabella", "File", "Righe"]),
            1,
            Table::iter().map(line),
        ),
    )
}

fn registry(page: &Page, reference: &Reference, today: Day) -> Markup {
    let title = page.t("The registry today", "L'anagrafe di oggi");
    let mut codes: Vec<String> = reference
        .departments(today)
        .into_iter()
        .map(|department| department.hospital.to_string())
        .collect();
    codes.dedup();
    let line = |code: &String| {
        let entry = reference.hospital(code, today)?;
        Some(row![
            code,
            entry.name,
            entry.short_name,
            or_dash(entry.phone.as_ref()),
            or_dash(
                entry
                    .coordinates
                    .map(|place| format!("{} {}", place.latitude, place.longitude))
            ),
            entry.authority,
            entry.specialties.join(" "),
            or_dash(entry.places),
            or_dash(entry.beds)
        ])
    };
    let columns = page.lang.pick(
        [
            "Code",
            "Name",
            "Short name",
            "Phone",
            "Coordinates",
            "Authority",
            "Specialties",
            "Places",
            "Beds",
        ],
        [
            "Codice",
            "Nome",
            "Nome breve",
            "Telefono",
            "Coordinate",
            "Azienda",
            "Specialità",
            "Posti",
            "Letti",
        ],
    );
    html! { @if !codes.is_empty() { (card(title, table(title, &columns, 2, codes.iter().filter_map(line)))) } }
}
