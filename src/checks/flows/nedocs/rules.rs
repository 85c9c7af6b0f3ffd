use super::layout::*;
use super::{HourlyFacts, Resend, indicators};
use crate::checks::engine::{
    Cx, Field, KeyState, Layout, Prerequisite, Rule, RuleResult, Rules, Severity, code,
};
use crate::checks::reference::Table;
use crate::domain::lang::{Lang, tr};
use crate::domain::model::GENERAL_SPECIALTY;
use crate::domain::score::{Hundredths, Indicators, Scoring};
use crate::domain::time::Wall;

pub fn build(layout: &Layout) -> Vec<Rule> {
    let mut rules = Rules::new(layout);
    key(&mut rules);
    score(&mut rules);
    covid_within_totals(&mut rules, layout);
    super::doubt_rules::add(&mut rules);
    rules.general(
        code::UNKNOWN_FIELD,
        Severity::Notice,
        tr!(
            "a name that is no field of the flow is ignored",
            "un nome che non è un campo del flusso viene ignorato"
        ),
    );
    rules.general(
        code::ZERO_RESTORED,
        Severity::Notice,
        tr!(
            "a code has lost its leading zero, as happens in spreadsheets",
            "un codice ha perso lo zero iniziale, come accade nei fogli di calcolo"
        ),
    );
    rules.finish()
}

#[rustfmt::skip]
fn key(rules: &mut Rules) {
    rules.reject("0001", TIME).check(
        tr!(
            "hospital, specialty and time must not repeat an earlier record of the file",
            "ospedale, specialità e data/ora non possono ripetere un record precedente del file"
        ),
        |cx| cx.standing == KeyState::InFile,
    );
    rules.reject("0002", TIME).needs(Prerequisite::Store).check(
        tr!(
            "no snapshot with this hospital, specialty and time may be stored already; to correct it, send it with amend (--amend, amend=true)",
            "non può esserci già una rilevazione con questi ospedale, specialità e data/ora; per correggerla inviarla come rettifica (--amend, amend=true)"
        ),
        |cx| {
            // Whether another sender's key is taken is none of this sender's business.
            let is_stored = cx.standing == KeyState::Stored && cx.is_senders(cx.raw(HOSPITAL));
            match HourlyFacts::of(cx.context).resend {
                Resend::Refuse => is_stored,
                Resend::CatchUp | Resend::LateAmend => is_stored && !cx.is_stored_unchanged(),
                Resend::Amend => false,
            }
        },
    );
    rules.reject("0103", HOSPITAL).in_table(Table::Hospitals, &[]);
    rules
        .reject("0104", HOSPITAL)
        .needs(Prerequisite::Sender)
        .check(
            tr!(
                "@ must be one of the sender's hospitals",
                "@ deve essere uno degli ospedali dell'inviante"
            ),
            |cx| Some(!cx.is_senders(cx.text(HOSPITAL)?)),
        );
    rules
        .reject("0203", SPECIALTY)
        .needs(Prerequisite::Table(Table::Hospitals))
        .check(
            tr!(
                "@ must be 106 or a direct-access department of the hospital on that date",
                "@ deve essere 106 o un PS ad accesso diretto dell'ospedale a quella data"
            ),
            |cx| {
                let specialty = cx
                    .text(SPECIALTY)
                    .filter(|specialty| *specialty != GENERAL_SPECIALTY)?;
                let mut entries = cx
                    .reference()
                    .valid(Table::Hospitals, cx.text(HOSPITAL)?, cx.day)
                    .peekable();
                Some(
                    entries.peek().is_some()
                        && !entries
                            .any(|entry| entry.specialties.iter().any(|own| own == specialty)),
                )
            },
        );
    let against_clock = |cx: &Cx, failed: bool| {
        RuleResult::fail_if(failed, || {
            let now = Wall::at(cx.context.now);
            tr!("it is now {now} in Italy", "in Italia ora è {now}")
        })
    };
    rules.reject("0303", TIME).check(
        tr!(
            "@ must not be after the moment of sending",
            "@ non può essere successiva al momento dell'invio"
        ),
        move |cx| {
            Some(against_clock(
                cx,
                Wall(cx.number(TIME)?).is_after(cx.context.now),
            ))
        },
    );
    rules.reject("0304", TIME).check(
        tr!(
            "@ must be of today or yesterday; an older one is taken with amend (--amend, amend=true)",
            "@ deve essere di oggi o di ieri; una precedente va inviata come rettifica (--amend, amend=true)"
        ),
        move |cx| {
            let &HourlyFacts { resend, amend_days, .. } = HourlyFacts::of(cx.context);
            let days_back = if cx.context.history { 0 } else { Wall::at(cx.context.now).day() - cx.day };
            if resend == Resend::Refuse {
                return against_clock(cx, days_back > 1);
            }
            RuleResult::fail_if(days_back > amend_days.max(1), || {
                tr!(
                    "past {amend_days} days, only nedocs import loads it",
                    "oltre {amend_days} giorni la carica solo nedocs import"
                )
            })
        },
    );
}

/// The declared score and the indicators, where they disagree.
fn discrepancy(cx: &Cx) -> Option<(Hundredths, Indicators)> {
    let declared = Hundredths(cx.number(DECLARED)?);
    let indicators = indicators(cx)?;
    let scoring = scoring(cx);
    (!scoring.tolerates(declared, scoring.formula.score(&indicators)))
        .then_some((declared, indicators))
}

fn score(rules: &mut Rules) {
    for (code, field) in [("0803", E), ("1003", G)] {
        rules.warn(code, field).check(
            tr!("@ should be above 0", "@ dovrebbe essere maggiore di 0"),
            move |cx| cx.number(field) == Some(0),
        );
    }
    rules.warn("1103", DECLARED).check(
        tr!(
            "@ must be within the tolerance of the recomputed score",
            "@ non può scostarsi dal punteggio ricalcolato oltre la tolleranza"
        ),
        |cx| {
            let indicators = discrepancy(cx)?.1;
            let Scoring { formula, tolerance } = scoring(cx);
            let score = formula.score(&indicators);
            let italian_score = score.written(Lang::It);
            let italian_tolerance = tolerance.written(Lang::It);
            Some(RuleResult::Because(tr!(
                "recomputed {score}, tolerance {tolerance}",
                "ricalcolato {italian_score}, tolleranza {italian_tolerance}"
            )))
        },
    );
    rules.notice("N111", DECLARED).check(
        tr!(
            "a known mistake would explain the declared score",
            "un errore noto spiegherebbe il punteggio dichiarato"
        ),
        |cx| {
            let (declared, indicators) = discrepancy(cx)?;
            Some(RuleResult::Because(
                scoring(cx).mistake(declared, &indicators)?.describe(),
            ))
        },
    );
}

fn covid_within_totals(rules: &mut Rules, layout: &Layout) {
    let mut at_most = |code: &'static str, part: Field, whole: Field| {
        let name = layout[whole].name;
        rules.notice(code, part).check(
            tr!(
                "@ should not exceed {name}",
                "@ non dovrebbe superare {name}"
            ),
            move |cx| {
                let limit = cx.number(whole)?;
                Some(RuleResult::fail_if(cx.number(part)? > limit, || {
                    tr!("{name} is {limit}", "{name} è {limit}")
                }))
            },
        );
    };
    for (index, code) in ["N121", "N191", "N201", "N211", "N221", "N231"]
        .into_iter()
        .enumerate()
    {
        at_most(code, COVID_COUNTS[index], TOTALS[index]);
    }
}

fn scoring(cx: &Cx) -> Scoring {
    HourlyFacts::of(cx.context).scoring
}
