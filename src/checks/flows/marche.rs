//! What the three Marche flows have in common.

use crate::checks::engine::{
    Cadence, Cx, Field, FieldKind, Layout, RuleResult, Rules, Severity, View, code,
};
use crate::checks::reference::geography::{REGIONS, is_country, is_eu_member};
use crate::domain::lang::tr;
use crate::domain::model::person::TaxCode;
use crate::domain::time::{Day, Period};

/// Due by the 15th of the next month; corrections until the 15th of the one after.
pub const CADENCE: Cadence = Cadence::Monthly {
    deadlines: |period| {
        (
            period.plus(1).first_day().plus(14),
            period.plus(2).first_day().plus(14),
        )
    },
    replaces: false,
    has_region: true,
};

pub const MONTHS: &[&str] = &[
    "01", "02", "03", "04", "05", "06", "07", "08", "09", "10", "11", "12",
];
pub const CALL_ID: &str = "[2][0-9]{3}[a-zA-Z0-9]{12}";
pub const MISSION_ID: &str = "20[0-9]{14}";

pub fn municipality() -> FieldKind {
    FieldKind::shape("[a-zA-Z0-9]{6}")
}

pub fn country() -> FieldKind {
    FieldKind::shape("[A-Z]{2}")
}

/// The rules that every Marche flow starts with.
pub fn rules(layout: &Layout) -> Rules<'_> {
    let mut rules = Rules::monthly(layout);
    let message = tr!(
        "this C deletes its record, and the I of the same key in this file is rejected: send that I again",
        "questa C cancella il record, e la I con la stessa chiave in questo file è scartata: inviare di nuovo quella I"
    );
    rules.general(code::CANCELLED_ALONE, Severity::Notice, message);
    rules
}

/// For flows whose schema allows a month without records.
pub fn rules_allowing_none(layout: &Layout) -> Rules<'_> {
    let mut rules = rules(layout);
    rules.general(
        code::NO_RECORDS,
        Severity::Notice,
        tr!(
            "a month's file usually has records",
            "il file di un mese di norma contiene record"
        ),
    );
    rules
}

/// The region is unknown only if none of the first records named one; any real one will then do.
pub fn in_other_region(cx: &Cx, field: Field) -> bool {
    let own = cx.raw(field).get(..3).unwrap_or_default();
    cx.context
        .region
        .as_ref()
        .map_or_else(|| !REGIONS.contains(&own), |region| own != region)
}

/// The hospital or centre must be of the sending region, and the sender's own.
pub fn sender(rules: &mut Rules, code: &'static str, field: Field) {
    let message = tr!(
        "@ must start with the code of the sending region and be the sender's",
        "@ deve iniziare con il codice della regione inviante e appartenere all'inviante"
    );
    rules.reject(code, field).check(message, move |cx| {
        if in_other_region(cx, field) {
            return RuleResult::Because(match &cx.context.region {
                Some(region) => tr!("the region is {region}", "la regione è {region}"),
                None => tr!("no region has that code", "nessuna regione ha quel codice"),
            });
        }
        RuleResult::fail_if(!cx.is_senders(cx.raw(field)), || {
            tr!(
                "this token may not send for it",
                "questo token non può inviarne i dati"
            )
        })
    });
}

pub fn outside_period(cx: &Cx, day: Day) -> RuleResult {
    against_period(cx, !cx.period().contains(day))
}

pub fn against_period(cx: &Cx, failed: bool) -> RuleResult {
    RuleResult::fail_if(failed, || {
        let period = cx.period();
        tr!("the period is {period}", "il periodo è {period}")
    })
}

/// Whether `year` is `reference` or the year before.
pub fn is_recent(year: i64, reference: i64) -> bool {
    (reference - 1..=reference).contains(&year)
}

/// The year that opens an identifier must not lie after the period's.
pub fn year_not_ahead(rules: &mut Rules, code: &'static str, field: Field) {
    let message = tr!(
        "the year that opens @ must not be after the period's",
        "l'anno iniziale di @ non può superare quello del periodo"
    );
    rules.reject(code, field).check(message, move |cx| {
        Some(against_period(
            cx,
            cx.prefix(field, 4)? > cx.period().year(),
        ))
    });
}

