use axum::Json;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::openapi::{ObjectBuilder, RefOr, Schema, Type};

use super::{LangQuery, Language, flow_in_path};
use crate::checks::engine::{FieldKind, Outcome};
use crate::checks::flows::NEDOCS;
use crate::checks::flows::nedocs::Resend;
use crate::checks::verdict::Report;
use crate::config::parse_region;
use crate::domain::time::Period;
use crate::http::extract::{FlowName, Path, Query};
use crate::http::upload::Upload;
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::intake::{Effect, IntakeResult, Submission};
use crate::store::Role;

// A mistyped `dry_run` must not load for real, so unknown parameters are refused.
#[derive(Deserialize, utoipa::IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct SubmissionQuery {
    /// The month of a monthly flow; without it, the commonest in the file.
    period: Option<Period>,
    /// The sending region, which must be the daemon's if that has one; without either, the commonest in the file.
    #[param(example = "110")]
    region: Option<String>,
    /// Gives the same report, and stores no record.
    dry_run: Option<bool>,
    /// Snapshots: also takes older ones, and replaces a stored one. One that is stored with the same values changes nothing.
    amend: Option<bool>,
    /// As `amend`, but never replaces a stored snapshot, even together with `amend`.
    catch_up: Option<bool>,
    #[serde(rename = "lang")]
    #[param(ignore)]
    _lang: Option<String>,
}

/// A snapshot as JSON, described from the flow's layout.
pub struct HourlyRecord;

impl utoipa::PartialSchema for HourlyRecord {
    fn schema() -> RefOr<Schema> {
        let layout = NEDOCS.layout();
        let mut record =
            ObjectBuilder::new().description(Some("One snapshot of the flow `nedocs`."));
        for node in layout[layout.record()]
            .children
            .iter()
            .map(|field| &layout[*field])
        {
            let (Some(kind), Some(meaning)) = (&node.kind, &node.meaning) else {
                continue;
            };
            let json_type = match kind {
                FieldKind::Count(..) => Type::Integer,
                FieldKind::Decimal { .. } => Type::Number,
                _ => Type::String,
            };
            let description = format!("{}. It must be {}.", meaning.en, kind.expected().en);
            record = record.property(
                node.name,
                ObjectBuilder::new()
                    .schema_type(json_type)
                    .description(Some(description)),
            );
            if node.required {
                record = record.required(node.name);
            }
        }
        record.into()
    }
}

impl utoipa::ToSchema for HourlyRecord {}

/// Check a file and store what is accepted
#[utoipa::path(
    post, path = "/api/v1/flows/{flow}/submissions", tag = "submissions",
    params(
        ("flow" = FlowName, Path), SubmissionQuery, LangQuery,
        ("Idempotency-Key" = Option<String>, Header, description = "The same key and file get the first receipt again", min_length = 1, max_length = 255),
    ),
    request_body(
        description = "The file, whose format is found from its content; or files as `multipart/form-data`. gzip and zip are unpacked.",
        content(("application/octet-stream"), (HourlyRecord = "application/json")),
    ),
    responses(
        (status = 200, description = "Something was accepted, and is on disk", body = Report),
        (status = 422, description = "Nothing was accepted", body = Report),
    ),
)]
pub async fn post(
    State(app): State<App>,
    caller: Caller,
    Path(flow): Path<String>,
    Language(lang): Language,
    Query(options): Query<SubmissionQuery>,
    request: Request,
) -> Result<Response, Problem> {
    caller.require(Role::Sender)?;
    let flow = flow_in_path(flow)?;
    let region = options
        .region
        .as_deref()
        .map(parse_region)
        .transpose()
        .map_err(Problem::bad_request)?;
    let key = request.headers().get("idempotency-key").map(|key| {
        key.to_str()
            .ok()
            .filter(|key| (1..=255).contains(&key.len()))
            .map(str::to_owned)
    });
    let idempotency_key = key
        .map(|key| {
            key.ok_or(Problem::bad_request(
                "Idempotency-Key must be 1 to 255 ASCII characters",
            ))
        })
        .transpose()?;
    let upload = Upload::receive(&app, request, Some(flow)).await?;
    if let Some(name) = upload.fields.keys().next() {
        return Err(Problem::bad_request(format!(
            "`{name}` belongs in the address, not among the parts"
        )));
    }
    let submission = Submission {
        flow: Some(flow),
        period: options.period,
        region,
        effect: Effect::from_dry_run(options.dry_run == Some(true)),
        resend: match (options.amend, options.catch_up) {
            (Some(true), Some(true)) => Resend::LateAmend,
            (Some(true), _) => Resend::Amend,
            (_, Some(true)) => Resend::CatchUp,
            _ => Resend::Refuse,
        },
        idempotency_key,
        ..Submission::default()
    };
    let IntakeResult { report, replayed } = upload.submit(&app, &caller, submission).await?;
    let status = if report.outcome == Outcome::Rejected {
        StatusCode::UNPROCESSABLE_ENTITY
    } else {
        StatusCode::OK
    };
    let location = [(
        header::CONTENT_LOCATION,
        format!("/api/v1/submissions/{}", report.id),
    )];
    Ok((
        status,
        location,
        replayed.then_some([("idempotent-replayed", "true")]),
        Json(report.localized(flow, lang)),
    )
        .into_response())
}
