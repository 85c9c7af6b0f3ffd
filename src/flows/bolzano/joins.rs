//! Rules across the three files.
//!
//! Three surveys come first: what is there; which calls and patients are acceptable; which missions then are.
//! So a rejection carries over to the lines that depend on it, and what is stored always joins up.

use super::layout::*;
use crate::engine::{Cx, Operation, Rules, Survey, Tally, Verdict, View, is};
use crate::lang::tr;

pub const SURVEYS: &[Survey] = &[count_lines, count_accepted::<false>, count_accepted::<true>];

/// A line's part in the joins.
struct Link<'a> {
    kind: &'static str,
    /// The value on which its partners find it.
    key: &'a str,
    /// Tells apart the lines that share `key`.
    mission: &'a str,
    operation: &'a str,
}

fn link<'a>(view: &View<'a>) -> Link<'a> {
    let (kind, key, mission, operation) = match view.group() {
        CALL => ("call", CALL_ID, "", CALL_OPERATION),
        MISSION => ("mission", MISSION_CASE, view.raw(MISSION_ID), MISSION_OPERATION),
        _ => ("patient", PATIENT_CASE, view.raw(PATIENT_MISSION), PATIENT_OPERATION),
    };
    Link { kind, key: view.raw(key), mission, operation: view.raw(operation) }
}

/// Sets or clears a mark, and returns whether that changed it.
fn mark(tally: &mut Tally, key: &[&str], on: bool) -> bool {
    let changed = (tally.count(key) > 0) != on;
    if on {
        tally.add(key);
    } else {
        tally.remove(key);
    }
    changed
}

fn count_lines(view: &View, accepted: bool, tally: &mut Tally) {
    let Link { kind, key, mission, operation } = link(view);
    tally.add(&[kind, key]);
    if accepted {
        mark(tally, &["withdrawn", kind, key, mission], operation == "C");
    }
    if operation == "C" {
        return;
    }
    match view.group() {
        MISSION => {
            let (id, call) = (view.raw(MISSION_ID), view.raw(MISSION_CALL));
            tally.add(&["dispatched", call]);
            if !key.is_empty() && tally.add(&["on board", id, key]) == 1 {
                tally.add(&["on board", id]);
            }
            if operation == "I" && tally.add(&["mission of", id, call, view.raw(INTERVENTION)]) == 1 {
                tally.add(&["mission of", id]);
            }
        }
        PATIENT if operation == "I" && tally.add(&["person", key, view.raw(PATIENT_ID)]) == 1 => {
            _ = tally.add(&["person", key])
        }
        _ => {}
    }
}

fn count_accepted<const MISSIONS: bool>(view: &View, accepted: bool, tally: &mut Tally) {
    if !accepted || (view.group() == MISSION) != MISSIONS {
        return;
    }
    let Link { kind, key, mission, operation } = link(view);
    let standing = operation != "C";
    if mark(tally, &["standing", kind, key, mission], standing) {
        tally.add(&[if standing { "rose" } else { "fell" }, kind, key]);
    }
    if view.group() == CALL {
        mark(tally, &["dispatching", key], view.is(RESPONSE, &["3"]));
    }
}

/// Whether a partner stands once the file's I, V and C lines are applied in order; `None` before survey `after` is in.
fn stands(cx: &Cx, kind: &str, key: &str, after: usize) -> Option<bool> {
    let tally = &cx.context.tally;
    (tally.passes >= after).then(|| tally.count(&["rose", kind, key]) > tally.count(&["fell", kind, key]))
}

/// A line that a later C of its file takes back needs no partner.
fn is_withdrawn(cx: &Cx) -> bool {
    let Link { kind, key, mission, .. } = link(cx);
    cx.context.tally.count(&["withdrawn", kind, key, mission]) > 0
}

/// How often the surveys counted `key`. Only insertions are joined: a V or C refers to what is already joined.
fn counted(cx: &Cx, key: &[&str]) -> Option<u32> {
    let is_joined = cx.operation == Operation::Insert && cx.context.tally.passes > 0 && !is_withdrawn(cx);
    is_joined.then(|| cx.context.tally.count(key))
}

pub fn add(rules: &mut Rules) {
    calls(rules);
    patients(rules);
    rules.reject("2104", MISSION_ID).check(
        tr!(
            "one @ must belong to one call and one intervention",
            "uno stesso @ deve appartenere a una sola chiamata e a un solo intervento",
            "eine @ darf nur zu einem Anruf und einem Einsatz gehören"
        ),
        |cx| Some(counted(cx, &["mission of", cx.text(MISSION_ID)?])? > 1),
    );
    rules.reject("2214", CARRIED).when(&is(OUTCOME, &["3", "4"])).check(
        tr!(
            "@ must not exceed the patients listed for the mission (9 needs more than 5)",
            "@ non può superare gli assistiti elencati per la missione (9 ne richiede più di 5)",
            "@ darf die Zahl der zur Mission angeführten Betreuten nicht übersteigen (9 erfordert mehr als 5)"
        ),
        |cx| {
            // Without its COD_TRA the line's own patient is not listed, and 2391 says so.
            cx.text(MISSION_CASE)?;
            let listed = counted(cx, &["on board", cx.text(MISSION_ID)?])?;
            let detail = || tr!("listed {listed}", "elencati {listed}", "angeführt: {listed}");
            Some(Verdict::fail_if(cx.number(CARRIED)?.min(6) > i64::from(listed), detail))
        },
    );
}

