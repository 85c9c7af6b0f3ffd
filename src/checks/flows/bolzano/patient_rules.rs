//! Annex 2, file 3.

use super::layout::*;
use crate::checks::engine::{Rules, View, absent, is, is_not, present};
use crate::checks::flows::ems118::day_in_code;
use crate::checks::reference::Table;
use crate::domain::lang::tr;
use crate::domain::model::person::{self, TaxCode};

pub fn add(rules: &mut Rules) {
    super::key_rules(
        rules,
        [
            ("3013", PATIENT_CENTRE),
            ("3023", PATIENT_OPERATION),
            ("3193", PATIENT_CASE),
        ],
    );
    super::valid_date_in_code(rules, "3033", PATIENT_INTERVENTION);
    identifier(rules);
    names(rules);
    age(rules);
    residence(rules);
}

fn tax_code<'a>(view: &View<'a>) -> Option<TaxCode<'a>> {
    if !view.is(ID_TYPE, &["1", "Z"]) {
        return None;
    }
    TaxCode::parse(view.text(PATIENT_ID)?)
}

#[rustfmt::skip]
fn identifier(rules: &mut Rules) {
    rules.reject("3062", PATIENT_ID).check(
        tr!(
            "@ must have the form that TIPO_ID names: 1 tax code, 2 STP, 3 seventeen X and three digits, 4 TEAM number, 9 ENI",
            "@ deve avere la forma indicata da TIPO_ID: 1 codice fiscale, 2 STP, 3 diciassette X e tre cifre, 4 numero TEAM, 9 ENI",
            "@ muss die in TIPO_ID genannte Form haben: 1 Steuernummer, 2 STP, 3 siebzehn X und drei Ziffern, 4 EKVK-Nummer, 9 ENI"
        ),
        |cx| {
            let id = cx.text(PATIENT_ID)?;
            Some(!match cx.text(ID_TYPE)? {
                "1" => person::is_tax_code(id),
                "2" => person::is_numbered(id, "STP", 13),
                "3" => person::is_unidentified(id),
                "9" => person::is_numbered(id, "ENI", 13),
                _ => true,
            })
        },
    );
    rules.warn("3063", PATIENT_ID).check(
        tr!(
            "the tax code in @ must agree with ANNO_NASCITA",
            "il codice fiscale in @ deve concordare con ANNO_NASCITA",
            "die Steuernummer in @ muss zu ANNO_NASCITA passen"
        ),
        |cx| Some(tax_code(cx)?.year() != cx.number(BIRTH_YEAR)? % 100),
    );
    rules.warn("3064", PATIENT_ID).check(
        tr!(
            "the tax code in @ must agree with MESE_NASCITA",
            "il codice fiscale in @ deve concordare con MESE_NASCITA",
            "die Steuernummer in @ muss zu MESE_NASCITA passen"
        ),
        |cx| Some(tax_code(cx)?.month() != Some(cx.number(BIRTH_MONTH)?)),
    );
    rules.warn("3065", PATIENT_ID).check(
        tr!(
            "the tax code in @ must agree with SESSO",
            "il codice fiscale in @ deve concordare con SESSO",
            "die Steuernummer in @ muss zu SESSO passen"
        ),
        |cx| {
            Some(cx.is(
                SEX,
                if tax_code(cx)?.is_female() {
                    &["1"]
                } else {
                    &["2"]
                },
            ))
        },
    );
    rules.warn("3067", PATIENT_ID).check(
        tr!(
            "the tax code in @ must hold a month and day that exist",
            "il codice fiscale in @ deve indicare un mese e un giorno esistenti",
            "die Steuernummer in @ muss einen Monat und einen Tag enthalten, die es gibt"
        ),
        |cx| Some(!tax_code(cx)?.has_possible_birthday()),
    );
    rules.reject("3066", PATIENT_ID).undefined(
        tr!(
            "@ must be in the province's register of patients",
            "@ deve essere nell'anagrafe provinciale degli assistibili",
            "@ muss im Landesverzeichnis der Betreuten stehen"
        ),
        tr!(
            "only the province can consult that register",
            "solo la Provincia può consultare quell'anagrafe",
            "nur das Land kann dieses Verzeichnis abfragen"
        ),
    );
    rules.notice("N306", PATIENT_ID).check(
        tr!(
            "a tax code in @ should end in the right check character",
            "un codice fiscale in @ dovrebbe avere il carattere di controllo corretto",
            "eine Steuernummer in @ sollte das richtige Prüfzeichen haben"
        ),
        |cx| Some(!tax_code(cx)?.checks_out()),
    );
    rules.reject("3101", TEAM).required_when(&is(ID_TYPE, &["4"]));
    rules.reject("3103", TEAM).forbidden_when(&is_not(ID_TYPE, &["4"]));
    rules.reject("3203", ID_VALIDITY).implies(&is(ID_STATUS, &["98", "99"]), &is(ID_VALIDITY, &["1"]));
}

