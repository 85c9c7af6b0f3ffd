//! Rules on each patient of a mission.

use super::layout::*;
use super::{intervention_day, patient_claim, tables};
use crate::checks::engine::Severity::{Reject, Warning};
use crate::checks::engine::{Prerequisite, Rules, absent, code, is, is_not, present};
use crate::checks::flows::marche;
use crate::checks::reference::Table;
use crate::domain::lang::tr;
use crate::domain::model::person;

pub fn add(rules: &mut Rules) {
    identity(rules);
    residence(rules);
    care(rules);
    destination(rules);
}

fn identity(rules: &mut Rules) {
    rules
        .reject("4402", PATIENT_ID)
        .needs(Prerequisite::Store)
        .check(
            tr!(
                "a patient must not be stored or listed twice for one mission",
                "un assistito non può essere presente due volte per la stessa missione"
            ),
            |cx| {
                let claim = patient_claim(cx)?;
                Some(
                    cx.is_claimed(&claim) == Some(true)
                        || cx
                            .earlier()
                            .any(|other| patient_claim(&other).as_ref() == Some(&claim)),
                )
            },
        );
    rules.reject("4403", PATIENT_ID).among(
        tr!(
            "@ must be a tax code, an ENI or STP code, 11 digits, spaces for anonymity, or 17 X and 3 digits",
            "@ deve essere un codice fiscale, un codice ENI o STP, 11 cifre, spazi per l'anonimato, o 17 X e 3 cifre"
        ),
        |id| {
            let id = id.trim_end_matches(' ');
            person::is_registered(id) || person::is_unidentified(id)
        },
    );
    marche::check_character(rules, "4404", PATIENT_ID);
    rules.reject("4602", SEX).subsumed(
        code::UNREADABLE,
        tr!("@ is required", "@ è obbligatorio"),
        tr!(
            "the schema requires it of every patient",
            "lo schema lo richiede per ogni assistito"
        ),
    );
    let cancelled = is(OUTCOME, &["1"]);
    rules.reject("4603", SEX).forbidden_when(&cancelled);
    rules.reject("4706", BIRTH_YEAR).forbidden_when(&cancelled);
    rules.warn("4701", BIRTH_YEAR).check(
        tr!(
            "@ must not be after the intervention's year",
            "@ non può superare l'anno dell'intervento"
        ),
        |cx| Some(cx.number(BIRTH_YEAR)? > intervention_day(cx)?.year()),
    );
    marche::age_choice(
        rules,
        &[
            ("4703", Reject, BIRTH_YEAR),
            ("4704", Warning, BIRTH_YEAR),
            ("4705", Reject, BIRTH_YEAR),
            ("4902", Reject, PRESUMED_AGE),
        ],
    );
    marche::month_only_for_infants(rules, "4801", BIRTH_YEAR, BIRTH_MONTH, intervention_day);
}

#[rustfmt::skip]
fn residence(rules: &mut Rules) {
    marche::team(rules, ["4501", "4502", "4503"], TEAM, FOREIGN_STATE);
    marche::known_country(rules, "5001", Warning, CITIZENSHIP, &["ZZ"]);
    rules.reject("5101", REGION).check(
        tr!(
            "Regione and Comune must be empty for a resident of a foreign state",
            "Regione e Comune non vanno compilati per chi risiede in uno Stato estero"
        ),
        |cx| {
            marche::abroad(cx, FOREIGN_STATE).is_some() && (cx.has(REGION) || cx.has(MUNICIPALITY))
        },
    );
    rules.warn("5201", MUNICIPALITY).in_table(Table::Municipalities, &[]);
    rules.warn("5301", FOREIGN_STATE).required_when(&absent(REGION).and(absent(MUNICIPALITY)));
    marche::known_country(rules, "5302", Warning, FOREIGN_STATE, &["ZZ"]);
    marche::not_italy(rules, "5304", FOREIGN_STATE);
}

#[rustfmt::skip]
fn care(rules: &mut Rules) {
    let cancelled = is(OUTCOME, &["1"]);
    for (missing, severity, unwanted, field) in [
        ("5401", Warning, "5402", ASSESSMENT),
        ("5501", Reject, "5502", FOUND_CLASS),
        ("5601", Reject, "5602", PATHOLOGY),
        ("5701", Warning, "5702", MAIN_PROCEDURE),
        ("6001", Reject, "6002", TREATMENT),
        ("6101", Warning, "6102", FINAL_URGENCY),
    ] {
        rules.rule(missing, severity, field).required_when(&cancelled.negated());
        rules.reject(unwanted, field).forbidden_when(&cancelled);
    }
    rules.reject("5603", PATHOLOGY).among(
        tr!("@ must be in table C", "@ deve essere nella tabella C"),
        |code| tables::PATHOLOGIES.contains(&code),
    );
    for (code, severity, field) in [
        ("5703", Reject, MAIN_PROCEDURE),
        ("5801", Warning, OTHER_PROCEDURE),
    ] {
        rules.rule(code, severity, field).among(
            tr!("@ must be in table D", "@ deve essere nella tabella D"),
            |code| tables::PROCEDURES.contains(&code),
        );
    }
    let treated = present(TREATMENT);
    let found_dead = is(ASSESSMENT, &["I4"]).and(treated.clone());
    rules.reject("5403", ASSESSMENT).implies(&found_dead, &is(TREATMENT, &["5"]));
    rules.reject("6003", TREATMENT).implies(&found_dead, &is(TREATMENT, &["5"]));
    rules.reject("6005", TREATMENT).implies(&is(OUTCOME, &["5"]).and(treated.clone()), &is(TREATMENT, &["8"]));
    rules.reject("6103", FINAL_URGENCY).implies(&is(FINAL_URGENCY, &["N"]).and(treated), &is(TREATMENT, &["5", "6"]));
}

#[rustfmt::skip]
fn destination(rules: &mut Rules) {
    let handed_over = is(TREATMENT, &["1", "2", "9"]);
    rules.warn("6201", FACILITY).required_when(&handed_over);
    rules.warn("6202", FACILITY).in_table(Table::Facilities, &[]);
    rules.warn("6302", HANDOVER_DATE).forbidden_when(&handed_over.negated());
    rules.reject("6303", HANDOVER_DATE).required_when(&handed_over);
    rules.reject("6402", HANDOVER_TIME).required_when(&handed_over);
    rules
        .reject("6304", HANDOVER_DATE)
        .when(&is_not(OUTCOME, &["1", "2"]).and(is_not(TREATMENT, &["9"])))
        .not_before(HANDOVER, LEFT_SCENE);
    rules.warn("6501", WARD).check(
        tr!(
            "@ must be given if, and only if, the treatment is 2",
            "@ va compilato se e solo se il trattamento è 2"
        ),
        |cx| cx.has(WARD) != cx.is(TREATMENT, &["2"]),
    );
    rules.reject("6502", WARD).in_table(Table::Disciplines, &[]);
}
