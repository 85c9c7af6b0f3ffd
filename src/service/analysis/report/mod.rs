//! The report of a month or of any span: crowding, waits, and the ambulances' response.

mod comparison;
mod coverage;
mod crowding;
mod input;
mod interruption;
mod response;
mod waits;

use comparison::{SameDepartments, SameHospitals};
use coverage::{HospitalCoverage, MissingHospital};
pub use crowding::{Crowding, DayLevels};
pub use input::ReportInput;
pub use response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
pub use waits::{Proportion, Waits};

use crate::checks::reference::{Reference, Table, authority_name, department_name, hospital_name};
use crate::config::{Config, ReportLimits};
use crate::domain::lang::{Lang, tr};
use crate::domain::model::{Department, OwnerKind, are_same_hospital};
use crate::domain::time::{Bound, Day, MINUTE, Period, Wall};
use crate::service::access::Caller;
use crate::service::{Denial, Service, ServiceResult, require};

/// A longer span would hold too many visits in memory.
const LONGEST_DAYS: i64 = 366;

/// Both ends are included.
#[derive(Clone, Copy, Serialize, ToSchema)]
pub struct Span {
    /// `null` unless the span is a calendar month.
    pub period: Option<Period>,
    pub from: Wall,
    pub to: Wall,
}

impl Span {
    pub fn month(period: Period) -> Span {
        Span {
            period: Some(period),
            from: period.start(),
            to: period.plus(1).start().minus(MINUTE),
        }
    }

    fn between(from: Wall, to: Wall) -> Span {
        let month = Span::month(Period::of(from.day()));
        if (month.from, month.to) == (from, to) {
            month
        } else {
            Span {
                period: None,
                from,
                to,
            }
        }
    }

    /// The month before, or else as long a span.
    pub fn previous(self) -> Span {
        let as_long = || {
            Span::between(
                self.from.minus(self.to - self.from + MINUTE),
                self.from.minus(MINUTE),
            )
        };
        self.period
            .map_or_else(as_long, |period| Span::month(period.plus(-1)))
    }

    fn contains(self, time: Wall) -> bool {
        (self.from..=self.to).contains(&time)
    }

    fn months(self) -> impl Iterator<Item = Period> {
        std::iter::successors(Some(Period::of(self.from.day())), |period| {
            Some(period.plus(1))
        })
        .take_while(move |period| period.start() <= self.to)
    }
}

/// What to report on.
#[derive(Clone, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Selection {
    /// A calendar month; without it or a span, the last one that is over.
    pub period: Option<Period>,
    /// The first day or minute of a span of up to a year, which overrides `period`.
    pub from: Option<Bound>,
    /// Its last day or minute; without it, now.
    pub to: Option<Bound>,
    /// A health authority, as the registry spells it.
    pub authority: Option<String>,
    /// A hospital's 8 digits, or 6 for all its sites.
    pub hospital: Option<String>,
}

impl Selection {
    pub fn span(&self, now: Wall) -> ServiceResult<Span> {
        if self.from.is_none() && self.to.is_none() {
            return Ok(Span::month(
                self.period.unwrap_or(Period::of(now.day()).plus(-1)),
            ));
        }
        let from = Bound::span(self.from, None).0;
        let to = self.to.map_or(now, Bound::last);
        let reason = tr!(
            "a span needs its first day, and must end within a year after it",
            "un intervallo richiede il primo giorno, e deve finire entro un anno da quello"
        );
        require!(
            from <= to && (to - from).num_days() < LONGEST_DAYS && self.from.is_some(),
            Denial::Invalid(reason)
        );
        Ok(Span::between(from, to))
    }

    /// A dispatch centre is no hospital's and no authority's, so only the region's report has it.
    pub fn covers(&self, code: &str, day: Day, reference: &Reference) -> bool {
        let is_authoritys =
            |authority: &String| reference.authority_of(code, day) == Some(authority);
        self.hospital.as_ref().is_none_or(|hospital| {
            code.starts_with(hospital)
                || (OwnerKind::Hospital.is_of(code) && hospital.starts_with(code))
        }) && self.authority.as_ref().is_none_or(is_authoritys)
    }
}

/// One department's line of a report.
#[derive(Serialize, ToSchema)]
pub struct DepartmentFigures {
    #[serde(flatten)]
    pub department: Department,
    pub name: String,
    #[serde(flatten)]
    pub crowding: Crowding,
}

impl DepartmentFigures {
    pub fn has_most_hours(&self) -> bool {
        comparison::has_most_hours(&self.crowding)
    }
}

/// One hospital's line of a report.
#[derive(Serialize, ToSchema)]
pub struct HospitalFigures {
    pub hospital: String,
    pub name: String,
    #[serde(flatten)]
    pub waits: Waits,
}

/// All that a report says of one span.
#[derive(Serialize, ToSchema)]
pub struct Figures {
    #[serde(flatten)]
    pub span: Span,
    pub departments: Vec<DepartmentFigures>,
    pub all_departments: Crowding,
    /// The hours of all the departments, day by day.
    pub days: Vec<DayLevels>,
    /// Those with PS visits.
    pub hospitals: Vec<HospitalFigures>,
    /// Of those alone; compare spans by `same_hospitals`.
    pub all_hospitals: Waits,
    pub coverage: HospitalCoverage,
    pub missing_hospitals: Vec<MissingHospital>,
    /// Those that sent every month, but have days in a row without a visit.
    pub interrupted_hospitals: Vec<MissingHospital>,
    /// The PS records of the span's months that are still rejected, and so in no figure.
    pub rejected_visits: u64,
    /// The same, of the 118 flows.
    pub rejected_118_records: u64,
    /// Allarme-target, for each dispatch centre.
    pub centres: Vec<Response>,
}

