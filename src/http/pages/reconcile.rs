//! A month in hindsight: the snapshots against the visits.

use axum::extract::State;
use axum::response::Response;
use maud::{Markup, html};

use super::Page;
use super::charts::{self, Axes, ChartLine};
use super::parts::{card, date_and_time, link, muted, tabs};
use super::table::{PageRow, row, table, table_of_class};
use crate::checks::flows::PS;
use crate::domain::lang::tr;
use crate::domain::score::{Hundredths, Levels};
use crate::domain::time::Period;
use crate::http::extract::Query;
use crate::http::headers::encoded;
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::analysis::{
    Agreement, AgreementRating, HospitalMonth, Hour, ReconcileQuery, Reconciliation, Spread,
};
use crate::service::output::or_dash;

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(query): Query<ReconcileQuery>,
) -> Result<Response, Problem> {
    app.analysing(move |service| {
        let title = page.t("Snapshots against visits", "Rilevazioni e accessi a confronto");
        let periods = service.store.monthly.read(|tables| tables.loaded_periods(PS.name))?;
        let advice = page.t(
            "Once a month of the PS flow is loaded, this page checks the hourly snapshots against it.",
            "Una volta caricato un mese del flusso PS, questa pagina lo confronta con le rilevazioni orarie.",
        );
        let body = match query.reconcile(service, &caller)?.filter(|result| !result.hospitals.is_empty()) {
            Some(result) => body(&page, &query, &periods, &result, &service.config.score.levels),
            None => html! { p.card { (advice) } },
        };
        Ok(page.render(title, html! { (super::report::headline(&page, title)) (body) }))
    })
    .await
}

fn body(
    page: &Page,
    query: &ReconcileQuery,
    periods: &[Period],
    result: &Reconciliation,
    levels: &Levels,
) -> Markup {
    let tab = |period: &Period| {
        (
            period.written(page.lang),
            page.with("period", &period.to_string()),
            *period == result.period,
        )
    };
    let hospital_code = encoded(query.hospital.as_deref().unwrap_or_default());
    let csv = format!(
        "/api/v1/reconcile?format={}&period={}&hospital={hospital_code}",
        page.csv(),
        result.period
    );
    html! {
        .actions {
            (tabs(page.t("Months", "Mesi"), periods.iter().take(12).map(tab)))
            (link(&csv, page.t("Every hour, as CSV", "Tutte le ore, in CSV")))
            @if query.hospital.is_some() { (link(&page.with("hospital", ""), page.t("All hospitals", "Tutti gli ospedali"))) }
        }
        (overview(page, result))
        @if let [month] = &result.hospitals[..] { (hospital(page, month, result.period, levels)) }
        (limits(page, result.walkout_minutes))
    }
}

fn number(page: &Page, value: Option<Hundredths>) -> String {
    or_dash(value.map(|value| value.written(page.lang)))
}

fn overview(page: &Page, result: &Reconciliation) -> Markup {
    let columns = page.lang.pick(
        [
            "Hospital",
            "Snapshots",
            "Bias",
            "Error",
            "Hours compared",
            "Of those, overcrowded",
            "rebuilt",
            "Visits",
            "Left unseen, %",
            "Median boarding, min",
            "118 linked, %",
        ],
        [
            "Ospedale",
            "Rilevazioni",
            "Scarto",
            "Errore",
            "Ore confrontate",
            "Di cui sovraffollate",
            "ricostruite",
            "Accessi",
            "Abbandoni, %",
            "Attesa mediana di ricovero, min",
            "118 collegati, %",
        ],
    );
    let mut months: Vec<&HospitalMonth> = result.hospitals.iter().collect();
    months.sort_by_key(|month| {
        std::cmp::Reverse(
            month
                .agreement
                .as_ref()
                .map(|agreement| agreement.score.bias.0.abs()),
        )
    });
    let line = |month: &HospitalMonth| {
        let agreement = month.agreement.as_ref();
        let score = agreement
            .filter(|agreement| agreement.verdict != AgreementRating::TooLittleData)
            .map(|agreement| &agreement.score);
        row![
            link(&page.with("hospital", &month.hospital), &month.name),
            agreement.map_or_else(
                || html! { "–" },
                |agreement| rating_badge(page, agreement.verdict)
            ),
            number(page, score.map(|score| score.bias)),
            number(page, score.map(|score| score.error)),
            or_dash(agreement.map(|agreement| agreement.hours_compared)),
            or_dash(month.hours_overcrowded_declared),
            or_dash(month.hours_overcrowded_rebuilt),
            month.activity.visits,
            number(page, month.activity.left_unseen_percent),
            whole(month.activity.boarding_minutes.median),
            number(
                page,
                month
                    .ambulances
                    .as_ref()
                    .and_then(|linkage| linkage.linked_percent)
            ),
        ]
    };
    let meaning = page.t(
        "Bias is the score from the snapshots minus the score rebuilt from the visits, on average; error is the mean distance between them.",
        "Lo scarto è la differenza media tra il punteggio delle rilevazioni e quello ricostruito dagli accessi; l'errore è la loro distanza media.",
    );
    html! { section.card { (table_of_class("stacks figures", columns[0], &columns, 9, months.into_iter().map(line))) (muted(meaning)) } }
}

fn whole(value: Option<Hundredths>) -> String {
    or_dash(value.map(Hundredths::nearest_whole))
}

fn rating_badge(page: &Page, rating: AgreementRating) -> Markup {
    let class = match rating {
        AgreementRating::Agrees => "accepted",
        AgreementRating::TooLittleData => "silent",
        AgreementRating::UnderReports | AgreementRating::OverReports => "rejected",
    };
    html! { span.badge.(class) { (rating.name(page.lang)) } }
}

