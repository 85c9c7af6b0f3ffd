//! The notices that doubt a snapshot. `model::plausibility` has their conditions, since the store
//! applies them too.

use strum::IntoEnumIterator;

use super::HourlyFacts;
use super::layout::*;
use crate::checks::engine::{Cx, KeyState, RuleResult, Rules};
use crate::domain::lang::{Text, tr};
use crate::domain::model::Department;
use crate::domain::model::doubt::Cause;
use crate::domain::time::Wall;

pub fn add(rules: &mut Rules) {
    for cause in Cause::iter() {
        let notice = rules.notice(cause.code(), indicator(cause.letters().0));
        notice.check(expected(cause), move |cx| verdict(cx, cause));
    }
    rules.notice("N031", TIME).check(
        tr!(
            "@ should be Italian time; post after post it is as far behind as UTC is",
            "@ dovrebbe essere in ora italiana; a ogni invio è indietro proprio quanto l'ora UTC"
        ),
        dated_in_utc,
    );
}

fn dated_in_utc(cx: &Cx) -> Option<RuleResult> {
    let time = Wall(cx.number(TIME)?);
    let is_this = |(department, late): &(Department, Wall)| {
        *late == time && department.matches(Some(cx.raw(HOSPITAL)), Some(cx.raw(SPECIALTY)))
    };
    let is_late = HourlyFacts::of(cx.context)
        .doubts
        .dated_in_utc
        .iter()
        .any(is_this);
    Some(RuleResult::fail_if(is_late, || {
        let meant = Wall::at(time.read_as_utc()).clock();
        tr!(
            "if the sender writes UTC, this is {meant} in Italy: write that, or add Z to the time",
            "se l'inviante usa l'ora UTC, in Italia sono le {meant}: scrivere quella, o aggiungere Z all'ora"
        )
    }))
}

fn verdict(cx: &Cx, cause: Cause) -> Option<RuleResult> {
    // A repeated key must not get the doubts of the record that came first.
    if cx.standing == KeyState::InFile {
        return None;
    }
    let time = Wall(cx.number(TIME)?);
    let doubts = HourlyFacts::of(cx.context)
        .doubts
        .of(cx.raw(HOSPITAL), cx.raw(SPECIALTY), time);
    let doubt = doubts.iter().find(|doubt| doubt.cause == cause)?;
    Some(RuleResult::Because(Text::each(|lang| doubt.reason(lang))))
}

fn expected(cause: Cause) -> Text {
    match cause {
        Cause::PlacesChanged | Cause::BedsChanged => tr!(
            "@ seldom changes by more than a quarter between snapshots",
            "@ cambia di rado di oltre un quarto tra due rilevazioni"
        ),
        Cause::PatientsJumped | Cause::CriticalJumped | Cause::BoardingJumped => tr!(
            "@ should not jump further from the last sound snapshot than real series do",
            "@ non dovrebbe scostarsi dall'ultima rilevazione attendibile più di quanto accade nelle serie reali"
        ),
        Cause::BedWaitOutgrewClock | Cause::VisitWaitOutgrewClock => tr!(
            "@ should not grow by more than the time passed plus 2 hours",
            "@ non dovrebbe crescere più del tempo trascorso più 2 ore"
        ),
        Cause::Overfull => {
            tr!(
                "@ should not exceed 5 times indicatoreA",
                "@ non dovrebbe superare 5 volte indicatoreA"
            )
        }
        Cause::MoreCriticalThanPresent | Cause::MoreBoardingThanPresent => {
            tr!(
                "@ should not exceed indicatoreC",
                "@ non dovrebbe superare indicatoreC"
            )
        }
        Cause::BedWaitOfNobody => {
            tr!(
                "@ should be 0 when indicatoreF is 0",
                "@ dovrebbe essere 0 quando indicatoreF è 0"
            )
        }
        Cause::BoardingWithoutWait => {
            tr!(
                "@ should be at most 1 when indicatoreE is 0",
                "@ dovrebbe essere al massimo 1 quando indicatoreE è 0"
            )
        }
    }
}
