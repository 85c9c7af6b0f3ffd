//! One department: now, its recent history, and what comes next.

mod cards;

use anyhow::Result;
use axum::extract::State;
use axum::response::{Redirect, Response};
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::board::trend;
use super::charts::{self, Axes, ChartLine};
use super::incident::{self, Placing};
use super::parts::{
    Look, ago, alert_chips, big_score, date_and_time, doubts, link_to, link_to_entry,
    link_to_snapshot, tabs,
};
use super::snapshot::Controls;
use crate::checks::reference::authority_name;
use crate::crowding::forecast::Point;
use crate::domain::model::{Department, Snapshot};
use crate::domain::score::{Bias, Hundredths};
use crate::domain::time::{Bound, TimeDelta, Timestamp, Wall, latest_each_hour};
use crate::http::extract::{Path, Query};
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::analysis::overview::DepartmentStatus;
use crate::service::analysis::series;
use crate::service::intake::corrections;
use crate::store::Tables;

const HEAT_MAP_DAYS: i64 = 56;

#[derive(Clone, Copy, Default, PartialEq, Deserialize, strum::IntoStaticStr)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
enum Range {
    #[default]
    Day,
    Week,
    Month,
}

impl Range {
    fn days(self) -> i64 {
        match self {
            Range::Day => 1,
            Range::Week => 7,
            Range::Month => 30,
        }
    }

    fn name(self, page: &Page) -> &'static str {
        match self {
            Range::Day => page.t("Day", "Giorno"),
            Range::Week => page.t("Week", "Settimana"),
            Range::Month => page.t("Month", "Mese"),
        }
    }
}

#[derive(Deserialize)]
pub struct DepartmentQuery {
    #[serde(default)]
    range: Range,
    /// The day on which the span ends; without it, now.
    date: Option<Bound>,
    /// The time of a snapshot that the form has just stored.
    entered: Option<Wall>,
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Path(department): Path<Department>,
    Query(choice): Query<DepartmentQuery>,
) -> Result<Response, Problem> {
    app.with_department(
        caller,
        department,
        page.lang,
        move |service, tables, status| {
            let now = service.clock.now();
            let to = choice
                .date
                .map_or(Wall::END, Bound::last)
                .min(Wall::at(now));
            let view = View {
                service,
                tables,
                page: &page,
                status: &status,
                choice: &choice,
                now,
                from: to.minus(TimeDelta::days(choice.range.days())),
                to,
            };
            Ok(page.render(&status.name, view.body()?))
        },
    )
    .await
}

pub async fn retire(
    State(app): State<App>,
    caller: Caller,
    Path(department): Path<Department>,
) -> Result<Redirect, Problem> {
    let back = link_to(&department);
    app.blocking(move |service| corrections::retire(service, &caller, department))
        .await?;
    Ok(Redirect::to(&back))
}

pub async fn reinstate(
    State(app): State<App>,
    caller: Caller,
    Path(department): Path<Department>,
) -> Result<Redirect, Problem> {
    let back = link_to(&department);
    app.blocking(move |service| corrections::reinstate(service, &caller, department))
        .await?;
    Ok(Redirect::to(&back))
}

struct View<'a> {
    service: &'a Service,
    tables: Tables<'a>,
    page: &'a Page,
    status: &'a DepartmentStatus,
    choice: &'a DepartmentQuery,
    now: Timestamp,
    from: Wall,
    to: Wall,
}