fn calls(rules: &mut Rules) {
    rules.warn("1103", RESPONSE).check(
        tr!(
            "a call with @ 3 should have a mission in file 2",
            "una chiamata con @ 3 dovrebbe avere una missione nel file 2",
            "ein Anruf mit @ 3 sollte eine Mission in Datei 2 haben"
        ),
        |cx| Some(cx.is(RESPONSE, &["3"]) && counted(cx, &["dispatched", cx.text(CALL_ID)?])? == 0),
    );
    rules.reject("2033", MISSION_CALL).check(
        tr!(
            "@ must be a call of file 1 or of an earlier month",
            "@ deve essere una chiamata del file 1 o di un mese precedente",
            "@ muss ein Anruf aus Datei 1 oder aus einem früheren Monat sein"
        ),
        |cx| {
            let call = cx.text(MISSION_CALL)?;
            let stored = || cx.is_stored("bolzano-118", &super::call_key(cx));
            // The call is no part of a mission's key, so a V can point it at one that does not exist.
            if cx.operation == Operation::Update {
                return Some(!is_withdrawn(cx) && !stands(cx, "call", call, 2)? && !stored()?);
            }
            Some(counted(cx, &["call", call])? == 0 && stored() != Some(true))
        },
    );
    rules.reject("2034", MISSION_CALL).check(
        tr!(
            "the call of a mission must have TIPO_INTERVENTO 3",
            "la chiamata di una missione deve avere TIPO_INTERVENTO 3",
            "der Anruf zu einer Mission muss TIPO_INTERVENTO 3 haben"
        ),
        |cx| {
            let call = cx.text(MISSION_CALL)?;
            Some(stands(cx, "call", call, 2)? && counted(cx, &["dispatching", call])? == 0)
        },
    );
    rules.reject("2035", MISSION_CALL).check(
        tr!(
            "the mission's call in file 1 must be accepted",
            "la chiamata della missione nel file 1 deve essere accettata",
            "der Anruf zur Mission in Datei 1 muss angenommen sein"
        ),
        |cx| {
            let call = cx.text(MISSION_CALL)?;
            Some(counted(cx, &["call", call])? > 0 && !stands(cx, "call", call, 2)?)
        },
    );
}

fn patients(rules: &mut Rules) {
    rules.reject("2394", MISSION_CASE).check(
        tr!(
            "@ must have a patient in file 3",
            "@ deve avere un assistito nel file 3",
            "zu @ muss es eine betreute Person in Datei 3 geben"
        ),
        |cx| Some(counted(cx, &["patient", cx.text(MISSION_CASE)?])? == 0),
    );
    rules.reject("2395", MISSION_CASE).check(
        tr!(
            "the mission's patient in file 3 must be accepted",
            "l'assistito della missione nel file 3 deve essere accettato",
            "die betreute Person der Mission in Datei 3 muss angenommen sein"
        ),
        |cx| {
            let case = cx.text(MISSION_CASE)?;
            Some(counted(cx, &["patient", case])? > 0 && !stands(cx, "patient", case, 2)?)
        },
    );
    rules.reject("3194", PATIENT_CASE).check(
        tr!(
            "@ must have a mission in file 2",
            "@ deve avere una missione nel file 2",
            "zu @ muss es eine Mission in Datei 2 geben"
        ),
        |cx| Some(counted(cx, &["mission", cx.text(PATIENT_CASE)?])? == 0),
    );
    rules.reject("3195", PATIENT_CASE).check(
        tr!(
            "one of the patient's missions in file 2 must be accepted",
            "almeno una missione dell'assistito nel file 2 deve essere accettata",
            "mindestens eine Mission der betreuten Person in Datei 2 muss angenommen sein"
        ),
        |cx| {
            // A patient who is rejected anyway took the missions down, not the other way round.
            let case = cx.text(PATIENT_CASE)?;
            Some(
                counted(cx, &["mission", case])? > 0
                    && stands(cx, "patient", case, 2)?
                    && !stands(cx, "mission", case, 3)?,
            )
        },
    );
    rules.reject("3196", PATIENT_CASE).check(
        tr!(
            "one @ must belong to one person",
            "uno stesso @ deve appartenere a una sola persona",
            "ein @ darf nur zu einer Person gehören"
        ),
        |cx| Some(counted(cx, &["person", cx.text(PATIENT_CASE)?])? > 1),
    );
}
