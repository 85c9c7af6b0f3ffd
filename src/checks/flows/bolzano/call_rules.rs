//! Annex 2, file 1.

use super::event_line::EventLine;
use super::layout::*;
use crate::checks::engine::{EventPart, Operation, RuleResult, Rules, is_not};
use crate::domain::lang::tr;
use crate::domain::time::Wall;

#[rustfmt::skip]
pub fn add(rules: &mut Rules) {
    super::key_rules(
        rules,
        [
            ("1013", CALL_CENTRE),
            ("1023", CALL_OPERATION),
            ("1033", CALL_ID),
        ],
    );
    rules.reject("1043", START_DATE).check(
        tr!(
            "@ must not be after today",
            "@ non può essere successiva a oggi",
            "@ darf nicht nach dem heutigen Tag liegen"
        ),
        |cx| Some(cx.date(START_DATE)? > Wall::at(cx.context.now).day()),
    );
    // Not in Annex 2, but without it the wrong month's files would replace a good month. Whether an
    // earlier month's call may come is decided with its event.
    rules.reject("1044", START_DATE).check(
        tr!(
            "a call must be of the period or, as an exception, of an earlier month that is still open",
            "una chiamata deve essere del periodo o, in via d'eccezione, di un mese precedente ancora aperto",
            "ein Anruf muss zum Zeitraum oder ausnahmsweise zu einem früheren, noch offenen Monat gehören"
        ),
        |cx| {
            let period = cx.period();
            let is_ahead = EventLine::month(cx, period)? > period;
            Some(RuleResult::fail_if(is_ahead && cx.operation != Operation::Cancel, || {
                tr!(
                    "the period is {period}",
                    "il periodo è {period}",
                    "der Zeitraum ist {period}"
                )
            }))
        },
    );
    rules.reject("1101", RESPONSE).required_when(&is_not(CALL_TYPE, &["2", "6", "9"]));
}
