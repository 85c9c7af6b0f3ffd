//! Notices for the national dialect, where the Ministry's validator discards a visit that Marche
//! accepts.

use super::layout::*;
use crate::checks::engine::{Cx, Field, Rules};
use crate::checks::reference::Table;
use crate::domain::lang::{Text, tr};
use crate::domain::model::OwnerKind;
use crate::domain::time::Period;

fn discards(
    rules: &mut Rules,
    code: &'static str,
    field: Field,
    theirs: &str,
    reason: Text,
    is_so: impl Fn(&Cx) -> Option<bool> + Send + Sync + 'static,
) {
    let message = tr!(
        "the Ministry discards a visit (its code {theirs}) when %",
        "il Ministero scarta l'accesso (suo codice {theirs}) quando %"
    );
    rules
        .notice(code, field)
        .check(message.with("%", &reason), move |cx| {
            !cx.layout[CUNI].unused && is_so(cx) == Some(true)
        });
}

pub fn add(rules: &mut Rules) {
    let reason = tr!(
        "it has a discharge date, and @ is in neither the period's month nor the one before",
        "ha una data di dimissione e @ non cade né nel mese del periodo né nel precedente"
    );
    discards(rules, "N201", ENTRY_DATE, "2057", reason, |cx| {
        let entered = Period::of(cx.date(ENTRY_DATE)?);
        Some(cx.has(EXIT_DATE) && ![cx.period(), cx.period().plus(-1)].contains(&entered))
    });
    let reason = tr!(
        "Regione 999 or Comune 999999 comes without @",
        "Regione 999 o Comune 999999 non sono accompagnati da @"
    );
    discards(rules, "N202", FOREIGN_STATE, "2007", reason, |cx| {
        Some(
            (cx.is(REGION, &["999"]) || cx.is(MUNICIPALITY, &["999999"])) && !cx.has(FOREIGN_STATE),
        )
    });
    // One of another region is Marche's 3705 too.
    discards(
        rules,
        "N203",
        MUNICIPALITY,
        "20074",
        tr!("@ does not exist", "@ non esiste"),
        |cx| {
            let municipality = cx.text(MUNICIPALITY).filter(|code| *code != "999999")?;
            Some(
                !cx.reference()
                    .contains(Table::Municipalities, municipality, cx.day)?,
            )
        },
    );
    for (code, field) in [
        ("N204", HOSPITAL),
        ("N205", ORIGIN),
        ("N206", TRANSFER_FACILITY),
    ] {
        let reason = tr!(
            "@ has neither 6 nor 8 characters",
            "@ non ha né 6 né 8 caratteri"
        );
        discards(rules, code, field, "103, 104", reason, move |cx| {
            Some(!matches!(
                OwnerKind::of(cx.text(field)?),
                Some(OwnerKind::Hospital | OwnerKind::Site)
            ))
        });
    }
    let reason = tr!(
        "@ is after the discharge date",
        "@ è successiva alla data di dimissione"
    );
    discards(rules, "N207", DECISION_DATE, "1003", reason, |cx| {
        Some(cx.date(DECISION_DATE)? > cx.date(EXIT_DATE)?)
    });
    let reason = tr!(
        "@ is before the date the doctor took charge",
        "@ precede la data di presa in carico"
    );
    discards(rules, "N208", EXIT_DATE, "3007", reason, |cx| {
        Some(cx.date(EXIT_DATE)? < cx.date(SEEN_DATE)?)
    });
}
