//! Rules on each mission: its key, its times and its outcome.

use super::intervention_rules::fits_call_year;
use super::layout::*;
use super::{intervention_day, mission_claim};
use crate::checks::engine::{Prerequisite, RuleResult, Rules, is, is_not};
use crate::checks::flows::marche::{self, against_period, outside_period};
use crate::checks::reference::Table;
use crate::domain::lang::tr;

#[rustfmt::skip]
pub fn add(rules: &mut Rules) {
    rules
        .reject("2903", MISSION_ID)
        .needs(Prerequisite::Store)
        .check(
            tr!(
                "@ must not be stored already or earlier in the file",
                "@ non può essere già presente in banca dati o nel file"
            ),
            |cx| {
                cx.is_claimed(&mission_claim(cx)) == Some(true)
                    || cx
                        .earlier()
                        .any(|other| other.raw(MISSION_ID) == cx.raw(MISSION_ID))
            },
        );
    marche::year_not_ahead(rules, "2904", MISSION_ID);
    rules.reject("2905", MISSION_ID).check(
        tr!(
            "the year that opens @ must be the call's",
            "l'anno iniziale di @ deve essere quello della chiamata"
        ),
        |cx| Some(!fits_call_year(cx, cx.prefix(MISSION_ID, 4)?)?),
    );
    rules.warn("3603", SCENE_MUNICIPALITY).in_table(Table::Municipalities, &[]);
    times(rules);
    patients(rules);
}

#[rustfmt::skip]
fn times(rules: &mut Rules) {
    let ran = is_not(OUTCOME, &["1"]);
    for (code, field) in [
        ("3202", SET_OUT_DATE),
        ("3302", SET_OUT_TIME),
        ("3402", ON_SCENE_DATE),
        ("3502", ON_SCENE_TIME),
        ("4102", RETURN_DATE),
        ("4202", RETURN_TIME),
    ] {
        rules.reject(code, field).required_when(&ran);
    }
    let left_the_scene = is_not(OUTCOME, &["1", "2", "5"]);
    rules.reject("3802", LEFT_SCENE_DATE).required_when(&left_the_scene);
    rules.reject("3902", LEFT_SCENE_TIME).required_when(&left_the_scene);
    for (code, field) in [
        ("3204", SET_OUT_DATE),
        ("3403", ON_SCENE_DATE),
        ("3803", LEFT_SCENE_DATE),
    ] {
        rules.reject(code, field).check(
            tr!(
                "the year of @ must not be after the period's",
                "l'anno di @ non può superare quello del periodo"
            ),
            move |cx| {
                Some(against_period(
                    cx,
                    cx.date(field)?.year() > cx.period().year(),
                ))
            },
        );
    }
    rules.reject("3203", SET_OUT_DATE).check(
        tr!(
            "@ must not be before the date in the intervention's code",
            "@ non può precedere la data nel codice dell'intervento"
        ),
        |cx| Some(cx.date(SET_OUT_DATE)? < intervention_day(cx)?),
    );
    rules.warn("3205", SET_OUT_DATE).check(
        tr!(
            "@ can be compared only with an intervention code that holds a valid date",
            "@ è confrontabile solo con un codice intervento che contiene una data valida"
        ),
        |cx| cx.has(SET_OUT_DATE) && intervention_day(cx).is_none(),
    );
    rules.reject("3404", ON_SCENE_DATE).not_before(ON_SCENE, SET_OUT);
    rules.reject("3804", LEFT_SCENE_DATE).not_before(LEFT_SCENE, ON_SCENE);
    rules
        .reject("4103", RETURN_DATE)
        .when(&is_not(OUTCOME, &["1", "2"]))
        .check(
            tr!(
                "the return must not be before a patient's arrival at the facility",
                "il rientro non può precedere l'arrivo di un assistito all'istituto"
            ),
            |cx| {
                let patient = cx
                    .each(PATIENT)
                    .find(|patient| RETURN.is_before(HANDOVER, patient) == Some(true))?;
                Some(RuleResult::Because(HANDOVER.describe(&patient)))
            },
        );
    rules.reject("4104", RETURN_DATE).when(&ran).not_before(RETURN, LEFT_SCENE);
    rules.reject("4105", RETURN_DATE).not_before(RETURN, SET_OUT);
    // Only the last return counts, or an intervention across the month's end would fit no period.
    rules.reject("4106", RETURN_DATE).when(&ran).check(
        tr!(
            "the intervention's last @ must be in the period",
            "l'ultima @ dell'intervento deve cadere nel periodo"
        ),
        |cx| (cx.date(RETURN_DATE)? == cx.day).then(|| outside_period(cx, cx.day)),
    );
}

#[rustfmt::skip]
fn patients(rules: &mut Rules) {
    let carried_someone = is(OUTCOME, &["3", "4"]);
    rules.warn("4002", CARRIED).check(
        tr!(
            "@ must match the number of patients sent for the mission; 9 means more than 5",
            "@ deve corrispondere al numero di assistiti inviati per la missione; 9 indica più di 5"
        ),
        |cx| {
            let sent = cx.each(PATIENT).count() as i64;
            Some(RuleResult::fail_if(
                cx.number(CARRIED)? != if sent > 5 { 9 } else { sent },
                || tr!("sent {sent}", "inviati {sent}"),
            ))
        },
    );
    rules.warn("4003", CARRIED).required_when(&carried_someone);
    rules.warn("4004", CARRIED).forbidden_when(&carried_someone.negated());
    rules
        .reject("4303", OUTCOME)
        .when(&is_not(OUTCOME, &["1"]))
        .check(
            tr!(
                "the mission needs an Assistito",
                "la missione richiede un Assistito"
            ),
            |cx| cx.each(PATIENT).next().is_none(),
        );
    rules
        .reject("4304", OUTCOME)
        .when(&is(OUTCOME, &["1"]))
        .check(
            tr!(
                "the mission must have no Assistito",
                "la missione non può avere un Assistito"
            ),
            |cx| cx.each(PATIENT).next().is_some(),
        );
    rules
        .reject("4305", OUTCOME)
        .when(&is(OUTCOME, &["5"]))
        .check(
            tr!(
                "every patient's treatment must be 8",
                "il trattamento di ogni assistito deve essere 8"
            ),
            |cx| {
                cx.each(PATIENT)
                    .any(|patient| patient.has(TREATMENT) && !patient.is(TREATMENT, &["8"]))
            },
        );
}
