//! Annex 2, file 1.

use super::layout::*;
use crate::checks::engine::{Operation, RuleResult, Rules, is_not};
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
    // Not in Annex 2, but without it the wrong month's files would replace a good month.
    rules.reject("1044", START_DATE).check(
        tr!(
            "a call sent as I must start or end in the period",
            "una chiamata inviata come I deve iniziare o finire nel periodo",
            "ein als I gesendeter Anruf muss im Zeitraum beginnen oder enden"
        ),
        |cx| {
            let period = cx.period();
            let inside = period.contains(cx.date(START_DATE)?)
                || cx.date(END_DATE).is_some_and(|end| period.contains(end));
            let detail = || {
                tr!(
                    "the period is {period}",
                    "il periodo è {period}",
                    "der Zeitraum ist {period}"
                )
            };
            Some(RuleResult::fail_if(
                cx.operation == Operation::Insert && !inside,
                detail,
            ))
        },
    );
    rules.reject("1101", RESPONSE).required_when(&is_not(CALL_TYPE, &["2", "6", "9"]));
}
