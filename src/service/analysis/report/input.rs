//! The few values that the report needs of a span, from the store or from files.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use foldhash::HashSet;

use super::coverage::SpanAttendance;
use super::interruption::is_interrupted;
use super::{ReportContext, Span};
use crate::checks::engine::{Flow, KeyHash, NothingStored, Operation, View};
use crate::checks::flows::ems118::{RescueTime, event_of};
use crate::checks::flows::nedocs::snapshot_of;
use crate::checks::flows::{self, BOLZANO, CALLS, MISSIONS, PS};
use crate::checks::reference::Reference;
use crate::crowding::alerts;
use crate::domain::model::{Alert, Department, Reading, Scored, plausibility};
use crate::domain::time::{Period, Wall, latest_each_hour};
use crate::service::ServiceResult;
use crate::service::analysis::input::{Filed, PsVisit};
use crate::service::analysis::standing::StandingRecords;
use crate::service::intake::periods::Attendance;
use crate::service::intake::{Checked, Document};
use crate::store::{Store, Tables};

pub struct DepartmentHours {
    /// The last of each clock hour.
    pub hourly: Vec<Scored>,
    /// Those that began in the span.
    pub episodes: Vec<Alert>,
}

impl DepartmentHours {
    fn within(span: Span, mut readings: Vec<Scored>, mut episodes: Vec<Alert>) -> DepartmentHours {
        readings.retain(|reading| span.contains(reading.time));
        episodes.retain(|episode| span.contains(episode.since));
        DepartmentHours {
            hourly: latest_each_hour(readings, |reading| reading.time),
            episodes,
        }
    }
}

/// What a report is computed from.
pub struct ReportInput {
    pub span: Span,
    pub(super) series: BTreeMap<Department, DepartmentHours>,
    /// By hospital.
    pub(super) visits: BTreeMap<String, Vec<PsVisit>>,
    pub(super) attendance: SpanAttendance,
    /// The PS records of the span's months that are left out.
    pub(super) rejected_visits: u64,
    pub(super) rejected_118_records: u64,
    pub(super) events: StandingRecords<RescueTime>,
}

pub type HospitalFilter<'a> = &'a dyn Fn(&str) -> bool;

/// A visit belongs to the span in which it ended, as it belongs to that month's file.
fn visit_within(span: Span, view: &View) -> Option<PsVisit> {
    PsVisit::of(view, Filed::InPeriod)
        .filter(|visit| span.period.is_some() || span.contains(visit.exit.unwrap_or(visit.entry)))
}

impl ReportInput {
    fn new(span: Span) -> ReportInput {
        ReportInput {
            span,
            series: BTreeMap::new(),
            visits: BTreeMap::new(),
            attendance: SpanAttendance::default(),
            rejected_visits: 0,
            rejected_118_records: 0,
            events: StandingRecords::default(),
        }
    }

    /// The hospitals that sent every month, but have days in a row without a visit.
    pub(super) fn interrupted(&self, now: Wall) -> Vec<&String> {
        let days = self.span.from.day().through(self.span.to.min(now).day());
        let visits_of = |code: &String| self.visits.get(code).map_or(&[][..], Vec::as_slice);
        let covering = self.attendance.covering();
        covering
            .filter(|code| is_interrupted(visits_of(code), days.clone()))
            .collect()
    }

    fn note_event(&mut self, flow: &'static Flow, view: &View, operation: Operation) {
        let event = if flow.name == BOLZANO.name {
            flows::bolzano::event_of(view)
        } else {
            event_of(flow, view)
        };
        self.events.apply(flow, view, operation, event);
    }

    fn note_attendance(
        &mut self,
        month: Attendance,
        context: &ReportContext,
        wanted: HospitalFilter,
    ) {
        let missing = month.missing(&PS, context.config, context.reference);
        let attendance = &mut self.attendance;
        attendance
            .missing
            .extend(missing.into_iter().filter(|code| wanted(code)));
        attendance
            .present
            .extend(month.present.into_iter().filter(|code| wanted(code)));
    }

    pub fn from_store(
        store: &Store,
        context: &ReportContext,
        span: Span,
        wanted: HospitalFilter,
    ) -> Result<ReportInput> {
        let mut input = ReportInput::new(span);
        store
            .hourly
            .read(|tables| input.add_series(tables, context.reference, wanted))?;
        store
            .monthly
            .read(|tables| input.add_months(tables, context, wanted))?;
        Ok(input)
    }

    /// A department of the registry that sent nothing is there too, with no hour.
    fn add_series(
        &mut self,
        tables: Tables,
        reference: &Reference,
        wanted: HospitalFilter,
    ) -> Result<()> {
        let span = self.span;
        for state in tables
            .departments()?
            .into_iter()
            .filter(|state| wanted(&state.department.hospital))
        {
            let department = state.department;
            let readings = tables.scores(&department, span.from, span.to)?;
            let is_in_service = state.retired.is_none_or(|retired| retired > span.to);
            if !readings.is_empty()
                || (is_in_service && reference.lists(&department, span.to.day()))
            {
                let episodes = tables.episodes(&department, span.from)?;
                self.series.insert(
                    department,
                    DepartmentHours::within(span, readings, episodes),
                );
            }
        }
        Ok(())
    }

