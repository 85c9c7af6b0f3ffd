//! Rules on what was done, how the visit ended, and what it cost.

use super::layout::*;
use super::tables::COVID_DIAGNOSES;
use crate::checks::engine::Severity::{Reject, Warning};
use crate::checks::engine::{Condition, Cx, Field, Moment, RuleResult, Rules, View, is, is_not};
use crate::checks::flows::marche::outside_period;
use crate::checks::reference::Table;
use crate::domain::lang::tr;
use crate::domain::time::MINUTES_PER_DAY;

/// The patient left before the visit (6) or during it (7).
fn walked_out() -> Condition {
    is(OUTCOME, &["6", "7"])
}

pub fn add(rules: &mut Rules) {
    times(rules);
    outcome(rules);
    admission_and_transfer(rules);
    diagnoses_and_procedures(rules);
    charges(rules);
}

/// Fails unless `later` is 0 to 24 hours after `earlier`; without a time, on the same day or the
/// next.
fn within_a_day(cx: &Cx, later: Moment, earlier: Moment) -> Option<RuleResult> {
    let minutes = match (later.of(cx), earlier.of(cx)) {
        (Some(later), Some(earlier)) => later.0 - earlier.0,
        _ => (cx.number(later.0)? - cx.number(earlier.0)?) * MINUTES_PER_DAY,
    };
    Some(RuleResult::fail_if(
        !(0..=MINUTES_PER_DAY).contains(&minutes),
        || later.describe_with(earlier, cx),
    ))
}

#[rustfmt::skip]
fn times(rules: &mut Rules) {
    let unseen = is(OUTCOME, &["6"]);
    let decided = is(OUTCOME, &["1", "2", "3", "10", "11"]);
    for (field, missing, severity, unwanted, expected) in [
        (SEEN_DATE, "1401", Reject, "1404", unseen.negated()),
        (SEEN_TIME, "1501", Reject, "1503", unseen.negated()),
        (DECISION_DATE, "4701", Reject, "4704", decided.clone()),
        (DECISION_TIME, "4801", Reject, "4802", decided),
        (EXIT_DATE, "1701", Reject, "1704", walked_out().negated()),
        (EXIT_TIME, "1801", Warning, "1802", walked_out().negated()),
    ] {
        rules.rule(missing, severity, field).required_when(&expected);
        rules.reject(unwanted, field).forbidden_when(&expected.negated());
    }
    rules.reject("1403", SEEN_DATE).check(
        tr!(
            "the doctor must take charge 0 to 24 hours after entry",
            "la presa in carico deve avvenire da 0 a 24 ore dopo l'entrata"
        ),
        |cx| within_a_day(cx, SEEN, ENTRY),
    );
    rules.warn("4703", DECISION_DATE).not_before(EXIT, DECISION);
    rules.reject("4706", DECISION_DATE).not_before(DECISION, SEEN);
    rules.warn("1703", EXIT_DATE).check(
        tr!(
            "discharge must come 0 to 24 hours after the doctor took charge",
            "la dimissione deve avvenire da 0 a 24 ore dopo la presa in carico"
        ),
        |cx| within_a_day(cx, EXIT, SEEN),
    );
    rules.reject("1705", EXIT_DATE).not_before(EXIT, ENTRY);
    rules.reject("1706", EXIT_DATE).check(
        tr!("@ must be in the period", "@ deve cadere nel periodo"),
        |cx| Some(outside_period(cx, cx.date(EXIT_DATE)?)),
    );
}

#[rustfmt::skip]
fn outcome(rules: &mut Rules) {
    let dead_on_arrival = is(OUTCOME, &["9"]);
    rules.reject("1603", OUTCOME).implies(&is(TRIAGE, &["N"]), &dead_on_arrival);
    rules.notice("N161", TRIAGE).implies(&dead_on_arrival, &is(TRIAGE, &["N"]));
    rules.reject("1604", OUTCOME).implies(&dead_on_arrival, &is(APPROPRIATENESS, &["N"]));
    rules.reject("2001", APPROPRIATENESS).required_when(
        &is_not(OUTCOME, &["6", "7", "10"])
            .or(is(OUTCOME, &["10"]).and(is_not(OBI_OUTCOME, &["7"]))),
    );
    rules.reject("2003", APPROPRIATENESS).forbidden_when(&walked_out());
    for (code, severity, field) in [
        ("4803", Warning, DECISION_TIME),
        ("1803", Warning, EXIT_TIME),
        ("2004", Reject, APPROPRIATENESS),
        ("2504", Reject, PAYER),
        ("2804", Reject, TICKET_STATUS),
        ("4105", Reject, MAIN_DIAGNOSIS),
    ] {
        rules.rule(code, severity, field).subsumed(
            "1602",
            tr!(
                "@ can be judged only with a valid EsitoTrattamento",
                "@ è valutabile solo con un EsitoTrattamento valido"
            ),
            tr!(
                "an invalid outcome already refuses the file",
                "un esito non valido fa già scartare il file"
            ),
        );
    }
}

