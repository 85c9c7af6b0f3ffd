//! Departments and their series.

use anyhow::Result;
use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{LangQuery, Language, page_size};
use crate::checks::verdict::BiasLine;
use crate::crowding::forecast::{Point, SuspectLatest};
use crate::domain::lang::{Lang, tr};
use crate::domain::model::{Department, Snapshot, doubt};
use crate::domain::score::{Bias, Hundredths, Level};
use crate::domain::time::{Bound, MINUTE, Wall};
use crate::http::download::Download;
use crate::http::extract::{Path, Query};
use crate::http::{App, Problem};
use crate::service::Denial;
use crate::service::access::Caller;
use crate::service::analysis::overview::{DepartmentStatus, visible};
use crate::service::analysis::series::{self, DayCompleteness};
use crate::service::output::return_file::ReturnFormat;
use crate::service::output::{SafeCsv, Style, history};

const MAX_DAYS: i64 = 366;

#[derive(Serialize, ToSchema)]
pub struct Departments {
    departments: Vec<DepartmentStatus>,
}

/// Each department's latest snapshot, level and freshness
#[utoipa::path(get, path = "/api/v1/departments", tag = "departments", params(LangQuery), responses((status = 200, description = "By hospital and specialty", body = Departments)))]
pub async fn list(
    State(app): State<App>,
    caller: Caller,
    Language(lang): Language,
) -> Result<Json<Departments>, Problem> {
    let departments = app
        .blocking(move |service| {
            Ok(service
                .store
                .hourly
                .read(|tables| visible(service, tables, &caller, lang))?)
        })
        .await?;
    Ok(Json(Departments { departments }))
}

#[derive(Serialize, ToSchema)]
#[schema(as = DepartmentDetail)]
pub struct Detail {
    #[serde(flatten)]
    status: DepartmentStatus,
    /// Of the last week's declared scores; `null` unless they are steadily off.
    bias: Option<BiasLine>,
}

