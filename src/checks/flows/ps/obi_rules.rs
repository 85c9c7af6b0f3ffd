//! Rules on short-stay observation (osservazione breve intensiva).

use super::layout::*;
use super::tables::{is_adult_condition, is_paediatric_only};
use crate::checks::engine::Severity::{Reject, Warning};
use crate::checks::engine::{Field, RuleResult, Rules, View, is};
use crate::checks::flows::marche::is_certainly_aged;
use crate::checks::reference::Table;
use crate::domain::lang::tr;

pub fn add(rules: &mut Rules) {
    presence(rules);
    codes(rules);
    times(rules);
}

#[rustfmt::skip]
fn presence(rules: &mut Rules) {
    let observed = is(OUTCOME, &["10"]);
    for (code, severity, field) in [
        ("4901", Warning, OBI_PROBLEM),
        ("5001", Reject, OBI_ENTRY_DATE),
        ("5101", Reject, OBI_ENTRY_TIME),
        ("5401", Reject, OBI_OUTCOME),
        ("5501", Warning, OBI_MAIN_PROCEDURE),
        ("5703", Warning, OBI_MAIN_DIAGNOSIS),
        ("5901", Reject, OBI_EXIT_DATE),
        ("6001", Reject, OBI_EXIT_TIME),
    ] {
        rules.rule(code, severity, field).required_when(&observed);
    }
    for (code, field) in [
        ("4904", OBI_PROBLEM),
        ("5004", OBI_ENTRY_DATE),
        ("5103", OBI_ENTRY_TIME),
        ("5202", FIRST_CONSULTANT),
        ("5301", FIRST_CONSULTATIONS),
        ("6102", SECOND_CONSULTANT),
        ("6201", SECOND_CONSULTATIONS),
        ("5403", OBI_OUTCOME),
        ("5503", OBI_MAIN_PROCEDURE),
        ("5603", OBI_OTHER_PROCEDURE),
        ("5701", OBI_MAIN_DIAGNOSIS),
        ("5803", OBI_OTHER_DIAGNOSIS),
        ("5903", OBI_EXIT_DATE),
        ("6003", OBI_EXIT_TIME),
    ] {
        rules.reject(code, field).forbidden_when(&observed.negated());
    }
}

fn is_certainly_adult(view: &View) -> bool {
    match (view.number(BIRTH_YEAR), view.date(ENTRY_DATE)) {
        (Some(year), Some(day)) => is_certainly_aged(18, (year, view.number(BIRTH_MONTH)), day),
        // Band 4 runs from 15 to 64.
        _ => view.is(PRESUMED_AGE, &["5", "6"]),
    }
}

fn codes(rules: &mut Rules) {
    rules.warn("4902", OBI_PROBLEM).among(
        tr!(
            "@ must be in OBI table A or B",
            "@ deve essere nella tabella OBI A o B"
        ),
        |code| is_adult_condition(code) || is_paediatric_only(code),
    );
    rules.warn("4903", OBI_PROBLEM).check(
        tr!(
            "for an adult, @ must be in OBI table A",
            "per un adulto @ deve essere nella tabella OBI A"
        ),
        |cx| Some(is_paediatric_only(cx.text(OBI_PROBLEM)?) && is_certainly_adult(cx)),
    );
    for (code, field, table) in [
        ("5201", FIRST_CONSULTANT, Table::Disciplines),
        ("6101", SECOND_CONSULTANT, Table::Disciplines),
        ("5502", OBI_MAIN_PROCEDURE, Table::Procedures),
        ("5601", OBI_OTHER_PROCEDURE, Table::Procedures),
        ("5702", OBI_MAIN_DIAGNOSIS, Table::Diagnoses),
        ("5801", OBI_OTHER_DIAGNOSIS, Table::Diagnoses),
    ] {
        rules.warn(code, field).in_table(table, &[]);
    }
}

fn differ(view: &View, one: Field, other: Field) -> bool {
    matches!((view.number(one), view.number(other)), (Some(one), Some(other)) if one != other)
}

#[rustfmt::skip]
fn times(rules: &mut Rules) {
    rules.reject("5003", OBI_ENTRY_DATE).not_before(OBI_ENTRY, SEEN);
    rules.reject("5104", OBI_ENTRY_TIME).check(
        tr!(
            "observation must start later than the doctor took charge",
            "l'ingresso in OBI deve essere successivo alla presa in carico"
        ),
        |cx| {
            Some(RuleResult::fail_if(
                OBI_ENTRY.of(cx)? <= SEEN.of(cx)?,
                || OBI_ENTRY.describe_with(SEEN, cx),
            ))
        },
    );
    rules.reject("5904", OBI_EXIT_DATE).check(
        tr!(
            "observation must not end before it starts, and @ must be the date of discharge",
            "l'uscita dall'OBI non può precedere l'ingresso, e @ deve essere la data di dimissione"
        ),
        |cx| {
            OBI_EXIT.is_before(OBI_ENTRY, cx) == Some(true) || differ(cx, OBI_EXIT_DATE, EXIT_DATE)
        },
    );
    rules.reject("6004", OBI_EXIT_TIME).check(
        tr!(
            "observation must end later than it starts, and @ must be the time of discharge",
            "l'uscita dall'OBI deve essere successiva all'ingresso, e @ deve essere l'ora di dimissione"
        ),
        |cx| {
            OBI_EXIT.of(cx).zip(OBI_ENTRY.of(cx)).is_some_and(|(exit, entry)| exit <= entry)
                || differ(cx, OBI_EXIT_TIME, EXIT_TIME)
        },
    );
}