impl Figures {
    pub fn department(&self, department: &Department) -> Option<&DepartmentFigures> {
        self.departments
            .iter()
            .find(|one| one.department == *department)
    }

    pub fn hospital(&self, code: &str) -> Option<&HospitalFigures> {
        self.hospitals.iter().find(|one| one.hospital == code)
    }

    /// Whether a hospital, or a site of it, is missing from some month.
    pub fn lacks(&self, code: &str) -> bool {
        let mut missing = self.missing_hospitals.iter();
        missing.any(|one| are_same_hospital(&one.hospital, code))
    }
}

/// The report on a span, beside the span before it.
#[derive(Serialize, ToSchema)]
pub struct SpanReport {
    #[serde(flatten)]
    pub current: Figures,
    /// The month before, or as long a span.
    pub previous: Figures,
    /// The name of the hospital or the authority; `null` for all.
    pub subject: Option<String>,
    pub limits: ReportLimits,
    pub same_hospitals: SameHospitals,
    pub same_departments: SameDepartments,
    /// Without one, `coverage` awaits only the hospitals that have sent before.
    pub has_registry: bool,
    pub issued: Wall,
}

impl SpanReport {
    pub fn is_over(&self) -> bool {
        self.current.span.to <= self.issued
    }
}

/// What a report needs besides its input.
pub struct ReportContext<'a> {
    pub config: &'a Config,
    pub reference: &'a Reference,
    pub now: Wall,
    pub lang: Lang,
}

impl ReportContext<'_> {
    /// `earlier_input` is of the span before.
    pub fn report(
        &self,
        selection: &Selection,
        input: &ReportInput,
        earlier_input: &ReportInput,
    ) -> SpanReport {
        let hospital = selection
            .hospital
            .as_ref()
            .map(|code| hospital_name(self.reference, code).to_owned());
        let authority = selection
            .authority
            .as_ref()
            .map(|code| authority_name(self.reference, code).to_owned());
        SpanReport {
            same_hospitals: SameHospitals::of(self, input, earlier_input),
            same_departments: SameDepartments::of(self, input, earlier_input),
            current: self.figures(input),
            previous: self.figures(earlier_input),
            has_registry: self.reference.has(Table::Hospitals),
            issued: self.now,
            subject: hospital.or(authority),
            limits: self.config.report.clone(),
        }
    }

    fn crowding(&self, series: &[&input::DepartmentHours], span: Span) -> Crowding {
        Crowding::of(series, span, self.now, &self.config.score.levels)
    }

    fn figures(&self, input: &ReportInput) -> Figures {
        let span = input.span;
        let levels = &self.config.score.levels;
        let limits = &self.config.report;
        let departments = input
            .series
            .iter()
            .map(|(department, series)| DepartmentFigures {
                department: department.clone(),
                name: department_name(self.reference, department, self.lang),
                crowding: self.crowding(&[series], span),
            });
        let hospitals = input
            .visits
            .iter()
            .map(|(hospital, visits)| HospitalFigures {
                hospital: hospital.clone(),
                name: hospital_name(self.reference, hospital).to_owned(),
                waits: Waits::of(visits.iter(), limits),
            });
        let named = |code: &String| MissingHospital {
            hospital: code.clone(),
            name: hospital_name(self.reference, code).to_owned(),
        };
        let all: Vec<&input::DepartmentHours> = input.series.values().collect();
        Figures {
            span,
            departments: departments.collect(),
            all_departments: self.crowding(&all, span),
            days: crowding::by_day(&all, span, levels),
            hospitals: hospitals.collect(),
            all_hospitals: Waits::of(input.visits.values().flatten(), limits),
            coverage: input.attendance.coverage(),
            missing_hospitals: input.attendance.missing.iter().map(named).collect(),
            interrupted_hospitals: input.interrupted(self.now).into_iter().map(named).collect(),
            rejected_visits: input.rejected_visits,
            rejected_118_records: input.rejected_118_records,
            centres: response::of(input),
        }
    }
}

/// Of what is stored, as far as the caller may see it.
pub fn stored(
    service: &Service,
    caller: &Caller,
    selection: &Selection,
    lang: Lang,
) -> ServiceResult<SpanReport> {
    let reference = service.reference.current();
    let now = Wall::at(service.clock.now());
    let context = ReportContext {
        config: &service.config,
        reference: &reference,
        now,
        lang,
    };
    let input_of = |span: Span| {
        let day = span.to.min(now).day();
        let wanted = |code: &str| {
            selection.covers(code, day, &reference) && caller.sees(code, day, &reference)
        };
        ReportInput::from_store(&service.store, &context, span, &wanted)
    };
    let span = selection.span(now)?;
    let (input, earlier_input) = std::thread::scope(|scope| {
        let earlier = scope.spawn(|| input_of(span.previous()));
        let input = input_of(span);
        let earlier_input = earlier
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        (input, earlier_input)
    });
    Ok(context.report(selection, &input?, &earlier_input?))
}
