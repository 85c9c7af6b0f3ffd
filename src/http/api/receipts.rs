//! Receipts and their return files.

use std::io::Write;

use anyhow::Result;
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{LangQuery, Language, page_size};
use crate::checks::engine::{Finding, Outcome, Severity};
use crate::checks::verdict::Report;
use crate::domain::lang::Lang;
use crate::http::download::Download;
use crate::http::extract::{FlowName, Path, Query};
use crate::http::headers::encoded;
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::intake::receipts::{self, Repeats, SeenReceipt, find};
use crate::service::intake::{FINDINGS_IN_REPORT, RecordLine};
use crate::service::output::return_file::{self, ReturnFormat};
use crate::store::{ReceiptFilter, Tables};

/// Which of a receipt's lines are wanted.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct LinesQuery {
    /// Only this hospital's or dispatch centre's.
    hospital: Option<String>,
    /// Without the records that were rejected as stored already, with the same values.
    skip_stored: Option<bool>,
}

impl LinesQuery {
    fn repeats(&self) -> Repeats {
        match self.skip_stored {
            Some(true) => Repeats::LeftOut,
            _ => Repeats::Kept,
        }
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ReceiptsQuery {
    flow: Option<FlowName>,
    /// A hospital or dispatch centre that its records name.
    hospital: Option<String>,
    #[param(inline)]
    outcome: Option<Outcome>,
    /// An id: only earlier submissions.
    before: Option<String>,
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<usize>,
}

#[derive(Serialize, ToSchema)]
pub struct Submissions {
    /// Newest first, without their findings and scores.
    submissions: Vec<Report>,
    /// The next page's address.
    next: Option<String>,
}

/// Receipts; a sender sees those of its hospitals
#[utoipa::path(get, path = "/api/v1/submissions", tag = "submissions", params(ReceiptsQuery, LangQuery), responses((status = 200, description = "A page", body = Submissions)))]
pub async fn list(
    State(app): State<App>,
    caller: Caller,
    Language(lang): Language,
    Query(filter): Query<ReceiptsQuery>,
) -> Result<Json<Submissions>, Problem> {
    let limit = page_size(filter.limit, 100, 1000)?;
    let flow = filter.flow.map(|flow| flow.0.name);
    let ReceiptsQuery {
        hospital,
        outcome,
        before,
        ..
    } = filter;
    let chosen = format!(
        "hospital={}&outcome={}",
        encoded(hospital.as_deref().unwrap_or_default()),
        outcome.map_or("", Outcome::name)
    );
    let filter = ReceiptFilter {
        flow: flow.map(Into::into),
        hospital,
        outcome,
        before,
        limit: limit + 1,
    };
    let word = move |report: Report| {
        let flow = report.flow()?;
        Ok(report.localized(flow, lang))
    };
    let mut submissions: Vec<Report> = app
        .blocking(move |service| {
            receipts::list(service, &caller, &filter)?
                .into_iter()
                .map(word)
                .collect()
        })
        .await?;
    let next = submissions.get(limit).map(|_| {
        format!(
            "/api/v1/submissions?flow={}&before={}&limit={limit}&{chosen}&lang={}",
            flow.unwrap_or_default(),
            submissions[limit - 1].id,
            lang.tag()
        )
    });
    submissions.truncate(limit);
    Ok(Json(Submissions { submissions, next }))
}

/// One receipt
#[utoipa::path(get, path = "/api/v1/submissions/{id}", tag = "submissions", params(("id" = String, Path), LinesQuery, LangQuery), responses((status = 200, description = "The report", body = Report)))]
pub async fn one(
    State(app): State<App>,
    caller: Caller,
    Path(id): Path<String>,
    Language(lang): Language,
    Query(lines): Query<LinesQuery>,
) -> Result<Json<Report>, Problem> {
    app.blocking(move |service| {
        let seen = find(service, &caller, &id, lines.hospital.as_deref())?;
        let findings = service.store.database_of(seen.flow).read(|tables| {
            let findings = seen.findings(&tables, lines.repeats());
            findings.take(FINDINGS_IN_REPORT).collect::<Result<_>>()
        })?;
        let report = Report {
            findings,
            ..seen.report
        };
        Ok(Json(report.localized(seen.flow, lang)))
    })
    .await
}

/// Erase a receipt with its findings and return files; what it loaded stays (admins)
#[utoipa::path(delete, path = "/api/v1/submissions/{id}", tag = "submissions", params(("id" = String, Path)), responses((status = 204, description = "Erased")))]
pub async fn delete(
    State(app): State<App>,
    caller: Caller,
    Path(id): Path<String>,
) -> Result<StatusCode, Problem> {
    app.blocking(move |service| receipts::delete(service, &caller, &id))
        .await
        .map(|()| StatusCode::NO_CONTENT)
}

/// One file of a receipt.
struct File {
    id: String,
    hospital: Option<String>,
    name: &'static str,
    extension: &'static str,
    media_type: &'static str,
}

impl File {
    async fn download(
        self,
        app: App,
        caller: Caller,
        write: impl FnOnce(&mut dyn Write, Tables, &SeenReceipt) -> Result<()> + Send + 'static,
    ) -> Result<Download, Problem> {
        let File {
            id,
            hospital,
            name,
            extension,
            media_type,
        } = self;
        app.blocking(move |service| {
            let seen = find(service, &caller, &id, hospital.as_deref())?;
            let flow = seen.flow;
            let audit = if flow.is_monthly() {
                Service::audit_patient_export
            } else {
                Service::audit_export
            };
            audit(service, caller.name(), format!("{} {id} {name}", flow.name))?;
            let part = hospital.map_or(String::new(), |code| format!("-{code}"));
            let name = format!("{}-{id}{part}-{name}.{extension}", flow.name);
            Ok(service.store.database_of(flow).read(|tables| {
                Download::write(name, media_type, |out| write(out, tables, &seen))
            })?)
        })
        .await
    }
}

/// All findings, one JSON object a line
#[utoipa::path(
    get, path = "/api/v1/submissions/{id}/findings", tag = "submissions", params(("id" = String, Path), LinesQuery, LangQuery),
    responses((status = 200, description = "Findings", content_type = "application/x-ndjson")),
)]
pub async fn findings(
    State(app): State<App>,
    caller: Caller,
    Path(id): Path<String>,
    Language(lang): Language,
    Query(lines): Query<LinesQuery>,
) -> Result<Download, Problem> {
    let repeats = lines.repeats();
    let file = File {
        id,
        hospital: lines.hospital,
        name: "findings",
        extension: "ndjson",
        media_type: "application/x-ndjson",
    };
    file.download(app, caller, move |out, tables, seen| {
        for finding in seen.findings(&tables, repeats) {
            serde_json::to_writer(&mut *out, &finding?.localized(seen.flow, lang))?;
            writeln!(out)?;
        }
        Ok(())
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct FormatQuery {
    /// `csv` unless given.
    pub format: Option<ReturnFormat>,
}

#[derive(Clone, Copy)]
enum Selection {
    /// The root element, and which severities.
    Findings(&'static str, fn(Severity) -> bool),
    Records {
        accepted: bool,
    },
}

impl Selection {
    fn write(
        self,
        out: &mut dyn Write,
        tables: Tables,
        seen: &SeenReceipt,
        repeats: Repeats,
        format: ReturnFormat,
        lang: Lang,
    ) -> Result<()> {
        let flow = seen.flow;
        match self {
            Selection::Findings(root, wanted) => {
                let is_wanted = |finding: &Finding| wanted(finding.severity);
                let mut chosen = seen
                    .findings(&tables, repeats)
                    .filter(|finding| finding.as_ref().map_or(true, is_wanted))
                    .map(|finding| Ok(finding?.localized(flow, lang)));
                return_file::findings(out, format, flow, root, &mut chosen)
            }
            Selection::Records { accepted } => {
                let is_wanted = |line: &RecordLine| line.is_accepted() == accepted;
                let mut chosen = seen
                    .lines(&tables, repeats)?
                    .filter(|line| line.as_ref().map_or(true, is_wanted))
                    .map(|line| Ok(line?.1.into_iter().map(String::from).collect()));
                return_file::records(out, format, flow, &mut chosen)
            }
        }
    }
}

macro_rules! return_files {
    ($($name:ident, $path:literal, $summary:literal, $selection:expr;)*) => {$(
        #[utoipa::path(
            get, path = $path, summary = $summary, tag = "submissions", params(("id" = String, Path), FormatQuery, LinesQuery, LangQuery),
            responses((status = 200, description = "A return file", content(("text/csv"), ("application/xml"), ("text/plain"), ("application/json")))),
        )]
        pub async fn $name(
            State(app): State<App>,
            caller: Caller,
            Path(id): Path<String>,
            Language(lang): Language,
            Query(query): Query<FormatQuery>,
            Query(lines): Query<LinesQuery>,
        ) -> Result<Download, Problem> {
            let format = query.format.unwrap_or_default();
            let repeats = lines.repeats();
            let file = File { id, hospital: lines.hospital, name: stringify!($name), extension: format.extension(), media_type: format.media_type() };
            file.download(app, caller, move |out, tables, seen| $selection.write(out, tables, seen, repeats, format, lang)).await
        }
    )*};
}

return_files! {
    errors, "/api/v1/submissions/{id}/errors", "All errors", Selection::Findings("errori", Severity::is_error);
    warnings, "/api/v1/submissions/{id}/warnings", "All warnings", Selection::Findings("segnalazioni", |severity| severity == Severity::Warning);
    accepted, "/api/v1/submissions/{id}/accepted", "The accepted records; of a monthly flow, their keys", Selection::Records { accepted: true };
    rejected, "/api/v1/submissions/{id}/rejected", "The rejected records; of a monthly flow, their keys", Selection::Records { accepted: false };
}
