//! What each field means. A to G follow Annex 1 of the specification.

use super::layout::*;
use crate::checks::engine::Field;
use crate::domain::lang::{Text, tr};

pub fn meaning(field: Field) -> Option<Text> {
    Some(match field {
        HOSPITAL => tr!(
            "The hospital's HSP11 code: 6 digits for the hospital and 2 for the site",
            "Il codice HSP11 dell'ospedale: 6 cifre per il presidio e 2 per lo stabilimento"
        ),
        SPECIALTY => tr!(
            "106 for the general department, or the discipline of one with direct access",
            "106 per il PS generale, o la disciplina di un PS ad accesso diretto"
        ),
        TIME => tr!(
            "The moment that the numbers describe, in Italian time",
            "Il momento a cui si riferiscono i numeri, in ora italiana"
        ),
        A => tr!(
            "Staffed places: the beds, stretchers and chairs where a patient can safely stay, observation (OBI) included",
            "Posti presidiati: letti, barelle e sedie su cui un paziente può restare in sicurezza, OBI compresa"
        ),
        B => tr!(
            "The hospital's beds, without the wards that never admit from the emergency department, such as long-term care",
            "I posti letto dell'ospedale, senza i reparti che non accolgono mai dal PS, come la lungodegenza"
        ),
        C => tr!(
            "Patients present, from triage to discharge, OBI included; not those sent on to fast track or another unit",
            "I pazienti presenti, dal triage alla dimissione, OBI compresa; non quelli già inviati al fast track o ad altra unità"
        ),
        D => tr!(
            "Patients present with a red triage code",
            "I pazienti presenti con codice rosso"
        ),
        E => tr!(
            "The longest wait among the patients now waiting for a bed, in hours; 0 if there are none",
            "L'attesa più lunga tra i pazienti ora in attesa di ricovero, in ore; 0 se non ce ne sono"
        ),
        F => tr!(
            "Patients whose emergency care is over, and who wait to be admitted here or transferred for admission",
            "I pazienti che hanno concluso le cure in PS e aspettano il ricovero, qui o con trasferimento"
        ),
        G => tr!(
            "The longest wait among the patients now waiting to be seen, in hours; 0 if there are none",
            "L'attesa più lunga tra i pazienti ora in attesa della visita, in ore; 0 se non ce ne sono"
        ),
        DECLARED => tr!(
            "The NEDOCS score as the hospital computed it",
            "Il punteggio NEDOCS calcolato dall'ospedale"
        ),
        TOTAL => tr!(
            "Patients who arrived since midnight",
            "I pazienti arrivati dalla mezzanotte"
        ),
        COVID => tr!(
            "Patients with suspected or confirmed COVID who arrived since midnight",
            "I pazienti con COVID sospetto o confermato arrivati dalla mezzanotte"
        ),
        GENERIC_NUMBER => tr!(
            "A spare number, stored as it is",
            "Un numero a disposizione, conservato così com'è"
        ),
        GENERIC_CODE => tr!(
            "A spare code, stored as it is",
            "Un codice a disposizione, conservato così com'è"
        ),
        _ => return discharges(field),
    })
}

fn discharges(field: Field) -> Option<Text> {
    const COLOURS: [(&str, &str); 5] = [
        ("red", "rosso"),
        ("orange", "arancione"),
        ("blue", "azzurro"),
        ("green", "verde"),
        ("white", "bianco"),
    ];
    let colour_in =
        |fields: [Field; 6]| Some(COLOURS[fields[1..].iter().position(|own| *own == field)?]);
    if let Some((en, it)) = colour_in(TOTALS) {
        return Some(tr!(
            "Patients discharged since midnight with triage code {en}",
            "I pazienti dimessi dalla mezzanotte con codice {it}"
        ));
    }
    let (en, it) = colour_in(COVID_COUNTS)?;
    Some(tr!(
        "COVID patients discharged since midnight with triage code {en}",
        "I pazienti COVID dimessi dalla mezzanotte con codice {it}"
    ))
}
