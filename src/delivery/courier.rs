//! Empties the outbox. Each receiver has its own task, so a slow one holds up nobody else.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use futures_util::StreamExt;
use reqwest::Client;
use tokio::task::spawn_blocking;
use tokio::time::Instant;

use super::compose::notification_about;
use super::send;
use crate::alerts::Notification;
use crate::config::{Receiver, ReceiverKind};
use crate::service::Service;
use crate::store::Queued;

const FIRST_DELAY: Duration = Duration::from_secs(1);
const LONGEST_DELAY: Duration = Duration::from_mins(1);
const IN_FLIGHT: usize = 8;

struct Courier {
    service: Arc<Service>,
    receiver: Receiver,
    client: Client,
    /// For each notification that failed: when to try again, and the delay after that.
    retries: HashMap<i64, (Instant, Duration)>,
    next_resend: Instant,
}

/// Runs until it is dropped. Nothing is ever given up: a notification leaves the outbox only when it is taken.
pub async fn run(service: Arc<Service>, receiver: Receiver, client: Client) {
    let mut outbox = service.outbox.subscribe();
    let mut courier = Courier { service, receiver, client, retries: HashMap::new(), next_resend: Instant::now() };
    loop {
        let wake = courier.round().await.unwrap_or_else(|error| {
            tracing::error!(receiver = courier.receiver.name, error = format!("{error:#}"), "cannot read the outbox");
            Instant::now() + FIRST_DELAY
        });
        _ = tokio::time::timeout_at(wake, outbox.changed()).await;
    }
}

impl Courier {
    /// Sends what is due, and returns when to look again.
    async fn round(&mut self) -> Result<Instant> {
        let (service, name) = (self.service.clone(), self.receiver.name.clone());
        let mut heads = spawn_blocking(move || service.store.hourly.read(|tables| tables.queue_heads(&name))).await??;
        heads.retain(|queued| self.retries.get(&queued.number).is_none_or(|(at, _)| *at <= Instant::now()));
        let outcomes: Vec<(i64, bool)> = futures_util::stream::iter(heads)
            .map(|queued| self.deliver(queued))
            .buffer_unordered(IN_FLIGHT)
            .collect()
            .await;
        for &(number, delivered) in &outcomes {
            let delay = self.retries.remove(&number).map_or(FIRST_DELAY, |(_, delay)| delay);
            if !delivered {
                self.retries.insert(
                    number,
                    (Instant::now() + delay.mul_f64(rand::random_range(0.9..1.1)), LONGEST_DELAY.min(2 * delay)),
                );
            }
        }
        if self.next_resend <= Instant::now() {
            self.next_resend = Instant::now() + self.receiver.resend;
            self.resend_active().await?;
        }
        let next_in_line = outcomes.iter().any(|(_, delivered)| *delivered).then(Instant::now);
        Ok(self.retries.values().map(|(at, _)| *at).chain(next_in_line).fold(self.next_resend, Instant::min))
    }

    async fn attempt(&self, notifications: &[Notification]) -> bool {
        let outcome = send(&self.client, &self.receiver, notifications).await;
        let name = self.receiver.name.as_str();
        self.service
            .telemetry
            .deliveries
            .with_label_values(&[name, if outcome.is_ok() { "delivered" } else { "failed" }])
            .inc();
        outcome
            .inspect_err(|error| {
                tracing::warn!(receiver = name, error = format!("{error:#}"), "delivery failed; it will be tried again")
            })
            .is_ok()
    }

    async fn deliver(&self, Queued { number, notification }: Queued) -> (i64, bool) {
        let service = self.service.clone();
        let dequeue = move || service.store.write_hourly(move |tables| tables.dequeue(number));
        (number, self.attempt(&[notification]).await && matches!(spawn_blocking(dequeue).await, Ok(Ok(()))))
    }

    /// Alertmanager forgets alerts when it restarts and when they time out.
    async fn resend_active(&self) -> Result<()> {
        if self.receiver.kind != ReceiverKind::Alertmanager {
            return Ok(());
        }
        let (service, receiver) = (self.service.clone(), self.receiver.clone());
        let active = spawn_blocking(move || {
            service.store.hourly.read(|tables| {
                // A department with a queue is left to it, or a repeat could overtake what is waiting.
                let waiting = tables.queue_heads(&receiver.name)?;
                let mut alerts = tables.active_alerts()?;
                alerts.retain(|alert| receiver.wants(alert.kind, &alert.department));
                alerts.retain(|alert| waiting.iter().all(|queued| queued.notification.department != alert.department));
                alerts.iter().map(|alert| notification_about(&service, tables, alert)).collect::<Result<Vec<_>>>()
            })
        });
        let active = active.await??;
        if !active.is_empty() {
            self.attempt(&active).await;
        }
        Ok(())
    }
}
