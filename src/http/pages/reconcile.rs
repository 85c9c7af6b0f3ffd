//! A month in hindsight: the snapshots against the visits.

use axum::extract::State;
use axum::response::Response;
use maud::{Markup, html};

use super::Page;
use super::charts::{self, Axes, Line};
use super::parts::{card, short_date, table, tabs};
use crate::access::Caller;
use crate::analysis::{Agreement, Choice, HospitalMonth, Hour, Reconciliation, Spread, Verdict};
use crate::flows::PS;
use crate::http::access::encoded;
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::output::or_dash;
use crate::score::{Hundredths, Levels};
use crate::time::Period;

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(choice): Query<Choice>,
) -> Result<Response, Problem> {
    app.with_reconciliation(caller, choice.clone(), move |service, result| {
        let (title, periods) = (page.t("Months", "Mesi"), service.store.monthly.read(|tables| tables.loaded_periods(PS.name))?);
        let Some(result) = result.filter(|result| !result.hospitals.is_empty()) else {
            let advice = page.t(
                "Once a month of the PS flow is loaded, this page checks the hourly snapshots against it.",
                "Una volta caricato un mese del flusso PS, questa pagina lo confronta con le rilevazioni orarie.",
            );
            return Ok(page.render(title, html! { h1 { (title) } p.card { (advice) } }));
        };
        let tab = |period: &Period| (period.to_string(), page.with("period", &period.to_string()), *period == result.period);
        Ok(page.render(title, html! {
            .headline {
                h1 { (page.t("Snapshots against visits", "Rilevazioni e accessi a confronto")) }
                (tabs(title, periods.iter().take(12).map(tab)))
                a href={ "/api/v1/reconcile?format=csv&period=" (result.period) "&hospital=" (encoded(choice.hospital.as_deref().unwrap_or_default())) } { (page.t("Download CSV", "Scarica CSV")) }
                @if choice.hospital.is_some() { a href=(page.with("hospital", "")) { (page.t("All hospitals", "Tutti gli ospedali")) } }
            }
            (overview(&page, &result))
            @if let [month] = &result.hospitals[..] { (hospital(&page, month, result.period, &service.config.score.levels)) }
            (limits(&page, result.walkout_minutes))
        }))
    })
    .await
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
            "Hours overcrowded",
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
            "Ore di sovraffollamento",
            "ricostruite",
            "Accessi",
            "Abbandoni, %",
            "Attesa mediana di ricovero, min",
            "118 collegati, %",
        ],
    );
    let mut months: Vec<&HospitalMonth> = result.hospitals.iter().collect();
    months
        .sort_by_key(|month| std::cmp::Reverse(month.agreement.as_ref().map(|agreement| agreement.score.bias.0.abs())));
    let rows = html! {
        @for month in months {
            @let agreement = month.agreement.as_ref();
            tr {
                td { a href=(page.with("hospital", &month.hospital)) { (month.name) } }
                td { @if let Some(Agreement { verdict, .. }) = agreement { span.badge.(if *verdict == Verdict::Agrees { "accepted" } else { "rejected" }) { (verdict.name(page.lang)) } } @else { "–" } }
                td.n { (number(page, agreement.map(|agreement| agreement.score.bias))) }
                td.n { (number(page, agreement.map(|agreement| agreement.score.error))) }
                td.n { (or_dash(month.hours_overcrowded_declared)) }
                td.n { (or_dash(month.hours_overcrowded_rebuilt)) }
                td.n { (month.activity.visits) }
                td.n { (number(page, month.activity.left_unseen_percent)) }
                td.n { (or_dash(month.activity.boarding_minutes.median.map(Hundredths::nearest_whole))) }
                td.n { (number(page, month.ambulances.as_ref().and_then(|linkage| linkage.linked_percent))) }
            }
        }
    };
    html! {
        section.card {
            (table(columns[0], &columns, 8, rows))
            p.muted { (page.t(
                "Bias is the score from the snapshots minus the score rebuilt from the visits, on average; error is the mean distance between them.",
                "Lo scarto è la differenza media tra il punteggio delle rilevazioni e quello ricostruito dagli accessi; l'errore è la loro distanza media.",
            )) }
        }
    }
}

