//! Rules across the three files. A rule that asks what `survey` has not yet found out passes for
//! the time being.

use super::layout::*;
use super::survey::{AcceptedLines, Joins, Partner, SentLines};
use crate::checks::engine::{
    Cx, Field, Operation, Prerequisite, Record, RecordKey, RuleResult, Rules, is,
};
use crate::domain::lang::tr;

fn survey<'a>(cx: &Cx<'a>) -> Option<&'a Joins> {
    cx.context.facts.get()
}

/// What was sent, for a line that needs its partners. A V or C refers to what is already joined,
/// and a line that a later C takes back needs none.
fn sent<'a>(cx: &Cx<'a>) -> Option<&'a SentLines> {
    let sent = &survey(cx)?.sent;
    (cx.operation == Operation::Insert && !sent.is_withdrawn(cx)).then_some(sent)
}

fn is_sent(cx: &Cx, file: Field, value: &str) -> Option<bool> {
    Some(sent(cx)?.partners.contains(&Partner::new(file, value)))
}

fn accepted<'a>(cx: &Cx<'a>, file: Field) -> Option<&'a AcceptedLines> {
    let survey = survey(cx)?;
    if file == MISSION {
        survey.missions.as_deref()
    } else {
        survey.calls_and_patients.as_deref()
    }
}

fn stands(cx: &Cx, file: Field, value: &str) -> Option<bool> {
    Some(accepted(cx, file)?.has(Partner::new(file, value)))
}

pub fn add(rules: &mut Rules) {
    calls(rules);
    missions(rules);
    patients(rules);
}

/// Whether another month has the line's mission under another call or intervention.
fn is_another_months_mission(cx: &Cx) -> Option<bool> {
    let prefix = [
        cx.layout[MISSION].name,
        cx.text(MISSION_CENTRE)?,
        cx.text(MISSION_ID)?,
        "",
    ]
    .join("|");
    let differs = |other: &Record| {
        [MISSION_CALL, INTERVENTION]
            .into_iter()
            .any(|field| other.view(cx.layout).raw(field) != cx.raw(field))
    };
    Some(cx.in_other_months(&prefix)?.iter().any(differs))
}

/// Whether another month has the patient of this mission's case code and intervention.
fn has_stored_patient(cx: &Cx) -> bool {
    let prefix = [
        cx.layout[PATIENT].name,
        cx.raw(MISSION_CENTRE),
        cx.raw(MISSION_CASE),
        "",
    ]
    .join("|");
    let is_its = |patient: &Record| {
        patient.view(cx.layout).raw(PATIENT_INTERVENTION) == cx.raw(INTERVENTION)
    };
    cx.in_other_months(&prefix)
        .is_some_and(|patients| patients.iter().any(is_its))
}

/// Whether another month has the mission that this patient's line names, with this case code.
fn has_stored_mission(cx: &Cx) -> bool {
    let key = [
        cx.layout[MISSION].name,
        cx.raw(PATIENT_CENTRE),
        cx.raw(PATIENT_MISSION),
        cx.raw(PATIENT_CASE),
    ];
    cx.is_stored("bolzano-118", &RecordKey::of(key)) == Some(true)
}

