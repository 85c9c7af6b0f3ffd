//! Rules on who the patient is and where they live.

use super::layout::*;
use crate::checks::engine::Severity::{Reject, Warning};
use crate::checks::engine::{Prerequisite, RuleResult, Rules};
use crate::checks::flows::marche;
use crate::checks::reference::Table;
use crate::checks::reference::geography::region_of;
use crate::domain::lang::tr;
use crate::domain::model::person;
use crate::domain::time::Day;

const NO_REGION: &str = "999";
const NO_MUNICIPALITY: &str = "999999";

pub fn add(rules: &mut Rules) {
    identity(rules);
    residence(rules);
}

fn identity(rules: &mut Rules) {
    rules.reject("3002", PATIENT_ID).check(
        tr!(
            "@ must be a tax code, an ENI or STP code, 11 digits, a TEAM number of 20 characters, or 20 X",
            "@ deve essere un codice fiscale, un codice ENI o STP, 11 cifre, un numero TEAM di 20 caratteri, o 20 X"
        ),
        |cx| {
            // Only the national dialect has none; spaces are no identifier.
            let id = Some(cx.raw(PATIENT_ID)).filter(|id| !id.is_empty())?.trim_end_matches(' ');
            let team_or_unknown = || id.len() == 20 && id.bytes().all(|byte| byte.is_ascii_alphanumeric());
            let jubilee_pilgrim =
                || person::is_numbered(id, "GIU", 13) && cx.date(ENTRY_DATE).map(Day::year) == Some(2016);
            Some(!(person::is_registered(id) || team_or_unknown() || jubilee_pilgrim()))
        },
    );
    marche::check_character(rules, "3003", PATIENT_ID);
    rules.warn("3301", BIRTH_YEAR).check(
        tr!(
            "@ must not be after the year of entry",
            "@ non può superare l'anno di entrata"
        ),
        |cx| Some(cx.number(BIRTH_YEAR)? > cx.date(ENTRY_DATE)?.year()),
    );
    marche::age_choice(
        rules,
        &[
            ("3303", Reject, BIRTH_YEAR),
            ("3304", Reject, BIRTH_YEAR),
            ("3305", Reject, BIRTH_YEAR),
            ("3502", Reject, PRESUMED_AGE),
        ],
    );
    rules.warn("3401", BIRTH_MONTH).check(
        tr!(
            "@ is required for a patient born in the year of entry",
            "@ è obbligatorio per chi è nato nell'anno di entrata"
        ),
        |cx| Some(!cx.has(BIRTH_MONTH) && cx.number(BIRTH_YEAR)? == cx.date(ENTRY_DATE)?.year()),
    );
    marche::month_only_for_infants(rules, "3402", BIRTH_YEAR, BIRTH_MONTH, |view| {
        view.date(ENTRY_DATE)
    });
    marche::known_country(rules, "3602", Reject, CITIZENSHIP, &["XX", "ZZ"]);
}

#[rustfmt::skip]
fn residence(rules: &mut Rules) {
    marche::team(rules, ["3101", "3102", "3103"], TEAM, FOREIGN_STATE);
    rules.warn("3702", MUNICIPALITY).in_table(Table::Municipalities, &[NO_MUNICIPALITY]);
    rules.warn("3704", MUNICIPALITY).check(
        tr!(
            "Regione 999, Comune 999999 and ASL 999 go with a foreign StatoEstero, and only with one",
            "Regione 999, Comune 999999 e ASL 999 vanno indicati se e solo se StatoEstero è uno Stato estero"
        ),
        |cx| {
            let abroad = marche::abroad(cx, FOREIGN_STATE).is_some();
            let marks = [(REGION, NO_REGION), (MUNICIPALITY, NO_MUNICIPALITY), (AUTHORITY, NO_REGION)];
            marks.iter().any(|(field, mark)| cx.text(*field).is_some_and(|value| (value == *mark) != abroad))
        },
    );
    rules.reject("3705", MUNICIPALITY).check(
        tr!(
            "the province of @ must lie in Regione",
            "la provincia di @ deve appartenere a Regione"
        ),
        |cx| {
            let municipality = cx.text(MUNICIPALITY)?;
            let region = cx.text(REGION)?;
            let expected = if municipality == NO_MUNICIPALITY {
                Some(NO_REGION)
            } else {
                region_of(municipality)
            };
            Some(RuleResult::fail_if(expected != Some(region), || {
                tr!("Regione is {region}", "Regione è {region}")
            }))
        },
    );
    marche::known_country(rules, "3901", Warning, FOREIGN_STATE, &[]);
    marche::not_italy(rules, "3902", FOREIGN_STATE);
    rules
        .warn("4001", AUTHORITY)
        .needs(Prerequisite::Table(Table::Authorities))
        .check(
            tr!(
                "@ must be 999 or a health authority of Regione on the record's date",
                "@ deve essere 999 o un'azienda sanitaria di Regione alla data del record"
            ),
            |cx| {
                let authority = cx
                    .text(AUTHORITY)
                    .filter(|code| *code != NO_REGION && cx.reference().has(Table::Authorities))?;
                Some(!cx.reference().contains(
                    Table::Authorities,
                    &[cx.raw(REGION), authority].concat(),
                    cx.day,
                )?)
            },
        );
    rules
        .warn("4003", AUTHORITY)
        .needs(Prerequisite::Table(Table::Catchments))
        .check(
            tr!(
                "@ must be a health authority that serves Comune",
                "@ deve essere un'azienda sanitaria competente per Comune"
            ),
            |cx| {
                let authority = cx.text(AUTHORITY)?;
                let mut serving = cx
                    .reference()
                    .valid(Table::Catchments, cx.text(MUNICIPALITY)?, cx.day)
                    .peekable();
                Some(
                    serving.peek().is_some()
                        && !serving.any(|entry| entry.authority.ends_with(authority)),
                )
            },
        );
}
