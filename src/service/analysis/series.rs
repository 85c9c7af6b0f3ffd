//! Figures of one department's stored series.

use anyhow::Result;
use serde::Serialize;

use super::overview::DepartmentStatus;
use crate::crowding::forecast::Forecast;
use crate::domain::lang::{Text, tr};
use crate::domain::score::Bias;
use crate::domain::time::{DAY, Day, HOUR, Wall};
use crate::service::Service;
use crate::store::Tables;

/// Which of a day's hours have a snapshot.
#[derive(Serialize, utoipa::ToSchema)]
pub struct DayCompleteness {
    pub date: String,
    /// 24; 23 on the day the clocks go forward; today, the hours so far.
    pub expected: usize,
    pub received: usize,
    /// The clock hours without a snapshot.
    pub missing: Vec<i64>,
}

/// `times` are in order. The hour under way is expected only once it has a snapshot.
pub fn completeness(
    times: &[Wall],
    days: std::ops::RangeInclusive<Day>,
    now: Wall,
) -> Vec<DayCompleteness> {
    let has = |hour: &Wall| {
        times
            .binary_search_by_key(&hour.hour(), |time| time.hour())
            .is_ok()
    };
    let of_day = |day: Day| {
        let hours = (0..24).map(|hour| Wall::midnight(day).plus(HOUR * hour));
        let expected: Vec<Wall> = hours
            .filter(|hour| !hour.is_skipped() && (hour.hour() < now.hour() || has(hour)))
            .collect();
        let missing: Vec<i64> = expected
            .iter()
            .filter(|hour| !has(hour))
            .map(|hour| hour.hour().rem_euclid(24))
            .collect();
        DayCompleteness {
            date: day.to_string(),
            expected: expected.len(),
            received: expected.len() - missing.len(),
            missing,
        }
    };
    days.start()
        .through(now.day().min(*days.end()))
        .map(of_day)
        .collect()
}

/// The standing bias of the last week's declared scores, if there is one.
pub fn bias(tables: Tables, status: &DepartmentStatus) -> Result<Option<Bias>> {
    let Some(latest) = status.time else {
        return Ok(None);
    };
    let week = tables.snapshots(&status.department, latest.minus(DAY * 7), latest, None)?;
    Ok(Bias::of(
        week.iter()
            .map(|snapshot| snapshot.declared.0 - snapshot.score.0)
            .collect(),
    ))
}

/// The forecast to show now, or why there is none.
pub fn outlook(
    service: &Service,
    tables: Tables,
    status: &DepartmentStatus,
) -> Result<Result<Forecast, Text>> {
    let (true, Some(latest)) = (status.fresh, status.time) else {
        return Ok(Err(tr!(
            "there is no recent snapshot to start from",
            "manca una rilevazione recente da cui partire"
        )));
    };
    let forecast = service.forecast(tables, &status.department, latest)?;
    Ok(forecast.reason().map_or(Ok(forecast), Err))
}