#[rustfmt::skip]
fn admission_and_transfer(rules: &mut Rules) {
    let admitted = is(OUTCOME, &["2"]);
    for (field, missing, unwanted) in [(WARD, "2101", "2102"), (ADMISSION_NUMBER, "2201", "2202")] {
        rules.warn(missing, field).required_when(&admitted);
        rules.warn(unwanted, field).forbidden_when(&admitted.or(is(OBI_OUTCOME, &["2"])).negated());
    }
    rules.warn("2103", WARD).in_table(Table::Disciplines, &[]);
    rules.reject("2203", ADMISSION_NUMBER).check(
        tr!(
            "@ must open with the last two digits of the year of discharge or the next",
            "@ deve iniziare con le ultime due cifre dell'anno di dimissione o del successivo"
        ),
        |cx| {
            let year = cx.text(ADMISSION_NUMBER).and(cx.date(EXIT_DATE))?.year();
            Some(
                ![Some(year % 100), Some((year + 1) % 100)]
                    .contains(&cx.prefix(ADMISSION_NUMBER, 2)),
            )
        },
    );
    let transferred = is(OUTCOME, &["3"]).or(is(OBI_OUTCOME, &["3"]));
    rules.reject("2301", TRANSFER_REASON).forbidden_when(&transferred.negated());
    rules.reject("2302", TRANSFER_REASON).required_when(&transferred);
    rules.warn("2401", TRANSFER_FACILITY).forbidden_when(&transferred.negated());
    rules.warn("2402", TRANSFER_FACILITY).in_table(Table::Facilities, &[]);
    rules.reject("2403", TRANSFER_FACILITY).required_when(&transferred);
}

fn is_covid(view: &View, field: Field) -> bool {
    let without_dots = || view.raw(field).bytes().filter(|byte| *byte != b'.');
    COVID_DIAGNOSES
        .iter()
        .any(|code| code.bytes().eq(without_dots()))
}

#[rustfmt::skip]
fn diagnoses_and_procedures(rules: &mut Rules) {
    rules.warn("4101", MAIN_DIAGNOSIS).forbidden_when(&walked_out());
    rules.warn("4102", MAIN_DIAGNOSIS).in_table(Table::Diagnoses, &[]);
    rules.warn("4103", MAIN_DIAGNOSIS).required_when(&walked_out().negated());
    rules.warn("4201", OTHER_DIAGNOSIS).in_table(Table::Diagnoses, &[]);
    rules.warn("4203", OTHER_DIAGNOSIS).check(
        tr!(
            "@ must not be a COVID code (07982, 07889, 07999) if the main diagnosis is one",
            "@ non può essere un codice COVID (07982, 07889, 07999) se lo è la diagnosi principale"
        ),
        |cx| is_covid(cx, OTHER_DIAGNOSIS) && is_covid(cx, MAIN_DIAGNOSIS),
    );
    rules.warn("4204", OTHER_DIAGNOSIS).check(
        tr!(
            "at most one @ may be a COVID code (07982, 07889, 07999)",
            "al massimo una @ può essere un codice COVID (07982, 07889, 07999)"
        ),
        |cx| {
            is_covid(cx, OTHER_DIAGNOSIS)
                && cx.earlier().any(|other| is_covid(&other, OTHER_DIAGNOSIS))
        },
    );
    rules.warn("4301", MAIN_PROCEDURE).required_when(&walked_out().negated());
    rules.warn("4302", MAIN_PROCEDURE).in_table(Table::Procedures, &[]);
    rules.warn("4303", MAIN_PROCEDURE).forbidden_when(&is(OUTCOME, &["6"]));
    rules.reject("4305", MAIN_PROCEDURE).undefined(
        tr!(
            "@ must agree with EsitoTrattamento",
            "@ deve essere coerente con EsitoTrattamento"
        ),
        tr!(
            "the specification does not say which procedures go with which outcomes",
            "le specifiche non dicono quali prestazioni si accordano con quali esiti"
        ),
    );
    rules.warn("4401", OTHER_PROCEDURE).in_table(Table::Procedures, &[]);
}

#[rustfmt::skip]
fn charges(rules: &mut Rules) {
    for (field, missing, unwanted) in [
        (PAYER, ("2502", Warning), ("2503", Warning)),
        (GROSS, ("2602", Reject), ("2603", Reject)),
        (TICKET_STATUS, ("2801", Reject), ("2803", Warning)),
    ] {
        rules.rule(missing.0, missing.1, field).required_when(&walked_out().negated());
        rules.rule(unwanted.0, unwanted.1, field).forbidden_when(&walked_out());
    }
    let pays = is(TICKET_STATUS, &["1"]);
    rules.reject("2702", TICKET).required_when(&pays);
    rules.reject("2703", TICKET).forbidden_when(&pays.negated());
    rules.warn("2901", EXEMPTION).in_table(Table::Exemptions, &[]);
    rules.warn("2903", EXEMPTION).forbidden_when(&pays);
}