/// One department
#[utoipa::path(get, path = "/api/v1/departments/{hospital}/{specialty}", tag = "departments", params(Department, LangQuery), responses((status = 200, description = "Its status", body = Detail)))]
pub async fn one(
    State(app): State<App>,
    caller: Caller,
    Path(department): Path<Department>,
    Language(lang): Language,
) -> Result<Json<Detail>, Problem> {
    app.with_department(caller, department, lang, move |_, tables, status| {
        let line = |bias: Bias| BiasLine {
            department: status.department.clone(),
            mean: bias.0,
            message: bias.describe(lang),
        };
        Ok(Json(Detail {
            bias: series::bias(tables, &status)?.map(line),
            status,
        }))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SpanQuery {
    /// The first day or minute.
    pub from: Option<Bound>,
    /// The last day or minute, included.
    pub to: Option<Bound>,
}

#[derive(Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum JsonOrCsv {
    #[default]
    Json,
    Csv,
    /// CSV for an Italian Excel.
    #[serde(rename = "csv-it")]
    CsvIt,
}

impl JsonOrCsv {
    pub fn style(self) -> Option<Style> {
        match self {
            JsonOrCsv::Json => None,
            JsonOrCsv::Csv => Some(Style::Plain),
            JsonOrCsv::CsvIt => Some(Style::Italian),
        }
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PageQuery {
    /// Without it, JSON has 1,000 a page and CSV has all.
    #[param(minimum = 1, maximum = 10000)]
    limit: Option<usize>,
    #[param(inline)]
    format: Option<JsonOrCsv>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = Levelled)]
struct SnapshotWithLevel {
    #[serde(flatten)]
    snapshot: Snapshot,
    level: Level,
    /// `suspect` in words.
    suspect_reasons: Vec<String>,
}

#[derive(Serialize, ToSchema)]
struct Snapshots {
    /// Oldest first.
    snapshots: Vec<SnapshotWithLevel>,
    /// The next page's address.
    next: Option<String>,
}

/// A department's history
#[utoipa::path(
    get, path = "/api/v1/departments/{hospital}/{specialty}/snapshots", tag = "departments", params(Department, SpanQuery, PageQuery, LangQuery),
    responses((status = 200, description = "A page", content((Snapshots = "application/json"), ("text/csv")))),
)]
pub async fn snapshots(
    State(app): State<App>,
    caller: Caller,
    Path(department): Path<Department>,
    Query(span): Query<SpanQuery>,
    Query(page_query): Query<PageQuery>,
    Language(lang): Language,
) -> Result<Response, Problem> {
    let (from, to) = Bound::span(span.from, span.to);
    let limit = page_size(page_query.limit, 1000, 10_000)?;
    let actor = caller.name().to_owned();
    app.with_department(
        caller,
        department,
        Lang::En,
        move |service, tables, DepartmentStatus { department, .. }| {
            let Department {
                hospital,
                specialty,
            } = &department;
            let levels = &service.config.score.levels;
            if let Some(style) = page_query.format.and_then(JsonOrCsv::style) {
                service.audit_export(&actor, format!("snapshots {hospital}/{specialty}"))?;
                let series = |department: &Department| {
                    tables.snapshots(department, from, to, page_query.limit)
                };
                let write = |out: &mut dyn std::io::Write| {
                    history::csv(
                        SafeCsv::new(out, style),
                        std::slice::from_ref(&department),
                        &series,
                        levels,
                    )
                };
                return Ok(Download::write(
                    format!("nedocs-{hospital}-{specialty}.csv"),
                    ReturnFormat::Csv.media_type(),
                    write,
                )?
                .into_response());
            }
            let found = tables.snapshots(&department, from, to, Some(limit + 1))?;
            let next = found.get(limit).map(|first| {
            format!(
                "/api/v1/departments/{hospital}/{specialty}/snapshots?from={}&to={}&limit={limit}",
                first.time.in_address(),
                to.min(Wall::END.minus(MINUTE)).in_address()
            )
        });
            let snapshots = found
                .into_iter()
                .take(limit)
                .map(|snapshot| SnapshotWithLevel {
                    level: levels.of(snapshot.score),
                    suspect_reasons: doubt::reasons(&snapshot.suspect, lang),
                    snapshot,
                })
                .collect();
            Ok(Json(Snapshots { snapshots, next }).into_response())
        },
    )
    .await
}

#[derive(Serialize, ToSchema)]
pub struct Completeness {
    expected: usize,
    received: usize,
    days: Vec<DayCompleteness>,
}

/// Hours with a snapshot, against 24 a day; the last 7 days unless given, and at most 366
#[utoipa::path(
    get, path = "/api/v1/departments/{hospital}/{specialty}/completeness", tag = "departments", params(Department, SpanQuery),
    responses((status = 200, description = "Day by day", body = Completeness)),
)]
pub async fn completeness(
    State(app): State<App>,
    caller: Caller,
    Path(department): Path<Department>,
    Query(span): Query<SpanQuery>,
) -> Result<Json<Completeness>, Problem> {
    app.with_department(
        caller,
        department,
        Lang::En,
        move |service, tables, status| {
            let now = Wall::at(service.clock.now());
            let (from, to) = Bound::span(span.from, span.to);
            let last = to.min(now).day();
            let first = if span.from.is_some() {
                from.day()
            } else {
                last.plus(-6)
            };
            if last - first >= MAX_DAYS {
                return Err(Denial::Invalid(tr!(
                    "from and to may span at most {MAX_DAYS} days",
                    "from e to possono coprire al massimo {MAX_DAYS} giorni"
                ))
                .into());
            }
            let times: Vec<Wall> = tables
                .snapshots(
                    &status.department,
                    Wall::midnight(first),
                    Wall::last_minute(last),
                    None,
                )?
                .iter()
                .map(|x| x.time)
                .collect();
            let days = series::completeness(&times, first..=last, now);
            Ok(Json(Completeness {
                expected: days.iter().map(|day| day.expected).sum(),
                received: days.iter().map(|day| day.received).sum(),
                days,
            }))
        },
    )
    .await
}

#[derive(Serialize, ToSchema)]
pub struct Outlook {
    /// The latest snapshot's time.
    from: Option<Wall>,
    forecast: Vec<Point>,
    /// The score that `chance` and `chance_by` are about.
    above: Hundredths,
    /// A score that, nine times in ten, none of these hours passes.
    ceiling: Option<Hundredths>,
    /// What the forecast did with the latest snapshot, if that is suspect.
    suspect_latest: Option<SuspectLatest>,
    /// The outlook in a sentence.
    summary: Option<String>,
    /// Why `forecast` is empty.
    reason: Option<String>,
}

/// The score 1 to 8 hours ahead
#[utoipa::path(
    get, path = "/api/v1/departments/{hospital}/{specialty}/forecast", tag = "departments", params(Department, LangQuery),
    responses((status = 200, description = "The forecast, or why there is none", body = Outlook)),
)]
pub async fn forecast(
    State(app): State<App>,
    caller: Caller,
    Path(department): Path<Department>,
    Language(lang): Language,
) -> Result<Json<Outlook>, Problem> {
    app.with_department(caller, department, lang, move |service, tables, status| {
        let outlook = series::outlook(service, tables, &status)?;
        let reason = outlook
            .as_ref()
            .err()
            .map(|reason| reason.get(lang).to_owned());
        let ceiling = outlook.as_ref().ok().map(|forecast| forecast.ceiling);
        let forecast = outlook.unwrap_or_default();
        let summary = forecast
            .in_words(&service.config.score.levels, Wall::at(service.clock.now()))
            .map(|words| words.get(lang).to_owned());
        Ok(Json(Outlook {
            from: status.time,
            forecast: forecast.points,
            above: service.config.forecast_settings(&status.department).above,
            ceiling,
            suspect_latest: forecast.suspect_latest,
            summary,
            reason,
        }))
    })
    .await
}
