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
    let among_counted = review
        .counted()
        .filter(|visit| test(&visit.recorded))
        .count();
    let among_all = review.list.recorded().filter(|visit| test(visit)).count();
    let is_many = is_good_share(among_counted, review.counted().count())
        || (among_counted > 0 && is_good_share(among_all, review.list.visits.len()));
    is_many.then_some(among_all)
}

fn require_triage(review: &Review) -> Result<()> {
    const TOO_MANY_WITHOUT: usize = 20;
    let list = review.list;
    let header = list.column(VisitField::Triage);
    let has_code = |code: u8| {
        list.recorded()
            .any(|visit| visit.triage.known() == Some(Some(code)))
    };
    let count = list
        .recorded()
        .filter(|visit| visit.triage.is_unknown())
        .count();
    let numbers = list
        .recorded()
        .filter(|visit| visit.triage == Meaning::UnknownNumber && visit.departure.is_some());
    // Few patients have code 1, so its name can be unknown without being common. A scale from 0 has
    // no 5.
    let may_hide_code_1 = !has_code(1)
        && review
            .counted()
            .any(|visit| visit.recorded.triage.is_unknown());
    let is_other_scale = !has_code(5) && numbers.count() >= SEVERAL;
    let is_common = many_with(review, |visit| visit.triage.is_unknown()).is_some();
    if count >= SEVERAL && (is_common || may_hide_code_1 || is_other_scale) {
        bail!(
            "{count} rows have an unknown value under {header}. --explain lists the values; \
             say what each means with --value triage:TEXT=CODE, or name another column with --column triage=HEADER"
        );
    }
    let is_empty = list.columns.contains_key(&VisitField::Triage)
        && list.recorded().all(|visit| visit.triage == Meaning::Empty);
    ensure!(
        !is_empty || list.visits.len() < TOO_MANY_WITHOUT,
        "{header} is empty. {}",
        mend_column(VisitField::Triage)
    );
    let mut in_care = list
        .recorded()
        .filter(|visit| visit.is_open() && visit.seen.is_some());
    let is_filled_at_the_end = list.recorded().any(|visit| visit.triage != Meaning::Empty)
        && in_care.clone().count() >= SEVERAL
        && in_care.all(|visit| visit.triage == Meaning::Empty);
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
        |visit: &&RecordedVisit| matches!(visit.outcome, Meaning::AgainstItsNumber(_));
    if let Some(visit) = list.recorded().find(contradicts) {
        bail!(
            "in row {}, the number under {header} is the PS code of another outcome than its word. {MEND}",
            visit.row
        );
    }
    if let Some(count) = many_with(review, |visit| visit.outcome == Meaning::UnknownWord) {
        bail!("{count} rows have an unknown value under {header}. {MEND}");
    }
    let mut past_decision = list
        .recorded()
        .filter(|visit| visit.is_open() && visit.decision.is_some());
    ensure!(
        past_decision.clone().count() < SEVERAL || !past_decision.all(RecordedVisit::needs_no_bed),
        "every open visit with a decision has a value under {header} that says that it needs no bed. {MEND}"
    );
    let mut admitted = list
        .recorded()
        .filter(|visit| visit.outcome.known() == Some(VisitOutcome::Admitted));
    let others_decided = list
        .recorded()
        .filter(|visit| visit.needs_no_bed() && visit.decision.is_some())
        .count();
    ensure!(
        admitted.clone().count() < SEVERAL
            || others_decided < SEVERAL
            || admitted.any(|visit| visit.decision.is_some()),
        "the visits that {header} calls admitted have no decision, and others have one. {MEND}"
    );
    // Many systems write 0 or 99 while a visit is open. Where such numbers end most visits, no
    // number is a PS code.
    let ended = list.recorded().filter(|visit| visit.departure.is_some());
    let unknown = ended
        .clone()
        .filter(|visit| visit.outcome == Meaning::UnknownNumber)
        .count();
    let has_own_codes = unknown >= SEVERAL && 2 * unknown > ended.count();
    let matters = review
        .counted()
        .any(|visit| visit.recorded.outcome != Meaning::Empty);
    ensure!(
        !(has_own_codes && matters),
        "most visits end with a number under {header} that is no PS code. {MEND}"
    );
    Ok(())
}

/// A department must not read as empty because we do not know its name.
fn require_specialties(review: &Review) -> Result<()> {
    let list = review.list;
    let Some(unknown) = list.recorded().find(|visit| visit.specialty.is_unknown()) else {
        return Ok(());
    };
    for department in review
        .departments
        .iter()
        .filter(|code| **code != GENERAL_SPECIALTY)
    {
        ensure!(
            list.recorded()
                .any(|visit| visit.department() == *department),
            "no visit is of the specialty {department}, and row {} has an unknown value under {}. \
             Say what it means with --value specialty:TEXT=CODE",
            unknown.row,
            list.column(VisitField::Specialty)
        );
    }
    Ok(())
}
