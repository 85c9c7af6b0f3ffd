//! Faults in the coded columns: triage, outcome and specialty.

use anyhow::{Result, bail, ensure};

use super::{Review, SEVERAL, is_good_share, mend_column};
use crate::crowding::visits::columns::VisitField;
use crate::crowding::visits::recorded::RecordedVisit;
use crate::crowding::visits::words::{Meaning, VisitOutcome};
use crate::domain::model::GENERAL_SPECIALTY;

pub fn require_known(review: &Review) -> Result<()> {
    require_triage(review)?;
    require_outcomes(review)?;
    require_specialties(review)
}

/// How many visits fail a test, if they are a good share of those counted or of the whole list.
fn many_with(review: &Review, test: impl Fn(&RecordedVisit) -> bool) -> Option<usize> {
    let among_counted = review.counted().filter(|visit| test(&visit.entry)).count();
    let among_all = review.list.entries().filter(|entry| test(entry)).count();
    let is_many = is_good_share(among_counted, review.counted().count())
        || (among_counted > 0 && is_good_share(among_all, review.list.visits.len()));
    is_many.then_some(among_all)
}

fn require_triage(review: &Review) -> Result<()> {
    const TOO_MANY_WITHOUT: usize = 20;
    let list = review.list;
    let header = list.column(VisitField::Triage);
    let has_code = |code: u8| {
        list.entries()
            .any(|entry| entry.triage.known() == Some(Some(code)))
    };
    let count = list
        .entries()
        .filter(|entry| entry.triage.is_unknown())
        .count();
    let numbers = list
        .entries()
        .filter(|entry| entry.triage == Meaning::UnknownNumber && entry.departure.is_some());
    // Few patients have code 1, so its name can be unknown without being common. A scale from 0 has
    // no 5.
    let may_hide_code_1 = !has_code(1)
        && review
            .counted()
            .any(|visit| visit.entry.triage.is_unknown());
    let is_other_scale = !has_code(5) && numbers.count() >= SEVERAL;
    let is_common = many_with(review, |entry| entry.triage.is_unknown()).is_some();
    if count >= SEVERAL && (is_common || may_hide_code_1 || is_other_scale) {
        bail!(
            "{count} rows have an unknown value under {header}. --explain lists the values; \
             say what each means with --value triage:TEXT=CODE, or name another column with --column triage=HEADER"
        );
    }
    let is_empty = list.columns.contains_key(&VisitField::Triage)
        && list.entries().all(|entry| entry.triage == Meaning::Empty);
    ensure!(
        !is_empty || list.visits.len() < TOO_MANY_WITHOUT,
        "{header} is empty. {}",
        mend_column(VisitField::Triage)
    );
    let mut in_care = list
        .entries()
        .filter(|entry| entry.is_open() && entry.seen.is_some());
    let is_filled_at_the_end = list.entries().any(|entry| entry.triage != Meaning::Empty)
        && in_care.clone().count() >= SEVERAL
        && in_care.all(|entry| entry.triage == Meaning::Empty);
    ensure!(
        !is_filled_at_the_end,
        "{header} is empty for every patient in care. {}",
        mend_column(VisitField::Triage)
    );
    Ok(())
}

fn require_outcomes(review: &Review) -> Result<()> {
    const MEND: &str = "--explain lists the values; say what each means with --value outcome:TEXT=admitted, left, other or open";
    let list = review.list;
    let header = list.column(VisitField::Outcome);
    let contradicts =
        |entry: &&RecordedVisit| matches!(entry.outcome, Meaning::AgainstItsNumber(_));
    if let Some(entry) = list.entries().find(contradicts) {
        bail!(
            "in row {}, the number under {header} is the PS code of another outcome than its word. {MEND}",
            entry.row
        );
    }
    if let Some(count) = many_with(review, |entry| entry.outcome == Meaning::UnknownWord) {
        bail!("{count} rows have an unknown value under {header}. {MEND}");
    }
    let mut past_decision = list
        .entries()
        .filter(|entry| entry.is_open() && entry.decision.is_some());
    ensure!(
        past_decision.clone().count() < SEVERAL || !past_decision.all(RecordedVisit::needs_no_bed),
        "every open visit with a decision has a value under {header} that says that it needs no bed. {MEND}"
    );
    let mut admitted = list
        .entries()
        .filter(|entry| entry.outcome.known() == Some(VisitOutcome::Admitted));
    let others_decided = list
        .entries()
        .filter(|entry| entry.needs_no_bed() && entry.decision.is_some())
        .count();
    ensure!(
        admitted.clone().count() < SEVERAL
            || others_decided < SEVERAL
            || admitted.any(|entry| entry.decision.is_some()),
        "the visits that {header} calls admitted have no decision, and others have one. {MEND}"
    );
    // Many systems write 0 or 99 while a visit is open. Where such numbers end most visits, no
    // number is a PS code.
    let ended = list.entries().filter(|entry| entry.departure.is_some());
    let unknown = ended
        .clone()
        .filter(|entry| entry.outcome == Meaning::UnknownNumber)
        .count();
    let has_own_codes = unknown >= SEVERAL && 2 * unknown > ended.count();
    let matters = review
        .counted()
        .any(|visit| visit.entry.outcome != Meaning::Empty);
    ensure!(
        !(has_own_codes && matters),
        "most visits end with a number under {header} that is no PS code. {MEND}"
    );
    Ok(())
}

/// A department must not read as empty because we do not know its name.
fn require_specialties(review: &Review) -> Result<()> {
    let list = review.list;
    let Some(unknown) = list.entries().find(|entry| entry.specialty.is_unknown()) else {
        return Ok(());
    };
    for department in review
        .departments
        .iter()
        .filter(|code| **code != GENERAL_SPECIALTY)
    {
        ensure!(
            list.entries()
                .any(|entry| entry.department() == *department),
            "no visit is of the specialty {department}, and row {} has an unknown value under {}. \
             Say what it means with --value specialty:TEXT=CODE",
            unknown.row,
            list.column(VisitField::Specialty)
        );
    }
    Ok(())
}
