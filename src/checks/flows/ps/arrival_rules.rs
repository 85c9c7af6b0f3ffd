//! Rules on a visit's key, its entry, and how the patient arrived.

use super::layout::*;
use crate::checks::engine::{Rules, is};
use crate::checks::flows::marche::{self, against_period, is_recent};
use crate::checks::reference::Table;
use crate::checks::reference::geography::REGIONS;
use crate::domain::lang::tr;

#[rustfmt::skip]
pub fn add(rules: &mut Rules) {
    key_and_entry(rules);
    ambulance(rules);
    rules.warn("1001", ORIGIN).required_when(&is(REFERRER, &["4"]));
    rules.warn("1002", ORIGIN).in_table(Table::Facilities, &[]);
    let trauma = is(PROBLEM, &["10"]);
    rules.warn("1201", TRAUMA).required_when(&trauma);
    rules.warn("1202", TRAUMA).forbidden_when(&trauma.negated());
}

#[rustfmt::skip]
fn key_and_entry(rules: &mut Rules) {
    marche::sender(rules, "0102", HOSPITAL);
    rules.reject("0103", HOSPITAL).key_exists();
    rules.reject("0104", HOSPITAL).key_is_new();
    rules.reject("0105", HOSPITAL).in_table(Table::Facilities, &[]);
    marche::year_not_ahead(rules, "0202", ID);
    rules.reject("0204", ID).check(
        tr!(
            "the year that opens @ must be the period's or the one before",
            "l'anno iniziale di @ deve essere quello del periodo o il precedente"
        ),
        |cx| {
            Some(against_period(
                cx,
                !is_recent(cx.prefix(ID, 4)?, cx.period().year()),
            ))
        },
    );
    rules.reject("0402", ENTRY_DATE).check(
        tr!(
            "the year of @ must be the one that opens the visit's identifier",
            "l'anno di @ deve essere quello iniziale dell'identificativo dell'accesso"
        ),
        |cx| Some(cx.date(ENTRY_DATE)?.year() != cx.prefix(ID, 4)?),
    );
    rules.reject("0403", ENTRY_DATE).check(
        tr!(
            "the year of @ must be the period's or the one before",
            "l'anno di @ deve essere quello del periodo o il precedente"
        ),
        |cx| {
            Some(against_period(
                cx,
                !is_recent(cx.date(ENTRY_DATE)?.year(), cx.period().year()),
            ))
        },
    );
    rules.reject("0405", ENTRY_DATE).check(
        tr!(
            "without a discharge date, @ must be in the period or on the day before it",
            "senza data di dimissione, @ deve cadere nel periodo o nel giorno che lo precede"
        ),
        |cx| {
            (!cx.has(EXIT_DATE)).then(|| {
                against_period(
                    cx,
                    !cx.period().contains(cx.day) && !cx.period().contains(cx.day.plus(1)),
                )
            })
        },
    );
}

#[rustfmt::skip]
fn ambulance(rules: &mut Rules) {
    let by_118 = is(ARRIVAL_MODE, &["1", "4", "6"]);
    let sent_by_118 = is(REFERRER, &["5"]);
    let on_a_mission = by_118.and(sent_by_118.clone());
    rules.reject("0702", CENTRE).among(
        tr!(
            "@ must start with a region's code",
            "@ deve iniziare con il codice di una regione"
        ),
        |centre| {
            centre
                .get(..3)
                .is_some_and(|region| REGIONS.contains(&region))
        },
    );
    rules.warn("0703", CENTRE).required_when(&on_a_mission);
    rules.warn("0704", CENTRE).forbidden_when(&on_a_mission.negated());
    rules.warn("0803", MISSION).required_when(&on_a_mission);
    rules.warn("0804", MISSION).forbidden_when(&by_118.negated());
    rules.reject("0805", MISSION).forbidden_when(&sent_by_118.negated());
    // The specification states this condition twice, once from each side.
    for code in ["0806", "0808"] {
        rules.reject(code, MISSION).check(
            tr!(
                "the year that opens @ must be the year of entry or the one before",
                "l'anno iniziale di @ deve essere l'anno di entrata o il precedente"
            ),
            |cx| {
                Some(!is_recent(
                    cx.prefix(MISSION, 4)?,
                    cx.date(ENTRY_DATE)?.year(),
                ))
            },
        );
    }
    rules.reject("0807", MISSION).check(
        tr!(
            "the year that opens @ must be that of the visit's identifier or the one before",
            "l'anno iniziale di @ deve essere quello dell'identificativo dell'accesso o il precedente"
        ),
        |cx| Some(!is_recent(cx.prefix(MISSION, 4)?, cx.prefix(ID, 4)?)),
    );
}
