//! How much heavy work runs at once. Each kind has its own limiter, so that none can crowd out an
//! hourly post.

use std::sync::Arc;

use axum::http::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Problem;
use crate::config::Limits;

/// A reconciliation or a report holds a month's visits in memory.
const RECONCILIATIONS: usize = 2;
const WAITING_RECONCILIATIONS: usize = 8;

/// It is given back when dropped.
pub type Permit = OwnedSemaphorePermit;

pub struct Limiter(Arc<Semaphore>);

impl Limiter {
    fn new(places: usize) -> Limiter {
        Limiter(Arc::new(Semaphore::new(places)))
    }

    /// Refuses if too much `work` runs already.
    pub fn enter(&self, work: &str) -> Result<Permit, Problem> {
        let busy = |_| {
            Problem::new(
                StatusCode::TOO_MANY_REQUESTS,
                format!("too many {work} are under way; try again shortly"),
            )
            .in_italian("il servizio ha troppo lavoro in corso; riprova tra poco")
        };
        self.0.clone().try_acquire_owned().map_err(busy)
    }

    /// Waits its turn.
    pub async fn queue(&self) -> Result<Permit, Problem> {
        self.0
            .clone()
            .acquire_owned()
            .await
            .map_err(|closed| Problem::new(StatusCode::SERVICE_UNAVAILABLE, closed))
    }
}

pub struct Limiters {
    /// Months and the portal's files, from their first byte to their answer.
    pub uploads: Limiter,
    /// Hourly posts too large to wait in memory.
    pub large_snapshots: Limiter,
    /// Small hourly archives, only once they have arrived: a slow sender holds no place.
    pub packed_snapshots: Limiter,
    reconciliations: Limiter,
    waiting_reconciliations: Limiter,
}

impl Limiters {
    pub fn new(limits: &Limits) -> Limiters {
        let uploads = limits.concurrent_uploads.into();
        Limiters {
            uploads: Limiter::new(uploads),
            large_snapshots: Limiter::new(uploads),
            packed_snapshots: Limiter::new(uploads),
            reconciliations: Limiter::new(RECONCILIATIONS),
            waiting_reconciliations: Limiter::new(WAITING_RECONCILIATIONS),
        }
    }

    pub async fn for_reconciliation(&self) -> Result<Permit, Problem> {
        let _waiting = self
            .waiting_reconciliations
            .enter("reports and reconciliations")?;
        self.reconciliations.queue().await
    }
}