fn hospital(page: &Page, month: &HospitalMonth, period: Period, levels: &Levels) -> Markup {
    let line = |class: &'static str, name: &'static str, value: fn(&Hour) -> Option<Hundredths>| Line {
        class,
        name,
        points: month.hours.iter().filter_map(|hour| Some((hour.time, value(hour)?))).collect(),
        suspect: Vec::new(),
    };
    let lines = [
        line("second", page.t("from the snapshots", "dalle rilevazioni"), |hour| Some(hour.declared?.score)),
        line("main", page.t("rebuilt from the visits", "ricostruito dagli accessi"), |hour| hour.score),
    ];
    let axes = Axes::for_scores(
        period.start(),
        period.plus(1).start(),
        lines.iter().flat_map(|line| &line.points).map(|(_, score)| *score),
    );
    html! {
        (card(&month.name, html! {
            (charts::scores(&month.name, &axes, levels, &lines, &[], page.lang))
            @if let Some(first) = month.hours.iter().find(|hour| hour.incomplete) {
                p.muted { (page.t("Stays that ended later are not loaded yet, so nothing is compared from ", "Gli accessi conclusi più tardi non sono ancora caricati, quindi il confronto si ferma al ")) (first.time) "." }
            }
        }))
        .cards {
            (waits(page, month))
            @if let Some(agreement) = &month.agreement { (differences(page, agreement)) }
            @if let Some(x) = &month.ambulances {
                @let names = page.lang.pick(
                    ["Visits by 118", "linked to a mission", "without a mission", "Missions to this hospital", "without a visit"],
                    ["Accessi con il 118", "collegati a una missione", "senza missione", "Missioni verso questo ospedale", "senza accesso"],
                );
                @let rows = html! { @for (name, count) in names.iter().zip([x.visits, x.linked, x.visits_unmatched, x.missions, x.missions_unmatched]) { tr { td { (name) } td.n { (count) } } } };
                (card("118", table("118", &[page.t("Records", "Record"), page.t("Number", "Numero")], 1, rows)))
            }
        }
    }
}

fn waits(page: &Page, month: &HospitalMonth) -> Markup {
    let title = page.t("Waits, in minutes", "Attese, in minuti");
    let row = |name: &str, spread: &Spread| html! { tr { td { (name) } td.n { (spread.count) } td.n { (or_dash(spread.median.map(Hundredths::nearest_whole))) } td.n { (or_dash(spread.p90.map(Hundredths::nearest_whole))) } } };
    let rows = html! {
        @for (triage, spread) in &month.activity.wait_minutes { (row(&format!("{} {triage}", page.t("to be seen, triage", "per la visita, triage")), spread)) }
        (row(page.t("for a bed", "per il ricovero"), &month.activity.boarding_minutes))
        @if let Some(linkage) = &month.ambulances { (row(page.t("ambulance to triage", "dall'ambulanza al triage"), &linkage.arrival_to_triage_minutes)) }
    };
    card(
        title,
        table(
            title,
            &page
                .lang
                .pick(["Wait", "Patients", "Median", "90th pct."], ["Attesa", "Pazienti", "Mediana", "90° perc."]),
            3,
            rows,
        ),
    )
}

fn differences(page: &Page, agreement: &Agreement) -> Markup {
    let (by_indicator, worst) =
        (page.t("Declared minus rebuilt", "Dichiarato meno ricostruito"), page.t("The worst hours", "Le ore peggiori"));
    let row = |name: &str, first: Option<Hundredths>, second: Option<Hundredths>| html! { tr { td { (name) } td.n { (number(page, first)) } td.n { (number(page, second)) } } };
    let indicators = html! { @for (name, difference) in agreement.indicators() { (row(name, Some(difference.bias), Some(difference.error))) } };
    let hours = html! { @for hour in &agreement.worst_hours { (row(&format!("{} {}", short_date(hour.time), hour.time.clock()), hour.declared.map(|declared| declared.score), hour.score)) } };
    html! {
        (card(by_indicator, table(by_indicator, &page.lang.pick(["Indicator", "Bias", "Error"], ["Indicatore", "Scarto", "Errore"]), 2, indicators)))
        (card(worst, table(worst, &page.lang.pick(["Hour", "Declared", "Rebuilt"], ["Ora", "Dichiarato", "Ricostruito"]), 2, hours)))
    }
}

fn limits(page: &Page, walkout_minutes: i64) -> Markup {
    card(
        page.t("Limits of the comparison", "Limiti del confronto"),
        html! {
            ul {
                li { (page.t("Patients who left without an exit time are counted as present for ", "Chi si è allontanato senza un'ora di uscita è contato come presente per ")) (walkout_minutes) " min." }
                li { (page.t("Stays that end next month are in next month's file; until it is loaded, the last hours are left out.", "Gli accessi conclusi nel mese dopo sono nel file successivo; finché manca, le ultime ore sono escluse.")) }
                li { (page.t("PS records carry no specialty, so a hospital's departments are added up.", "I record PS non riportano la specialità, quindi i reparti di un ospedale sono sommati.")) }
            }
        },
    )
}