/// `also` is which of XX (unknown) and ZZ (stateless) the field's definition allows. Kosovo's XK
/// always passes.
pub fn known_country(
    rules: &mut Rules,
    code: &'static str,
    severity: Severity,
    field: Field,
    also: &'static [&'static str],
) {
    let others: String = also.iter().map(|other| format!(", {other}")).collect();
    let message = tr!(
        "@ must be an ISO 3166 country code{others} or XK",
        "@ deve essere un codice di Stato ISO 3166{others} o XK"
    );
    rules.rule(code, severity, field).check(message, move |cx| {
        let country = cx.text(field)?;
        Some(if matches!(country, "XX" | "ZZ") {
            !also.contains(&country)
        } else {
            !is_country(country)
        })
    });
}

#[rustfmt::skip]
pub fn not_italy(rules: &mut Rules, code: &'static str, field: Field) {
    rules.warn(code, field).check(tr!("@ must not be IT", "@ non può essere IT"), move |cx| cx.is(field, &["IT"]));
}

pub fn check_character(rules: &mut Rules, code: &'static str, field: Field) {
    let message = tr!(
        "a tax code in @ must hold a month and day that exist, and end in the right check character",
        "un codice fiscale in @ deve indicare un mese e un giorno esistenti e avere il carattere di controllo corretto"
    );
    rules.warn(code, field).check(message, move |cx| {
        let code = TaxCode::parse(cx.text(field)?.trim_end_matches(' '))?;
        Some(if code.has_possible_birthday() {
            RuleResult::fail_if(!code.checks_out(), || {
                tr!(
                    "the last character does not fit the others, so one of the 16 is mistyped",
                    "l'ultimo carattere non corrisponde agli altri: uno dei 16 è errato"
                )
            })
        } else {
            RuleResult::Because(tr!(
                "characters 9 to 11 are no date",
                "i caratteri dal 9 all'11 non sono una data"
            ))
        })
    });
}

/// The country of residence, unless it is Italy.
pub fn abroad<'a>(view: &View<'a>, state: Field) -> Option<&'a str> {
    view.text(state).filter(|state| *state != "IT")
}

/// The three checks of the TEAM institution against the country of residence.
pub fn team(rules: &mut Rules, codes: [&'static str; 3], team: Field, state: Field) {
    let in_eu = move |cx: &Cx| abroad(cx, state).map(|state| is_eu_member(state, cx.day));
    rules.warn(codes[0], team).check(
        tr!(
            "@ is required for a resident of another EU state",
            "@ è obbligatorio per chi risiede in un altro Stato UE"
        ),
        move |cx| in_eu(cx) == Some(true) && !cx.has(team),
    );
    rules.warn(codes[1], team).check(
        tr!(
            "@ must be empty for a resident of a state outside the EU",
            "@ non va compilato per chi risiede in uno Stato extra UE"
        ),
        move |cx| cx.has(team) && in_eu(cx) == Some(false),
    );
    rules.warn(codes[2], team).check(
        tr!(
            "@ must be empty unless StatoEstero names a foreign state",
            "@ va compilato solo se StatoEstero indica uno Stato estero"
        ),
        move |cx| cx.has(team) && in_eu(cx).is_none(),
    );
}

/// Whether someone is certainly `years` old on `day`. The day of birth is never known, and often
/// the month is not.
pub fn is_certainly_aged(years: i64, born: (i64, Option<i64>), day: Day) -> bool {
    let now = (day.year(), Period::of(day).month());
    (born.0 + years, born.1.unwrap_or(12)) < now
}

/// The month of birth is for infants only.
pub fn month_only_for_infants(
    rules: &mut Rules,
    code: &'static str,
    year: Field,
    month: Field,
    day: fn(&View) -> Option<Day>,
) {
    let message = tr!(
        "@ must be empty for a patient aged one or more",
        "@ non va compilato per chi ha almeno un anno"
    );
    rules.warn(code, month).check(message, move |cx| {
        let month = cx.number(month)?;
        Some(is_certainly_aged(
            1,
            (cx.number(year)?, Some(month)),
            day(cx)?,
        ))
    });
}

/// Codes about the year of birth and the presumed age, of which the schema already demands exactly
/// one.
pub fn age_choice(rules: &mut Rules, codes: &[(&'static str, Severity, Field)]) {
    for &(code, severity, field) in codes {
        rules.rule(code, severity, field).subsumed(
            code::UNREADABLE,
            tr!(
                "exactly one of Anno and Presunta must be given",
                "va indicato uno solo tra Anno e Presunta"
            ),
            tr!(
                "the schema lets <Eta> hold one of the two, and no other case",
                "lo schema ammette in <Eta> uno solo dei due"
            ),
        );
    }
}
