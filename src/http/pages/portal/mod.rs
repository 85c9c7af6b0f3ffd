//! Uploading a file, past submissions, and who has sent each month.

pub mod month;
mod months;
mod past;

use axum::extract::{Request, State};
use axum::response::{Redirect, Response};
use maud::{Markup, html};

use super::Page;
use super::parts::{card, flow_options, select};
use crate::checks::flows::nedocs::Resend;
use crate::domain::time::Period;
use crate::http::extract::{FlowName, Query};
use crate::http::upload::Upload;
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::intake::{Effect, Submission, periods};
use crate::store::Role;

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(filter): Query<past::PortalQuery>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let past = past::card_of(service, &page, &caller, filter)?;
        let title = page.t("Submissions", "Invii");
        let months = months::card_of(&page, &periods::overview(service, &caller)?);
        Ok(page.render(
            title,
            html! { h1 { (title) } @if page.may_send() { (upload_form(&page)) } (months) (past) },
        ))
    })
    .await
}

pub async fn upload(
    State(app): State<App>,
    caller: Caller,
    request: Request,
) -> Result<Redirect, Problem> {
    caller.require(Role::Sender)?;
    let upload = Upload::receive(&app, request, None).await?;
    let flow = upload
        .field("flow")
        .map(|name| FlowName::try_from(name.to_owned()))
        .transpose()
        .map_err(Problem::bad_request)?;
    let period = upload.field("period").map(str::parse::<Period>).transpose();
    let period = period.map_err(|error| {
        Problem::bad_request(error).in_italian("il mese va scritto come AAAA-MM")
    })?;
    // Only the button that says so loads for real.
    let dry_run = upload.field("dry_run") != Some("false");
    let resend = if upload.field("amend") == Some("true") {
        Resend::Amend
    } else {
        Resend::Refuse
    };
    let submission = Submission {
        flow: flow.map(|flow| flow.0),
        period,
        effect: Effect::from_dry_run(dry_run),
        resend,
        ..Submission::default()
    };
    Ok(Redirect::to(&format!(
        "/submissions/{}",
        upload.submit(&app, &caller, submission).await?.report.id
    )))
}

fn upload_form(page: &Page) -> Markup {
    let lost = page.t(
        "No answer from the daemon. See the past submissions before you send again.",
        "Il servizio non ha risposto. Controlla gli invii precedenti prima di ripetere.",
    );
    let amend = page.t(
        "Snapshots: correct stored ones, and take older ones",
        "Rilevazioni: rettifica quelle già inviate e accetta le precedenti a ieri",
    );
    let files = page.t(
        "File (Bolzano: all three, or their zip)",
        "File (Bolzano: tutti e tre, o il loro zip)",
    );
    let form = html! {
        form #upload method="post" action="/portal" enctype="multipart/form-data"
            data-checking=(page.t("Checking…", "Verifica in corso…")) data-lost=(lost)
        {
            .fields {
                .field.wide { label for="file" { (files) } input #file type="file" name="file" multiple required; }
                (select(("flow", page.t("Flow", "Flusso")), Some(page.t("Automatic", "Automatico")), flow_options(page.lang), None))
                .field {
                    label for="period" { (page.t("Month (optional)", "Mese (facoltativo)")) }
                    input #period name="period" placeholder=(page.t("YYYY-MM", "AAAA-MM")) pattern="[0-9]{4}-[0-9]{2}";
                }
            }
            label.tick { input #amend type="checkbox" name="amend" value="true"; (amend) }
            p.actions {
                button #dry-run name="dry_run" value="true" { (page.t("Check only (dry run)", "Solo verifica (simulazione)")) }
                button #send.primary name="dry_run" value="false" { (page.t("Send for real", "Invia")) }
                progress hidden aria-label=(page.t("Upload", "Caricamento")) {}
                output {}
            }
            p.alarm role="alert" hidden {}
        }
    };
    html! { (card(page.t("Upload", "Caricamento"), form)) #tried.stack hidden {} }
}
