//! The registry and the other reference tables: what is loaded, and loading a file.

use std::path::Path;

use anyhow::Result;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};
use strum::IntoEnumIterator;

use crate::checks::read::Input;
use crate::checks::reference::{Reference, Table, TableEntry};
use crate::checks::reference_files::install::{Installed, Step};
use crate::checks::reference_files::{TableMessage, message};
use crate::domain::lang::{Text, tr};
use crate::domain::time::{Day, Wall};
use crate::http::download::Download;
use crate::http::pages::Page;
use crate::http::pages::parts::{card, link, muted, prose, select, submit};
use crate::http::pages::table::{row, table};
use crate::http::upload::Upload;
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::admin::tables::{LoadOptions, TableError, TableLoad};
use crate::service::output::return_file::ReturnFormat;
use crate::service::output::{Style, or_dash, registry};
use crate::store::Role;

pub async fn show(State(app): State<App>, page: Page, caller: Caller) -> Result<Response, Problem> {
    caller.require(Role::Admin)?;
    app.blocking(move |service| Ok(render(service, &page, html! {}, None)?))
        .await
}

pub async fn template(
    State(app): State<App>,
    page: Page,
    caller: Caller,
) -> Result<Download, Problem> {
    caller.require(Role::Admin)?;
    let style = page.lang.pick(Style::Plain, Style::Italian);
    let name = page.t("hospitals-template.csv", "anagrafe-modello.csv");
    app.blocking(move |_| {
        let media_type = ReturnFormat::Csv.media_type();
        Ok(Download::write(name.into(), media_type, |out| {
            registry::template(out, style)
        })?)
    })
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
    app.blocking(
        move |service| match plan(service, upload.inputs.first(), options)? {
            Ok(load) => {
                load.apply(&service.store, service.clock.now(), caller.name())?;
                service.reference.refresh()?;
                Ok(render(service, &page, loaded(&page, &load), None)?)
            }
            Err(reason) => {
                let body = render(service, &page, refused(&page, &reason), table)?;
                Ok((StatusCode::BAD_REQUEST, body).into_response())
            }
        },
    )
    .await
}

/// The file keeps its name, which may say what table it is.
fn plan(
    service: &Service,
    file: Option<&Input>,
    options: LoadOptions,
) -> Result<Result<TableLoad, TableMessage>> {
    let Some(file) = file else {
        return Ok(Err(message!(
            "no file was chosen",
            "non è stato scelto alcun file"
        )));
    };
    let folder = tempfile::tempdir()?;
    let path = folder.path().join(
        Some(file.name.trim_start_matches('.'))
            .filter(|name| !name.is_empty())
            .unwrap_or("file"),
    );
    std::io::copy(&mut file.source.clone(), &mut std::fs::File::create(&path)?)?;
    match TableLoad::plan(&path, service.config.reference_folder(), options) {
        Ok(load) => Ok(Ok(load)),
        Err(TableError::Refused(reason)) => Ok(Err(without_folder(&reason, folder.path()))),
        Err(TableError::Failed(failure)) => Err(failure),
    }
}

fn without_folder(message: &TableMessage, folder: &Path) -> TableMessage {
    let folder = format!("{}/", folder.display());
    TableMessage(message.0.with(&folder, &Text::default()))
}

fn loaded(page: &Page, load: &TableLoad) -> Markup {
    let line = |step: &Step| {
        let rows = step.rows;
        let before = step.codes_before;
        let after = step.codes_after;
        let counts = tr!(
            "rows loaded: {rows}; codes before: {before}, now: {after}",
            "righe caricate: {rows}; codici prima: {before}, ora: {after}"
        );
        html! { p { b { (step.table.title(page.lang)) } ", " (counts.get(page.lang)) } }
    };
    html! {
        section #loaded.card.done role="status" {
            @for step in &load.steps { (line(step)) }
            @if let Some(title) = load.publication { p { (page.t("Recognised as ", "Il file è ")) (title.get(page.lang)) } }
            @for remark in &load.remarks { p { (prose(remark.get(page.lang))) } }
        }
    }
}