impl View<'_> {
    fn body(&self) -> Result<Markup> {
        let &View {
            tables,
            page,
            status,
            from,
            to,
            now,
            ..
        } = self;
        let department = &status.department;
        let levels = &self.service.config.score.levels;
        let of_whole_days = tables.snapshots(department, Wall::midnight(from.day()), to, None)?;
        let all = &of_whole_days[of_whole_days.partition_point(|snapshot| snapshot.time < from)..];
        let hourly = latest_each_hour(all.to_vec(), |snapshot| snapshot.time);
        let weeks = tables.hourly_scores(department, TimeDelta::days(HEAT_MAP_DAYS), now)?;
        let outlook = series::outlook(self.service, tables, status)?;
        let versions = tables.versions(department, from, to)?;
        let mut episodes = tables.episodes(department, from)?;
        episodes.retain(|episode| episode.since <= to);
        let chart = self.chart(
            &hourly,
            outlook.as_ref().map_or(&[], |forecast| &forecast.points),
            series::bias(tables, status)?,
        );
        Ok(html! {
            (self.entered()?)
            #live {
                (self.headline())
                (self.present(&weeks))
                (super::snapshot::ahead_of_clock(page, [status]))
                (incident::cards(self.service, page, &status.alerts, Placing::OnItsDepartmentsPage))
                (chart)
                .cards {
                    @if let Some(latest) = &status.latest { (cards::terms(page, status, latest)) }
                    (cards::next_hours(page, &outlook, levels, Wall::at(now)))
                    (cards::snapshots(page, department, all, &versions))
                    (cards::hours_by_level(page, &hourly, levels))
                    @if let Some(latest) = &status.latest { (cards::counts(page, latest)) }
                    (cards::completeness(page, &of_whole_days, from, to))
                    (cards::episodes(page, &episodes, now))
                }
                (cards::heat_map(page, &weeks, levels))
                (self.retirement())
            }
        })
    }

    fn entered(&self) -> Result<Markup> {
        let page = self.page;
        let department = &self.status.department;
        let stored = self
            .choice
            .entered
            .map(|time| self.tables.snapshot(department, time))
            .transpose()?
            .flatten();
        let Some(Snapshot { time, score, .. }) = stored else {
            return Ok(html! {});
        };
        Ok(html! {
            p #stored.card.done role="status" {
                (page.t("Stored: ", "Salvata: ")) (date_and_time(time)) ", NEDOCS " (score.written(page.lang)) ". "
                a href=(link_to_snapshot(department, time)) { (page.t("Correct or withdraw it", "Rettificala o ritirala")) }
            }
        })
    }

    fn headline(&self) -> Markup {
        let page = self.page;
        let status = self.status;
        let reference = self.service.reference.current();
        html! {
            .headline {
                h1 { (status.name) }
                p.muted { (status.department) @if let Some(authority) = &status.authority { " · " (authority_name(&reference, authority)) } }
                @if status.retired.is_some() { span.badge.silent { (page.t("retired", "dismesso")) } }
                (page.updated(Wall::at(self.now)))
            }
        }
    }

    fn present(&self, series: &[(Wall, Hundredths)]) -> Markup {
        let page = self.page;
        let status = self.status;
        let lang = self.page.lang;
        let current = if status.fresh {
            status.score.zip(status.level)
        } else {
            None
        };
        let look = Look::of(status, lang);
        let department = &status.department;
        let present = current.map(|(_, level)| level);
        let plan = self
            .service
            .config
            .surge_plan_during(department, present, &status.alerts, lang);
        let controls = Controls::of(page, self.service, department);
        let origin = status.time.zip(status.age_seconds).map_or_else(
            || page.t("has never sent", "non ha mai inviato").to_owned(),
            |(time, age)| {
                format!(
                    "{} {}, {}",
                    page.t("snapshot of", "rilevazione del"),
                    date_and_time(time),
                    ago(TimeDelta::seconds(age), lang)
                )
            },
        );
        html! {
            section.now.(look.class) aria-label=(page.t("Now", "Adesso")) {
                @if let Some((score, _)) = current { (big_score(score, lang)) }
                div {
                    p.level { (look.name) }
                    p { @if status.fresh { @if let Some(trend) = trend(page, series) { (trend) " · " } } (origin) }
                }
                p.chips { (alert_chips(&status.alerts, self.now, lang)) }
                @if let Some(latest) = &status.latest {
                    (doubts(&latest.suspect, lang))
                    @if !status.alerts.is_empty() { (super::snapshot::doubted_fall(page, department, latest, controls)) }
                }
                @if let Some(plan) = plan { p.plan { b { (page.t("Surge plan: ", "Piano di gestione: ")) } (plan) } }
            }
        }
    }

    fn chart(&self, shown: &[Snapshot], forecast: &[Point], bias: Option<Bias>) -> Markup {
        let page = self.page;
        let config = &self.service.config;
        let forecast = if self.to == Wall::at(self.now) {
            forecast
        } else {
            &[]
        };
        let line = |class: &'static str, name: &'static str, value: fn(&Snapshot) -> Hundredths| {
            ChartLine {
                class,
                name,
                points: shown.iter().map(|x| (x.time, value(x))).collect(),
                suspect: shown
                    .iter()
                    .filter(|x| !x.suspect.is_empty())
                    .map(|x| x.time)
                    .collect(),
            }
        };
        let lines = [
            line("second", page.t("declared", "dichiarato"), |x| x.declared),
            line("main", page.t("recomputed", "ricalcolato"), |x| x.score),
        ];
        let highs = shown
            .iter()
            .map(|x| x.score)
            .chain(forecast.iter().map(|point| point.high));
        let axes = Axes::for_scores(
            self.from,
            forecast
                .last()
                .map_or(self.to, |point| point.time.max(self.to)),
            highs,
        );
        let title = page.t("NEDOCS score", "Punteggio NEDOCS");
        let differing = shown
            .iter()
            .filter(|x| !config.scoring().tolerates(x.declared, x.score))
            .count();
        let off = page.t(
            "Hours in which the declared score is outside the tolerance: ",
            "Ore in cui il punteggio dichiarato è fuori tolleranza: ",
        );
        let lately = page.t(
            "In its last week, this department ",
            "Nell'ultima settimana questo reparto ",
        );
        html! {
            section.card {
                .headline { h2 { (title) } (self.controls()) }
                (charts::scores(title, &axes, &config.score.levels, &lines, forecast, page.lang))
                @if differing > 0 { p.muted { (off) b { (differing) } "/" (shown.len()) } }
                @if let Some(bias) = bias {
                    p.muted { (lately) (bias.describe(page.lang)) "." }
                }
            }
        }
    }

    fn controls(&self) -> Markup {
        let page = self.page;
        let Department {
            hospital,
            specialty,
        } = &self.status.department;
        let tab = |range: Range| {
            (
                range.name(page).to_owned(),
                page.with("range", range.into()),
                range == self.choice.range,
            )
        };
        let from = self.from.in_address();
        let to = self.to.in_address();
        let csv = format!(
            "/api/v1/departments/{hospital}/{specialty}/snapshots?format={}&from={from}&to={to}",
            page.csv()
        );
        html! {
            (tabs(page.t("Span", "Intervallo"), [Range::Day, Range::Week, Range::Month].map(tab)))
            form.inline {
                input type="hidden" name="range" value=(<&str>::from(self.choice.range));
                input #date type="date" name="date" value=(self.to.day().date()) aria-label=(page.t("Last day", "Ultimo giorno"));
                button #go { (page.t("Show", "Mostra")) }
            }
            a #csv href=(csv) { (page.t("Download CSV", "Scarica CSV")) }
            @if page.may_send_for(self.service, hospital) {
                a href=(link_to_entry(&self.status.department)) { (page.t("Enter by hand", "Inserimento")) }
            }
        }
    }

    fn retirement(&self) -> Markup {
        let page = self.page;
        let (action, name) = match self.status.retired {
            None => (
                "retire",
                page.t("Retire this department", "Dismetti questo reparto"),
            ),
            Some(_) => (
                "reinstate",
                page.t("Reinstate this department", "Ripristina questo reparto"),
            ),
        };
        let effect = page.t(
            "A retired department is off the board and raises no alert. It keeps its history, and returns if it sends again.",
            "Un reparto dismesso esce dal quadro e non dà allerte. Conserva lo storico, e ritorna se invia di nuovo.",
        );
        html! {
            @if page.is_admin() {
                form.actions method="post" action={ (link_to(&self.status.department)) "/" (action) } {
                    button id=(action) { (name) }
                    span.muted { (effect) }
                }
            }
        }
    }
}
