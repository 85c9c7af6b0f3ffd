//! Allarme-target (indicator D09Z): from the start of the call to the first vehicle on scene.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use utoipa::ToSchema;

use super::ReportInput;
use crate::checks::flows::ems118::RescueTime;
use crate::domain::score::Hundredths;
use crate::domain::time::Wall;
use crate::service::analysis::statistics::{minutes, percentile};

#[derive(Serialize, ToSchema)]
pub struct ResponseTime {
    pub calls: usize,
    /// The 75th percentile.
    pub minutes: Option<Hundredths>,
}

/// Sources disagree on which calls count, so both readings are given.
#[derive(Serialize, ToSchema)]
pub struct Response {
    pub centre: String,
    pub red: ResponseTime,
    pub red_and_yellow: ResponseTime,
}

/// A call belongs to the span in which it began, and has the gravest presumed urgency of its interventions.
pub(super) fn of(input: &ReportInput) -> Vec<Response> {
    let mut starts = HashMap::new();
    let mut arrivals = HashMap::<_, (Wall, bool, bool)>::new();
    for event in input.events.values() {
        match event {
            RescueTime::Call { call, began } => {
                starts.extend(input.span.contains(*began).then_some((call, *began)))
            }
            RescueTime::Arrival {
                call,
                urgency,
                time,
            } => {
                let (first, is_red, is_yellow) =
                    arrivals.entry(call).or_insert((*time, false, false));
                *first = (*first).min(*time);
                *is_red = *is_red || *urgency == 'R';
                *is_yellow = *is_yellow || *urgency == 'G';
            }
        }
    }
    let mut by_centre: BTreeMap<&str, [Vec<i64>; 2]> = BTreeMap::new();
    for (call, (arrived, is_red, is_yellow)) in arrivals {
        let Some(taken) = starts
            .get(call)
            .map(|began| minutes(*began, arrived))
            .filter(|taken| *taken >= 0)
        else {
            continue;
        };
        let [red, red_and_yellow] = by_centre.entry(&call.0).or_default();
        red.extend(is_red.then_some(taken));
        red_and_yellow.extend((is_red || is_yellow).then_some(taken));
    }
    let time = |mut taken: Vec<i64>| {
        taken.sort_unstable();
        ResponseTime {
            calls: taken.len(),
            minutes: percentile(&taken, 75),
        }
    };
    let response = |(centre, [red, both]): (&str, [Vec<i64>; 2])| Response {
        centre: centre.into(),
        red: time(red),
        red_and_yellow: time(both),
    };
    by_centre.into_iter().map(response).collect()
}
