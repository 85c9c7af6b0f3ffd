//! Where each department stands now.

use anyhow::Result;
use serde::Serialize;

use crate::checks::reference::{Reference, department_name};
use crate::domain::lang::Lang;
use crate::domain::model::{Alert, Department, Snapshot, doubt};
use crate::domain::score::{Hundredths, Level, TermShare};
use crate::domain::time::{Timestamp, Wall};
use crate::service::access::Caller;
use crate::service::{Denial, Service, ServiceResult};
use crate::store::{DepartmentState, Tables};

/// A department as the board and the API show it.
#[derive(Serialize, utoipa::ToSchema)]
#[schema(as = DepartmentStatus)]
pub struct DepartmentStatus {
    #[serde(flatten)]
    pub department: Department,
    pub name: String,
    pub authority: Option<String>,
    /// Of the latest snapshot, as are the scores and the level; `null` if none has come.
    pub time: Option<Wall>,
    pub score: Option<Hundredths>,
    pub declared: Option<Hundredths>,
    pub level: Option<Level>,
    /// `false` once the latest snapshot is too old to stand for the present.
    pub fresh: bool,
    pub age_seconds: Option<i64>,
    /// What each term adds to the score, largest first.
    pub terms: Vec<TermShare>,
    /// The codes of the notices that doubt the latest snapshot, and the same in words.
    pub suspect: Vec<String>,
    pub suspect_reasons: Vec<String>,
    /// Since when it is off the board and the metrics.
    pub retired: Option<Wall>,
    /// The time of a snapshot that is dated after now, and so is ignored.
    pub ahead: Option<Wall>,
    pub alerts: Vec<Alert>,
    pub latest: Option<Snapshot>,
}

/// Reads the departments' statuses at one moment.
pub struct Overview<'a> {
    service: &'a Service,
    tables: Tables<'a>,
    pub reference: std::sync::Arc<Reference>,
    pub now: Timestamp,
    lang: Lang,
}

impl<'a> Overview<'a> {
    pub fn new(service: &'a Service, tables: Tables<'a>, lang: Lang) -> Overview<'a> {
        Overview {
            service,
            tables,
            reference: service.reference.current(),
            now: service.clock.now(),
            lang,
        }
    }

    fn status(&self, state: DepartmentState, alerts: Vec<Alert>) -> DepartmentStatus {
        let DepartmentState {
            department,
            latest,
            retired,
            ahead,
            ..
        } = state;
        let config = &self.service.config;
        let snapshot = latest.as_ref();
        let doubts = snapshot.map_or(&[][..], |x| &x.suspect);
        DepartmentStatus {
            name: department_name(&self.reference, &department, self.lang),
            authority: self
                .reference
                .latest_entry(&department.hospital)
                .map(|entry| entry.authority.clone())
                .filter(|name| !name.is_empty()),
            time: snapshot.map(|x| x.time),
            score: snapshot.map(|x| x.score),
            declared: snapshot.map(|x| x.declared),
            level: snapshot.map(|x| config.score.levels.of(x.score)),
            fresh: snapshot.is_some_and(|x| self.service.is_fresh(x.time, self.now)),
            age_seconds: snapshot.map(|x| x.time.age(self.now).num_seconds()),
            terms: snapshot
                .map(|x| config.formula().shares(&x.indicators))
                .unwrap_or_default(),
            suspect: doubt::codes(doubts),
            suspect_reasons: doubt::reasons(doubts, self.lang),
            retired,
            ahead,
            alerts,
            department,
            latest,
        }
    }

    /// Those in service, by hospital and specialty.
    pub fn all(&self, wanted: impl Fn(&Department) -> bool) -> Result<Vec<DepartmentStatus>> {
        let active = self.tables.active_alerts()?;
        let with_alerts = |state: DepartmentState| {
            let alerts = Alert::of_department(&active, &state.department).to_vec();
            self.status(state, alerts)
        };
        Ok(self
            .tables
            .department_states(self.now)?
            .into_iter()
            .filter(|state| state.retired.is_none() && wanted(&state.department))
            .map(with_alerts)
            .collect())
    }

    pub fn one(&self, department: &Department) -> Result<Option<DepartmentStatus>> {
        self.tables
            .department_state(department, self.now)?
            .map(|state| Ok(self.status(state, self.tables.active_episodes(department)?)))
            .transpose()
    }
}

/// The departments that the caller may see.
pub fn visible(
    service: &Service,
    tables: Tables,
    caller: &Caller,
    lang: Lang,
) -> Result<Vec<DepartmentStatus>> {
    let overview = Overview::new(service, tables, lang);
    let today = Wall::at(overview.now).day();
    overview.all(|department| caller.sees(&department.hospital, today, &overview.reference))
}

/// Runs `look` on a department that exists and that the caller may see.
pub fn with_department<T>(
    service: &Service,
    caller: &Caller,
    department: &Department,
    lang: Lang,
    look: impl FnOnce(Tables, DepartmentStatus) -> ServiceResult<T>,
) -> ServiceResult<T> {
    service.store.hourly.read(|tables| {
        let overview = Overview::new(service, tables, lang);
        caller.require_visible(
            &department.hospital,
            Wall::at(overview.now).day(),
            &overview.reference,
        )?;
        look(
            tables,
            overview
                .one(department)?
                .ok_or_else(Denial::no_such_department)?,
        )
    })
}