fn missions(rules: &mut Rules) {
    rules.reject("2044", INTERVENTION).check(
        tr!(
            "one @ must belong to one call",
            "uno stesso @ deve appartenere a una sola chiamata",
            "ein @ darf nur zu einem Anruf gehören"
        ),
        |cx| {
            Some(
                sent(cx)?
                    .calls_of_intervention
                    .count(cx.text(INTERVENTION)?)
                    > 1,
            )
        },
    );
    rules.reject("2104", MISSION_ID).check(
        tr!(
            "one @ must belong to one call and one intervention",
            "uno stesso @ deve appartenere a una sola chiamata e a un solo intervento",
            "eine @ darf nur zu einem Anruf und einem Einsatz gehören"
        ),
        |cx| {
            let sent = sent(cx)?;
            let mission = cx.text(MISSION_ID)?;
            Some(
                sent.calls_of_mission.count(mission) > 1
                    || sent.interventions_of_mission.count(mission) > 1,
            )
        },
    );
    rules.reject("2105", MISSION_ID).needs(Prerequisite::Store).check(
        tr!(
            "@ must not be in use in another month, for another call or intervention",
            "@ non può essere già usato in un altro mese, per un'altra chiamata o un altro intervento",
            "@ darf nicht in einem anderen Monat für einen anderen Anruf oder Einsatz vergeben sein"
        ),
        |cx| sent(cx).and_then(|_| is_another_months_mission(cx)),
    );
    rules.reject("2106", MISSION_ID).check(
        tr!(
            "the lines of one @ must agree in every field from NUMERO_MISSIONI to ESITO",
            "le righe di uno stesso @ devono concordare in tutti i campi da NUMERO_MISSIONI a ESITO",
            "die Zeilen einer @ müssen in allen Feldern von NUMERO_MISSIONI bis ESITO übereinstimmen"
        ),
        |cx| Some(sent(cx)?.courses_of_mission.count(cx.text(MISSION_ID)?) > 1),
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
            let listed = sent(cx)?.cases_of_mission.count(cx.text(MISSION_ID)?);
            let detail = || tr!("listed {listed}", "elencati {listed}", "angeführt: {listed}");
            Some(RuleResult::fail_if(cx.number(CARRIED)?.min(6) > i64::from(listed), detail))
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
        |cx| {
            Some(
                cx.is(RESPONSE, &["3"]) && sent(cx)?.missions_of_call.count(cx.text(CALL_ID)?) == 0,
            )
        },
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
            // The call is no part of a mission's key, so a V can point it at one that does not
            // exist.
            if cx.operation == Operation::Vary {
                return Some(
                    !survey(cx)?.sent.is_withdrawn(cx) && !stands(cx, CALL, call)? && !stored()?,
                );
            }
            Some(!is_sent(cx, CALL, call)? && stored() != Some(true))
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
            Some(
                is_sent(cx, CALL, call)?
                    && stands(cx, CALL, call)?
                    && !accepted(cx, CALL)?.dispatches(call),
            )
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
            Some(is_sent(cx, CALL, call)? && !stands(cx, CALL, call)?)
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
        |cx| Some(!is_sent(cx, PATIENT, cx.text(MISSION_CASE)?)? && !has_stored_patient(cx)),
    );
    rules.reject("2395", MISSION_CASE).check(
        tr!(
            "the mission's patient in file 3 must be accepted",
            "l'assistito della missione nel file 3 deve essere accettato",
            "die betreute Person der Mission in Datei 3 muss angenommen sein"
        ),
        |cx| {
            let case = cx.text(MISSION_CASE)?;
            Some(is_sent(cx, PATIENT, case)? && !stands(cx, PATIENT, case)?)
        },
    );
    rules.reject("3194", PATIENT_CASE).check(
        tr!(
            "@ must have a mission in file 2",
            "@ deve avere una missione nel file 2",
            "zu @ muss es eine Mission in Datei 2 geben"
        ),
        |cx| Some(!is_sent(cx, MISSION, cx.text(PATIENT_CASE)?)? && !has_stored_mission(cx)),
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
                is_sent(cx, MISSION, case)?
                    && stands(cx, PATIENT, case)?
                    && !stands(cx, MISSION, case)?,
            )
        },
    );
    rules.warn("3197", PATIENT_CASE).check(
        tr!(
            "file 2 should have this @ under the INTERVENTO and ID_MISSIONE of this line; the exports join by @ alone",
            "il file 2 dovrebbe riportare questo @ con INTERVENTO e ID_MISSIONE di questa riga; le esportazioni uniscono solo per @",
            "Datei 2 sollte diesen @ unter INTERVENTO und ID_MISSIONE dieser Zeile führen; die Exporte verknüpfen nur über @"
        ),
        |cx| {
            cx.text(PATIENT_INTERVENTION).and(cx.text(PATIENT_MISSION))?;
            Some(stands(cx, MISSION, cx.text(PATIENT_CASE)?)? && !sent(cx)?.agrees_on(cx))
        },
    );
    rules.reject("3196", PATIENT_CASE).check(
        tr!(
            "one @ must belong to one person",
            "uno stesso @ deve appartenere a una sola persona",
            "ein @ darf nur zu einer Person gehören"
        ),
        |cx| Some(sent(cx)?.people_of_case.count(cx.text(PATIENT_CASE)?) > 1),
    );
}
