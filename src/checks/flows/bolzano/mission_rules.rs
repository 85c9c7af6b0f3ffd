//! Annex 2, file 2.

use super::STS11_PREFIX;
use super::layout::*;
use crate::checks::engine::{
    Condition, Cx, Moment, Prerequisite, RuleResult, Rules, is, is_not, present,
};
use crate::checks::flows::ems118::day_in_code;
use crate::checks::reference::Table;
use crate::domain::lang::tr;

/// The province's own hospitals need no table.
const HOSPITALS: &[&str] = &[
    "041001", "041002", "041004", "041005", "041006", "041007", "041011",
];

#[rustfmt::skip]
pub fn add(rules: &mut Rules) {
    super::key_rules(
        rules,
        [
            ("2013", MISSION_CENTRE),
            ("2023", MISSION_OPERATION),
            ("2103", MISSION_ID),
        ],
    );
    super::valid_date_in_code(rules, "2043", INTERVENTION);
    rules.reject("2073", PEOPLE).check(
        tr!(
            "@ must be above 0; 999 means unknown",
            "@ deve essere maggiore di 0; 999 indica non noto",
            "@ muss größer als 0 sein; 999 bedeutet unbekannt"
        ),
        |cx| cx.number(PEOPLE) == Some(0),
    );
    rules.reject("2173", SCENE).in_table(Table::Municipalities, &[]);
    rules.warn("2254", ASSESSMENT).check(
        tr!(
            "@ may be 99 only when TIPO_MEZZO is 1, 10 or 15",
            "@ può essere 99 solo quando TIPO_MEZZO è 1, 10 o 15",
            "@ darf nur 99 sein, wenn TIPO_MEZZO 1, 10 oder 15 ist"
        ),
        |cx| {
            Some(
                cx.is(ASSESSMENT, &["99"])
                    && !cx.is(OUTCOME, &["1"])
                    && !matches!(cx.number(VEHICLE_TYPE)?, 1 | 10 | 15),
            )
        },
    );
    presence(rules);
    order(rules);
    treatment(rules);
}

/// Check 1 is "required when", check 3 "must be empty otherwise".
#[rustfmt::skip]
fn presence(rules: &mut Rules) {
    let ran = is_not(OUTCOME, &["1"]);
    let left_the_scene = is_not(OUTCOME, &["1", "2", "5"]);
    let handed_over = is(TREATMENT, &["1", "2", "9"]);
    for (field, missing, unwanted, expected) in [
        (SET_OUT_DATE, "2131", "2133", &ran),
        (SET_OUT_TIME, "2141", "2143", &ran),
        (ON_SCENE_DATE, "2151", "2153", &ran),
        (ON_SCENE_TIME, "2161", "2163", &ran),
        (LEFT_SCENE_DATE, "2191", "2193", &left_the_scene),
        (LEFT_SCENE_TIME, "2201", "2203", &left_the_scene),
        (RETURN_DATE, "2221", "2223", &ran),
        (RETURN_TIME, "2231", "2233", &ran),
        (ASSESSMENT, "2251", "2253", &ran),
        (FOUND_CLASS, "2261", "2263", &ran),
        (PATHOLOGY, "2271", "2273", &ran),
        (MAIN_PROCEDURE, "2281", "2283", &ran),
        (TREATMENT, "2331", "2333", &ran),
        (FINAL_URGENCY, "2341", "2343", &ran),
        (FACILITY, "2351", "2353", &handed_over),
        (HANDOVER_DATE, "2361", "2363", &handed_over),
        (HANDOVER_TIME, "2371", "2373", &handed_over),
        (WARD, "2381", "2383", &is(TREATMENT, &["2"])),
        (MISSION_CASE, "2391", "2393", &ran),
        (ACCIDENT, "2401", "2403", &is(FOUND_CLASS, &["C01"])),
    ] {
        rules.reject(missing, field).required_when(expected);
        rules.reject(unwanted, field).forbidden_when(&expected.negated());
    }
    rules.reject("2211", CARRIED).required_when(&is(OUTCOME, &["3", "4"]));
    rules.reject("2213", CARRIED).forbidden_when(&is(OUTCOME, &["1", "2"]));
}

