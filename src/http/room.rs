//! How much heavy work runs at once. Each kind has its own room, so that none can crowd out an hourly post.

use std::sync::Arc;

use axum::http::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Problem;
use crate::config::Limits;

/// A reconciliation or a report holds a month's visits in memory.
const RECONCILIATIONS: usize = 2;
const WAITING_RECONCILIATIONS: usize = 8;

/// It is given back when dropped.
pub type Place = OwnedSemaphorePermit;

pub struct Room(Arc<Semaphore>);

impl Room {
    fn new(places: usize) -> Room {
        Room(Arc::new(Semaphore::new(places)))
    }

    /// Refuses if the room is full of `work`.
    pub fn enter(&self, work: &str) -> Result<Place, Problem> {
        let busy = |_| {
            Problem::new(StatusCode::TOO_MANY_REQUESTS, format!("too many {work} are under way; try again shortly"))
                .in_italian("il servizio ha troppo lavoro in corso; riprova tra poco")
        };
        self.0.clone().try_acquire_owned().map_err(busy)
    }

    /// Waits its turn.
    pub async fn queue(&self) -> Result<Place, Problem> {
        self.0.clone().acquire_owned().await.map_err(|closed| Problem::new(StatusCode::SERVICE_UNAVAILABLE, closed))
    }
}

pub struct Rooms {
    /// Months and the portal's files, from their first byte to their answer.
    pub uploads: Room,
    /// Hourly posts too large to wait in memory.
    pub large_snapshots: Room,
    /// Small hourly archives, only once they have arrived: a slow sender holds no place.
    pub packed_snapshots: Room,
    reconciliations: Room,
    waiting_reconciliations: Room,
}

impl Rooms {
    pub fn new(limits: &Limits) -> Rooms {
        let uploads = limits.concurrent_uploads.into();
        Rooms {
            uploads: Room::new(uploads),
            large_snapshots: Room::new(uploads),
            packed_snapshots: Room::new(uploads),
            reconciliations: Room::new(RECONCILIATIONS),
            waiting_reconciliations: Room::new(WAITING_RECONCILIATIONS),
        }
    }

    pub async fn for_reconciliation(&self) -> Result<Place, Problem> {
        let _waiting = self.waiting_reconciliations.enter("reports and reconciliations")?;
        self.reconciliations.queue().await
    }
}