    fn add_months(
        &mut self,
        tables: Tables,
        context: &ReportContext,
        wanted: HospitalFilter,
    ) -> Result<()> {
        let span = self.span;
        for period in span.months() {
            self.note_attendance(Attendance::stored(tables, &PS, period)?, context, wanted);
            let rejected = |flow: &Flow| -> Result<u64> {
                let mut counts = tables.rejection_counts(flow.name, period)?;
                counts.retain(|owner, _| wanted(owner));
                Ok(counts.values().sum())
            };
            self.rejected_visits += rejected(&PS)?;
            self.rejected_118_records +=
                rejected(&CALLS)? + rejected(&MISSIONS)? + rejected(&BOLZANO)?;
            tables.each_record(&PS, period, &mut |stored| {
                let hospital = PS.owner(&stored.view);
                if let Some(visit) = visit_within(span, &stored.view)
                    && wanted(hospital)
                {
                    self.visits
                        .entry(hospital.to_owned())
                        .or_default()
                        .push(visit);
                }
                Ok(())
            })?;
        }
        // A rescue across midnight is in the next month's file, and so are Bolzano's corrections.
        let next = span.months().last().map(|period| period.plus(1));
        for period in span.months().chain(next) {
            for flow in [&*CALLS, &*MISSIONS, &*BOLZANO] {
                tables.each_record(flow, period, &mut |stored| {
                    if wanted(flow.owner(&stored.view)) {
                        self.note_event(flow, &stored.view, stored.operation);
                    }
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    /// From the accepted records. The alerts are those that the settings would have raised.
    pub fn from_documents(
        documents: &[Document],
        context: &ReportContext,
        span: Span,
        wanted: HospitalFilter,
        on_report: &dyn Fn(&Document, &Checked) -> Result<()>,
    ) -> ServiceResult<ReportInput> {
        let mut input = ReportInput::new(span);
        let mut visits = StandingRecords::default();
        let mut readings: BTreeMap<Department, Vec<Reading>> = BTreeMap::new();
        let mut senders: BTreeMap<Period, BTreeSet<String>> = BTreeMap::new();
        let mut rejected = HashSet::default();
        let mut taken = HashSet::default();
        for document in documents {
            let flow = document.flow;
            let is_of_span = span
                .months()
                .any(|period| document.context.period == Some(period));
            let checked = document.check(&NothingStored, &mut |view, accepted| {
                let owner = flow.owner(view);
                let operation = flow.operation(view);
                if flow.is_monthly() && is_of_span && wanted(owner) {
                    let keys = if accepted { &mut taken } else { &mut rejected };
                    keys.insert((flow.name, KeyHash::of(&flow.key(view))));
                }
                if !accepted || !wanted(owner) {
                    return Ok(());
                }
                if flow.name == PS.name {
                    if let Some(period) = document.context.period {
                        senders.entry(period).or_default().insert(owner.to_owned());
                    }
                    let visit = if is_of_span {
                        visit_within(span, view)
                    } else {
                        None
                    };
                    visits.apply(
                        flow,
                        view,
                        operation,
                        visit.map(|visit| (owner.to_owned(), visit)),
                    );
                } else if flow.is_monthly() {
                    input.note_event(flow, view, operation);
                } else if let Some((department, snapshot)) = snapshot_of(view, document.formula()) {
                    readings
                        .entry(department)
                        .or_default()
                        .push(snapshot.reading());
                }
                Ok(())
            })?;
            on_report(document, &checked)?;
        }
        for (flow, _) in rejected.difference(&taken) {
            if *flow == PS.name {
                input.rejected_visits += 1;
            } else {
                input.rejected_118_records += 1;
            }
        }
        for period in span.months() {
            let earlier = senders.range(..period).flat_map(|(_, codes)| codes);
            let month = Attendance {
                period,
                present: senders.get(&period).cloned().unwrap_or_default(),
                earlier: earlier.cloned().collect(),
            };
            input.note_attendance(month, context, wanted);
        }
        for (hospital, visit) in visits.into_sorted() {
            input.visits.entry(hospital).or_default().push(visit);
        }
        for (department, mut readings) in readings {
            readings.sort_by_key(|reading| reading.time);
            plausibility::review(&mut readings, Wall::FIRST);
            let episodes = alerts::replay(
                &department,
                &context.config.alerts.of(&department),
                &readings,
            );
            let scores = readings.iter().map(Reading::scored).collect();
            let series = DepartmentHours::within(span, scores, episodes);
            input
                .series
                .extend((!series.hourly.is_empty()).then_some((department, series)));
        }
        Ok(input)
    }
}