fn order(rules: &mut Rules) {
    rules.reject("2134", SET_OUT_DATE).check(
        tr!(
            "@ must not be before the date in INTERVENTO",
            "@ non può precedere la data in INTERVENTO",
            "@ darf nicht vor dem Datum in INTERVENTO liegen"
        ),
        |cx| Some(cx.date(SET_OUT_DATE)? < day_in_code(cx.text(INTERVENTION)?)?),
    );
    let mut after = |[date_code, time_code]: [&'static str; 2], this: Moment, earlier: Moment| {
        let same_day = move |cx: &Cx| Some(cx.number(this.0)? == cx.number(earlier.0)?);
        let fails = move |cx: &Cx| {
            Some(RuleResult::fail_if(this.is_before(earlier, cx)?, || {
                this.describe_with(earlier, cx)
            }))
        };
        let date = rules.name(earlier.0);
        let time = rules.name(earlier.1);
        rules.reject(date_code, this.0).check(
            tr!(
                "@ must not be before {date}",
                "@ non può precedere {date}",
                "@ darf nicht vor {date} liegen"
            ),
            move |cx| (!same_day(cx)?).then(|| fails(cx)),
        );
        rules.reject(time_code, this.1).check(
            tr!(
                "on the same day, @ must not be before {time}",
                "nello stesso giorno @ non può precedere {time}",
                "am selben Tag darf @ nicht vor {time} liegen"
            ),
            move |cx| same_day(cx)?.then(|| fails(cx)),
        );
    };
    after(["2154", "2164"], ON_SCENE, SET_OUT);
    after(["2194", "2204"], LEFT_SCENE, ON_SCENE);
    after(["2364", "2374"], HANDOVER, LEFT_SCENE);
    after(["2224", "2234"], RETURN, HANDOVER);
}

#[rustfmt::skip]
fn treatment(rules: &mut Rules) {
    let treated = |condition: Condition| condition.and(present(TREATMENT));
    rules.reject("2243", OUTCOME).implies(&is(TREATMENT, &["8"]), &is(OUTCOME, &["5"]));
    rules.reject("2334", TREATMENT).implies(&treated(is(ASSESSMENT, &["I4"])), &is(TREATMENT, &["5"]));
    rules.reject("2335", TREATMENT).implies(&treated(is(OUTCOME, &["5"])), &is(TREATMENT, &["8"]));
    rules.reject("2336", TREATMENT).implies(&is(OUTCOME, &["2"]), &is_not(TREATMENT, &["1", "2", "7"]));
    rules.reject("2337", TREATMENT).implies(&treated(is(OUTCOME, &["6"])), &is(TREATMENT, &["9"]));
    rules.reject("2344", FINAL_URGENCY).implies(
        &is(FINAL_URGENCY, &["N"]),
        &is(ASSESSMENT, &["I4"]).and(is(TREATMENT, &["5", "6"])),
    );
    let need = Prerequisite::Table(Table::Facilities);
    rules.reject("2354", FACILITY).needs(need).check(
        tr!(
            "@ must be a hospital of the province or be in the table `facilities`",
            "@ deve essere un ospedale della provincia o essere nella tabella `facilities`",
            "@ muss ein Krankenhaus des Landes sein oder in der Tabelle `facilities` stehen"
        ),
        move |cx| {
            let code = cx.text(FACILITY).filter(|code| !HOSPITALS.contains(code))?;
            let listed = |code: &str| cx.reference().contains(Table::Facilities, code, cx.day);
            let as_sts11 = if cx.is(TREATMENT, &["9"]) {
                listed(&format!("{STS11_PREFIX}{code}"))
            } else {
                Some(false)
            };
            Some(RuleResult::known(
                listed(code)
                    .zip(as_sts11)
                    .map(|(plain, prefixed)| !plain && !prefixed),
                need,
            ))
        },
    );
    rules.reject("2384", WARD).in_table(Table::Disciplines, &[]);
}