fn refused(page: &Page, reason: &TableMessage) -> Markup {
    let lead = page.t("Nothing was loaded: ", "Non è stato caricato nulla. ");
    html! { p #refusal.alarm role="alert" { (lead) (prose(reason.get(page.lang))) } }
}

fn render(
    service: &Service,
    page: &Page,
    outcome: Markup,
    chosen: Option<Table>,
) -> Result<Response> {
    let folder = service.config.reference_folder();
    let installed = Installed::all(&folder)?;
    let faults = installed
        .iter()
        .filter_map(|file| file.contents.as_ref().err());
    let meanwhile = page.t(
        ". Its last good version stays in use, if there is one.",
        ". Resta in uso la sua ultima versione valida, se ce n'è una.",
    );
    let today = Wall::at(service.clock.now()).day();
    let body = html! {
        (outcome)
        @for fault in faults { p.alarm { (prose(without_folder(fault, &folder).get(page.lang))) (meanwhile) } }
        (upload_form(page, chosen))
        (registry_card(page, &service.reference.current(), today))
        (tables(page, &installed))
    };
    Ok(super::render(
        page,
        page.t("Registry and tables", "Anagrafe e tabelle"),
        body,
    ))
}

fn upload_form(page: &Page, chosen: Option<Table>) -> Markup {
    let tables = Table::iter().map(|table| (table.name(), table.title(page.lang)));
    let tick = |name: &str, label: &str| html! { label.tick { input id=(name) type="checkbox" name=(name) value="true"; (label) } };
    let keep = page.t(
        "Keep the table's other files (--add)",
        "Mantieni gli altri file della tabella",
    );
    let force = page.t(
        "Load it even if it looks like a mistake (--force)",
        "Carica anche se sembra un errore",
    );
    let advice = page.t(
        "Load official files as downloaded, without saving them from a spreadsheet. For a file of your own, choose its table. A file replaces its table; to undo that, load the earlier one again.",
        "Carica i file ufficiali così come sono scaricati, senza salvarli da un foglio di calcolo. Per un file tuo, scegli la tabella. Un file sostituisce la sua tabella; per annullare, ricarica il precedente.",
    );
    let form = html! {
        form method="post" action="/admin/tables" enctype="multipart/form-data" {
            .fields {
                .field.wide { label for="file" { "File (CSV, xlsx, zip)" } input #file type="file" name="file" required; }
                (select(("table", page.t("Table", "Tabella")), Some(page.t("Automatic", "Automatica")), tables, chosen.map(Table::name)))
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

fn registry_card(page: &Page, reference: &Reference, today: Day) -> Markup {
    let title = page.t("The registry today", "L'anagrafe di oggi");
    let line = |(code, entry): (&str, &TableEntry)| {
        let place = entry
            .coordinates
            .map(|place| format!("{} {}", place.latitude, place.longitude));
        row![
            html! { span.unbroken { (code) } },
            entry.name,
            entry.short_name,
            entry.authority,
            entry.specialties.join(" "),
            or_dash(entry.phone.as_ref()),
            or_dash(place),
            or_dash(entry.places),
            or_dash(entry.beds)
        ]
    };
    let columns = page.lang.pick(
        [
            "Code",
            "Name",
            "Short name",
            "Authority",
            "Specialties",
            "Phone",
            "Coordinates",
            "Places",
            "Beds",
        ],
        [
            "Codice",
            "Nome",
            "Nome breve",
            "Azienda",
            "Specialità",
            "Telefono",
            "Coordinate",
            "Posti",
            "Letti",
        ],
    );
    let rows = reference
        .registry()
        .filter(|(_, entry)| entry.valid.contains(&today));
    let whole = format!("/api/v1/registry?all_dates=true&format={}", page.csv());
    let absent = page.t(
        "No registry is loaded, so any well-formed code passes and no hospital is awaited. Fill in the template and load it.",
        "L'anagrafe non è caricata: passa ogni codice ben formato, e nessun ospedale è atteso. Compila il modello e caricalo.",
    );
    let is_loaded = reference.has(Table::Hospitals);
    let body = html! {
        p #downloads.actions {
            @if is_loaded { (link(&whole, page.t("Download the registry", "Scarica l'anagrafe"))) }
            (link("/admin/tables/template", page.t("Download an empty template", "Scarica un modello vuoto")))
        }
        @if is_loaded { (table(title, &columns, 2, rows.map(line))) } @else { (muted(absent)) }
    };
    card(title, body)
}
