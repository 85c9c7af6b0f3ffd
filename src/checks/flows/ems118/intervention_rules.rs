//! Rules on an intervention and its call.

use super::layout::*;
use super::{calls, code_claim, intervention_day};
use crate::checks::engine::{
    KeyHash, KeyState, Operation, Prerequisite, RecordKey, RuleResult, Rules, View,
};
use crate::checks::flows::marche::outside_period;
use crate::domain::lang::tr;

/// Whether `found` is the call's year. A call late on New Year's Eve may be served in the new year.
pub(super) fn fits_call_year(view: &View, found: i64) -> Option<bool> {
    let call = view.prefix(CALL_ID, 4)?;
    let at_the_turn = intervention_day(view)
        .is_some_and(|day| day.plus(-1).year() == call && day.plus(1).year() == call + 1);
    Some(found == call || (found == call + 1 && at_the_turn))
}

pub fn add(rules: &mut Rules) {
    calls::key_rules(rules, ["2003", "2004", "2202"], CENTRE, CALL_ID);
    rules
        .reject("2002", CENTRE)
        .needs(Prerequisite::Store)
        .check(
            tr!(
                "a record sent as I must have a key that no earlier submission stored",
                "un record inviato come I deve avere una chiave non presente in invii precedenti"
            ),
            |cx| cx.operation == Operation::Insert && cx.standing == KeyState::Stored,
        );
    rules
        .reject("2005", CENTRE)
        .needs(Prerequisite::Parents)
        .check(
            tr!(
                "a record sent as I must refer to a call that is loaded",
                "un record inviato come I deve riferirsi a una chiamata già caricata"
            ),
            |cx| {
                let key = RecordKey::of([cx.raw(CENTRE), cx.raw(CALL_ID)]);
                let in_file = cx
                    .context
                    .parents
                    .as_ref()
                    .map(|calls| calls.contains(&KeyHash::of(&key)));
                cx.operation == Operation::Insert
                    && in_file.or_else(|| cx.is_stored(calls::NAME, &key)) == Some(false)
            },
        );
    rules.reject("2102", OPERATION).key_exists_and(|cx| {
        RuleResult::fail_if(cx.has_same_inner_key() == Some(false), || {
            tr!(
                "the intervention was inserted with other missions or patients; to change those, send it as C just as it was, then as I",
                "l'intervento è stato inserito con altre missioni o altri assistiti; per cambiarli inviarlo come C così com'era, poi come I"
            )
        })
    });
    rules.reject("2303", CODE).check(
        tr!(
            "@ must start with the centre's identifier",
            "@ deve iniziare con l'identificativo della centrale"
        ),
        |cx| !cx.raw(CODE).starts_with(cx.raw(CENTRE)),
    );
    rules.reject("2304", CODE).check(
        tr!(
            "the year in @ must be the call's",
            "l'anno in @ deve essere quello della chiamata"
        ),
        |cx| Some(!fits_call_year(cx, intervention_day(cx)?.year())?),
    );
    rules.reject("2305", CODE).check(
        tr!(
            "characters 6 to 15 of @ must be a date as YYYY-MM-DD",
            "i caratteri da 6 a 15 di @ devono essere una data AAAA-MM-GG"
        ),
        |cx| intervention_day(cx).is_none(),
    );
    rules.reject("2306", CODE).needs(Prerequisite::Store).check(
        tr!(
            "@ must not be stored already or earlier in the file",
            "@ non può essere già presente in banca dati o nel file"
        ),
        |cx| cx.operation == Operation::Insert && cx.is_claimed(&code_claim(cx)) == Some(true),
    );
    rules.reject("2307", CODE).check(
        tr!(
            "if every mission was cancelled, the date in @ must be in the period",
            "se tutte le missioni sono annullate, la data in @ deve cadere nel periodo"
        ),
        |cx| {
            let day = intervention_day(cx)?;
            if !cx.each(MISSION).all(|mission| mission.is(OUTCOME, &["1"])) {
                return None;
            }
            Some(outside_period(cx, day))
        },
    );
    rules.warn("2402", MISSION_COUNT).check(
        tr!(
            "@ must equal the number of missions sent",
            "@ deve essere uguale al numero di missioni inviate"
        ),
        |cx| {
            let sent = cx.each(MISSION).count() as i64;
            Some(RuleResult::fail_if(
                cx.number(MISSION_COUNT)? != sent,
                || tr!("sent {sent}", "inviate {sent}"),
            ))
        },
    );
}