fn hospital(page: &Page, month: &HospitalMonth, period: Period, levels: &Levels) -> Markup {
    let line = |class: &'static str, name: &'static str, value: fn(&Hour) -> Option<Hundredths>| {
        ChartLine {
            class,
            name,
            points: month
                .hours
                .iter()
                .filter_map(|hour| Some((hour.time, value(hour)?)))
                .collect(),
            suspect: Vec::new(),
        }
    };
    let lines = [
        line(
            "second",
            page.t("from the snapshots", "dalle rilevazioni"),
            |hour| Some(hour.declared?.score),
        ),
        line(
            "main",
            page.t("rebuilt from the visits", "ricostruito dagli accessi"),
            |hour| hour.score,
        ),
    ];
    let axes = Axes::for_scores(
        period.start(),
        period.plus(1).start(),
        lines
            .iter()
            .flat_map(|line| &line.points)
            .map(|(_, score)| *score),
    );
    let cut_off = |first: &Hour| {
        let time = date_and_time(first.time);
        let words = tr!(
            "Stays that ended later are not loaded yet, so nothing is compared from {time}.",
            "Gli accessi conclusi più tardi non sono ancora caricati, quindi il confronto si ferma al {time}."
        );
        muted(words.get(page.lang))
    };
    let cut_off = month
        .hours
        .iter()
        .find(|hour| hour.incomplete)
        .map(cut_off)
        .unwrap_or_default();
    html! {
        (card(&month.name, html! { (charts::scores(&month.name, &axes, levels, &lines, &[], page.lang)) (cut_off) }))
        .cards {
            (waits(page, month))
            @if let Some(agreement) = &month.agreement { (differences(page, agreement)) }
            (ambulances(page, month).unwrap_or_default())
        }
    }
}

fn ambulances(page: &Page, month: &HospitalMonth) -> Option<Markup> {
    let x = month.ambulances.as_ref()?;
    let names = page.lang.pick(
        [
            "Visits by 118",
            "linked to a mission",
            "without a mission",
            "Missions to this hospital",
            "without a visit",
        ],
        [
            "Accessi con il 118",
            "collegati a una missione",
            "senza missione",
            "Missioni verso questo ospedale",
            "senza accesso",
        ],
    );
    let rows = names.into_iter().zip([
        x.visits,
        x.linked,
        x.visits_unmatched,
        x.missions,
        x.missions_unmatched,
    ]);
    let columns = [page.t("Records", "Record"), page.t("Number", "Numero")];
    Some(card(
        "118",
        table(
            "118",
            &columns,
            1,
            rows.map(|(name, count)| row![name, count]),
        ),
    ))
}

fn waits(page: &Page, month: &HospitalMonth) -> Markup {
    let title = page.t("Waits, in minutes", "Attese, in minuti");
    let line = |name: &str, spread: &Spread| {
        row![name, spread.count, whole(spread.median), whole(spread.p90)]
    };
    let to_be_seen = page.t("to be seen, triage", "visita, triage");
    let mut rows: Vec<PageRow> = month
        .activity
        .wait_minutes
        .iter()
        .map(|(triage, spread)| line(&format!("{to_be_seen} {triage}"), spread))
        .collect();
    rows.push(line(
        page.t("for a bed", "ricovero"),
        &month.activity.boarding_minutes,
    ));
    let handover = page.t("ambulance to triage", "dal 118 al triage");
    rows.extend(
        month
            .ambulances
            .iter()
            .map(|linkage| line(handover, &linkage.arrival_to_triage_minutes)),
    );
    let columns = page.lang.pick(
        ["Wait", "Patients", "Median", "90th pct."],
        ["Attesa", "Pazienti", "Mediana", "90° perc."],
    );
    card(title, table_of_class("tight", title, &columns, 3, rows))
}

fn differences(page: &Page, agreement: &Agreement) -> Markup {
    let by_indicator = page.t("Declared minus rebuilt", "Dichiarato meno ricostruito");
    let largest = page.t("The largest disagreements", "Le differenze maggiori");
    let indicators = agreement
        .indicators()
        .map(|(name, x)| row![name, x.bias.written(page.lang), x.error.written(page.lang)]);
    let hour = |hour: &Hour| {
        row![
            date_and_time(hour.time),
            number(page, hour.declared.map(|declared| declared.score)),
            number(page, hour.score)
        ]
    };
    let of_indicators = page.lang.pick(
        ["Indicator", "Bias", "Error"],
        ["Indicatore", "Scarto", "Errore"],
    );
    let of_hours = page.lang.pick(
        ["Hour", "Declared", "Rebuilt"],
        ["Ora", "Dichiarato", "Ricostruito"],
    );
    html! {
        (card(by_indicator, table(by_indicator, &of_indicators, 2, indicators)))
        (card(largest, table(largest, &of_hours, 2, agreement.worst_hours.iter().map(hour))))
    }
}

fn limits(page: &Page, walkout_minutes: i64) -> Markup {
    let limits = [
        tr!(
            "Patients who left without an exit time are counted as present for {walkout_minutes} min.",
            "Chi si è allontanato senza un'ora di uscita è contato come presente per {walkout_minutes} min."
        ),
        tr!(
            "Stays that end next month are in next month's file; until it is loaded, the last hours are left out.",
            "Gli accessi conclusi nel mese dopo sono nel file successivo; finché manca, le ultime ore sono escluse."
        ),
        tr!(
            "PS records carry no specialty, so a hospital's departments are added up.",
            "I record PS non riportano la specialità, quindi i reparti di un ospedale sono sommati."
        ),
    ];
    card(
        page.t("Limits of the comparison", "Limiti del confronto"),
        html! { ul { @for limit in &limits { li { (limit.get(page.lang)) } } } },
    )
}
