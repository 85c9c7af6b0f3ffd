//! What the hourly snapshots and the monthly records say about each other.

mod activity;
mod agreement;
mod input;
mod linkage;
pub mod overview;
mod rebuild;
pub mod replay;
pub mod report;
pub mod series;
mod standing;
mod statistics;

use anyhow::Result;
pub use input::{Filed, ReconcileInput};
pub use rebuild::Hour;
use serde::Serialize;
pub use statistics::Spread;
use utoipa::ToSchema;

pub use self::agreement::{Agreement, AgreementRating};
use crate::checks::flows::PS;
use crate::checks::reference::{Reference, hospital_name};
use crate::domain::lang::tr;
use crate::domain::score::{Formula, Level, Levels};
use crate::domain::time::Period;
use crate::service::access::Caller;
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::Role;

/// How the hours are rebuilt and compared.
pub struct ReconcileSettings<'a> {
    pub reference: &'a Reference,
    pub formula: Formula,
    pub levels: &'a Levels,
    pub walkout_minutes: i64,
    /// Indicators A and B, where neither a snapshot nor the registry gives them.
    pub capacity: Option<(i64, i64)>,
}

/// One hospital's part of a reconciliation.
#[derive(Serialize, ToSchema)]
pub struct HospitalMonth {
    pub hospital: String,
    pub name: String,
    /// `None` without snapshots to compare.
    pub agreement: Option<Agreement>,
    pub activity: activity::Activity,
    /// Hours at "overcrowded" or worse, by the snapshots and by the rebuilt score. Both count the compared
    /// hours or, where there are none, the rebuilt one counts all.
    pub hours_overcrowded_declared: Option<usize>,
    pub hours_overcrowded_rebuilt: Option<usize>,
    /// `None` without the month's 118 missions.
    pub ambulances: Option<linkage::Linkage>,
    pub hours: Vec<Hour>,
}

/// A month's snapshots, compared with its PS visits and 118 missions.
#[derive(Serialize, ToSchema)]
pub struct Reconciliation {
    pub period: Period,
    pub walkout_minutes: i64,
    pub hospitals: Vec<HospitalMonth>,
}

pub fn reconcile(input: &ReconcileInput, settings: &ReconcileSettings) -> Reconciliation {
    let overcrowded = |scores: Vec<crate::domain::score::Hundredths>| {
        (!scores.is_empty()).then(|| {
            scores
                .iter()
                .filter(|score| settings.levels.of(**score) >= Level::Overcrowded)
                .count()
        })
    };
    let of_hospital = |(hospital, visits): (&String, &Vec<input::PsVisit>)| {
        let hours = rebuild::hours(hospital, visits, input, settings);
        let compared: Vec<&Hour> = hours
            .iter()
            .filter(|hour| !hour.incomplete && hour.declared.is_some())
            .collect();
        let rebuilt = if compared.is_empty() {
            hours.iter().collect()
        } else {
            compared.clone()
        };
        let activity = activity::activity(visits);
        HospitalMonth {
            hospital: hospital.clone(),
            name: hospital_name(settings.reference, hospital).to_owned(),
            agreement: agreement::of(&hours, activity.visits),
            activity,
            hours_overcrowded_declared: overcrowded(
                compared
                    .iter()
                    .filter_map(|hour| Some(hour.declared?.score))
                    .collect(),
            ),
            hours_overcrowded_rebuilt: overcrowded(
                rebuilt.iter().filter_map(|hour| hour.score).collect(),
            ),
            ambulances: linkage::of(hospital, visits, input),
            hours,
        }
    };
    let hospitals = input
        .visits
        .iter()
        .filter(|(_, visits)| visits.iter().any(|visit| visit.filed == Filed::InPeriod))
        .map(of_hospital)
        .collect();
    Reconciliation {
        period: input.period,
        walkout_minutes: settings.walkout_minutes,
        hospitals,
    }
}

/// Which stored month to reconcile, and how.
#[derive(Clone, serde::Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ReconcileQuery {
    /// Without it, the latest PS month loaded that is over.
    pub period: Option<Period>,
    pub hospital: Option<String>,
    /// How long a patient without an exit time is taken to have stayed.
    #[param(maximum = 1440, default = 120)]
    walkout_minutes: Option<u16>,
}

impl ReconcileQuery {
    /// What the caller may see of it; `None` if no month is given and none is loaded.
    pub fn reconcile(
        &self,
        service: &Service,
        caller: &Caller,
    ) -> ServiceResult<Option<Reconciliation>> {
        let minutes = self.walkout_minutes.map_or(
            crate::crowding::visits::WALKOUT_STAY.num_minutes(),
            i64::from,
        );
        require!(
            minutes <= 1440,
            Denial::Invalid(tr!(
                "walkout_minutes must be from 0 to 1440",
                "walkout_minutes deve essere da 0 a 1440"
            ))
        );
        let Some(period) = self
            .period
            .map_or_else(|| service.latest_month(&PS), |period| Ok(Some(period)))?
        else {
            return Ok(None);
        };
        let reference = service.reference.current();
        let wanted = |hospital: &str| {
            self.hospital
                .as_ref()
                .is_none_or(|wanted| hospital.starts_with(wanted))
                && caller.sees(hospital, period.first_day(), &reference)
        };
        let mut result = reconcile_stored(service, period, minutes, &wanted)?;
        if !caller.has(Role::Admin) {
            for linkage in result
                .hospitals
                .iter_mut()
                .filter_map(|month| month.ambulances.as_mut())
            {
                linkage.unmatched_visit_keys = None;
                linkage.unmatched_mission_keys = None;
            }
        }
        Ok(Some(result))
    }
}

/// From the store, for the hospitals that `wanted` picks.
fn reconcile_stored(
    service: &Service,
    period: Period,
    walkout_minutes: i64,
    wanted: &dyn Fn(&str) -> bool,
) -> Result<Reconciliation> {
    let reference = service.reference.current();
    let config = &service.config;
    let settings = ReconcileSettings {
        reference: &reference,
        formula: config.formula(),
        levels: &config.score.levels,
        walkout_minutes,
        capacity: None,
    };
    Ok(reconcile(
        &ReconcileInput::from_store(&service.store, period, wanted)?,
        &settings,
    ))
}