#[rustfmt::skip]
fn names(rules: &mut Rules) {
    for (code, field) in [
        ("3072", SURNAME),
        ("3082", GIVEN_NAME),
        ("3092", MARRIED_NAME),
    ] {
        let message = tr!(
            "@ may hold only letters, spaces, apostrophes, hyphens and full stops",
            "@ può contenere solo lettere, spazi, apostrofi, trattini e punti",
            "@ darf nur Buchstaben, Leerzeichen, Apostrophe, Bindestriche und Punkte enthalten"
        );
        let allowed = |c: char| {
            c.is_alphabetic() || " '’`´-.".contains(c) || ('\u{300}'..='\u{36f}').contains(&c)
        };
        rules.reject(code, field).check(message, move |cx| !cx.raw(field).chars().all(allowed));
    }
    for (code, field) in [("3073", SURNAME), ("3083", GIVEN_NAME)] {
        let message = tr!(
            "@ must be ANONIMO for a patient who is anonymous or was not identified",
            "@ deve essere ANONIMO per un assistito anonimo o non identificato",
            "@ muss bei einer anonymen oder nicht identifizierten Person ANONIMO lauten"
        );
        rules.warn(code, field).check(message, move |cx| Some(cx.is(ID_TYPE, &["3"]) && cx.text(field)? != "ANONIMO"));
    }
    rules.reject("3093", MARRIED_NAME).forbidden_when(&is_not(SEX, &["2"]));
}

#[rustfmt::skip]
fn age(rules: &mut Rules) {
    rules.reject("3121", BIRTH_YEAR).required_when(&absent(PRESUMED_AGE));
    rules.reject("3123", BIRTH_YEAR).forbidden_when(&present(PRESUMED_AGE));
    rules.reject("3141", PRESUMED_AGE).required_when(&absent(BIRTH_YEAR));
    rules.reject("3143", PRESUMED_AGE).forbidden_when(&present(BIRTH_YEAR));
    rules.reject("3131", BIRTH_MONTH).check(
        tr!(
            "@ is required for a patient born in the year of the intervention",
            "@ è obbligatorio per chi è nato nell'anno dell'intervento",
            "@ ist bei Geburt im Jahr des Einsatzes ein Pflichtfeld"
        ),
        |cx| {
            Some(
                !cx.has(BIRTH_MONTH)
                    && cx.number(BIRTH_YEAR)?
                        == day_in_code(cx.text(PATIENT_INTERVENTION)?)?.year(),
            )
        },
    );
}

#[rustfmt::skip]
fn residence(rules: &mut Rules) {
    const WITHOUT_TABLE: &[&str] = &["100", "998", "999"];
    let abroad = is(REGION, &["999"]);
    let no_municipality = is(MUNICIPALITY, &["999999"]);
    rules.reject("3153", CITIZENSHIP).in_table(Table::ForeignStates, WITHOUT_TABLE);
    rules.reject("3163", REGION).implies(&no_municipality, &abroad);
    rules.reject("3173", MUNICIPALITY).in_table(Table::Municipalities, &["999999", "999997"]);
    rules.reject("3174", MUNICIPALITY).implies(&abroad, &no_municipality);
    rules.reject("3181", FOREIGN_STATE).required_when(&abroad);
    rules.reject("3183", FOREIGN_STATE).forbidden_when(&abroad.negated());
    rules.reject("3184", FOREIGN_STATE).in_table(Table::ForeignStates, WITHOUT_TABLE);
}
