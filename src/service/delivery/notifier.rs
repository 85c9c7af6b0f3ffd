//! Empties the outbox. Each receiver has its own task, so a slow one holds up nobody else.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use futures_util::future::join_all;
use tokio::task::spawn_blocking;
use tokio::time::Instant;

use super::alertmanager;
use super::compose::Composer;
use super::send::{Channel, DeliveryFailure, RetryPolicy};
use super::throttle::Throttle;
use crate::config::ReceiverKind;
use crate::domain::time::Timestamp;
use crate::service::Service;
use crate::store::{Queued, Tables};

const FIRST_DELAY: Duration = Duration::from_secs(1);
const LONGEST_DELAY: Duration = Duration::from_mins(1);

/// A command that changes the outbox cannot signal it.
const POLL: Duration = Duration::from_secs(1);
const IN_FLIGHT: usize = 8;

/// What became of a queued notification.
enum Attempt {
    Delivered,
    /// Unsent, as it was no longer true.
    Dropped,
    Failed(RetryPolicy),
}

struct Notifier {
    service: Arc<Service>,
    channel: Arc<Channel>,
    /// For each notification that failed: when to try again, and the delay after that.
    retries: HashMap<i64, (Instant, Duration)>,
    throttle: Throttle,
    /// One at a time, until the receiver has taken one.
    in_flight: usize,
    next_repeat: Instant,
}

/// Runs until it is dropped.
pub async fn run(service: Arc<Service>, channel: Channel) {
    let mut outbox = service.outbox.subscribe();
    let now = Instant::now();
    let mut notifier = Notifier {
        service,
        channel: Arc::new(channel),
        retries: HashMap::new(),
        throttle: Throttle::new(now),
        in_flight: 1,
        next_repeat: now,
    };
    loop {
        let wake = notifier.round().await.unwrap_or_else(|error| {
            tracing::error!(
                receiver = notifier.name(),
                error = format!("{error:#}"),
                "cannot work through the outbox"
            );
            notifier.throttle.pause(5 * FIRST_DELAY, Instant::now());
            notifier.throttle.next
        });
        _ = tokio::time::timeout_at(wake, outbox.changed()).await;
        tokio::time::sleep_until(notifier.throttle.next).await;
    }
}

impl Notifier {
    fn name(&self) -> &str {
        &self.channel.receiver.name
    }

    async fn read<T: Send + 'static>(
        &self,
        query: impl FnOnce(&Service, Tables) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let service = self.service.clone();
        spawn_blocking(move || service.store.hourly.read(|tables| query(&service, tables))).await?
    }

    async fn write(
        &self,
        change: impl FnOnce(Tables, Timestamp) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        let service = self.service.clone();
        spawn_blocking(move || {
            let now = service.clock.now();
            service
                .store
                .write_hourly(move |tables| change(tables, now))
        })
        .await?
    }

    /// Sends what is due, and returns when to look again.
    async fn round(&mut self) -> Result<Instant> {
        let name = self.name().to_owned();
        let mut heads = self
            .read(move |_, tables| tables.queue_heads(&name))
            .await?;
        self.retries
            .retain(|number, _| heads.iter().any(|queued| queued.number == *number));
        heads.retain(|queued| {
            self.retries
                .get(&queued.number)
                .is_none_or(|(at, _)| *at <= Instant::now())
        });
        let has_worked = !heads.is_empty();
        let mut heads = heads.into_iter().peekable();
        while heads.peek().is_some() && self.throttle.next <= Instant::now() {
            let batch = heads
                .by_ref()
                .take(self.in_flight)
                .map(|queued| self.deliver(queued));
            for outcome in join_all(batch).await {
                let (number, attempt) = outcome?;
                self.heed(number, attempt);
            }
        }
        if self.next_repeat.max(self.throttle.next) <= Instant::now() {
            self.next_repeat = Instant::now() + self.channel.receiver.resend;
            self.repeat().await?;
        }
        let next_look = Instant::now() + if has_worked { Duration::ZERO } else { POLL };
        Ok(self
            .retries
            .values()
            .map(|(at, _)| *at)
            .fold(next_look.min(self.next_repeat), Instant::min))
    }

    fn heed(&mut self, number: i64, attempt: Attempt) {
        match attempt {
            Attempt::Dropped => {}
            // One that hangs must not make every other department wait its turn.
            Attempt::Failed(RetryPolicy::Retry) => {
                let delay = self
                    .retries
                    .get(&number)
                    .map_or(FIRST_DELAY, |(_, delay)| *delay);
                let at = Instant::now() + delay.mul_f64(rand::random_range(0.9..1.1));
                self.retries
                    .insert(number, (at, LONGEST_DELAY.min(2 * delay)));
                self.in_flight = IN_FLIGHT;
            }
            Attempt::Failed(RetryPolicy::Pause(pause)) => self.pause(pause),
            Attempt::Delivered | Attempt::Failed(RetryPolicy::SetAside) => {
                self.throttle.delivered(Instant::now());
                self.in_flight = IN_FLIGHT.min(self.in_flight + 1);
            }
        }
        if self.throttle.is_slowed() {
            self.in_flight = 1;
        }
    }

    fn pause(&mut self, stated: Option<Duration>) {
        match stated {
            Some(span) => self.throttle.pause(span, Instant::now()),
            None => self.throttle.slow_down(Instant::now()),
        }
        self.in_flight = 1;
    }

    fn count(&self, outcome: &Result<(), DeliveryFailure>) {
        let result = if outcome.is_ok() {
            "delivered"
        } else {
            "failed"
        };
        self.service
            .telemetry
            .deliveries
            .with_label_values(&[self.name(), result])
            .inc();
    }

    /// Returns its number too.
    async fn deliver(&self, queued: Queued) -> Result<(i64, Attempt)> {
        let number = queued.number;
        let receiver = self.name();
        let (current, queued) = self
            .read(move |service, tables| {
                let now = service.clock.now();
                let composer = Composer {
                    service,
                    tables,
                    now,
                };
                Ok((composer.as_of_now(&queued)?, queued))
            })
            .await?;
        let Some(notification) = current else {
            let id = &queued.notification.id;
            tracing::info!(
                receiver,
                id,
                "a notification became untrue while it waited, and is dropped"
            );
            self.write(move |tables, now| tables.dequeue(&queued, now))
                .await?;
            return Ok((number, Attempt::Dropped));
        };
        let outcome = self.channel.send(&notification).await;
        self.count(&outcome);
        let Err(DeliveryFailure { cause, policy }) = outcome else {
            self.write(move |tables, now| tables.dequeue(&queued, now))
                .await?;
            return Ok((number, Attempt::Delivered));
        };
        if policy == RetryPolicy::SetAside {
            tracing::error!(
                receiver,
                number,
                error = cause,
                "a notification is refused, and set aside; see `nedocs outbox`"
            );
            self.service
                .telemetry
                .refusals
                .with_label_values(&[receiver])
                .inc();
            self.write(move |tables, _| tables.set_aside_notification(number, &cause))
                .await?;
        } else {
            tracing::warn!(
                receiver,
                error = cause,
                "delivery failed; it will be tried again"
            );
        }
        Ok((number, Attempt::Failed(policy)))
    }

    async fn repeat(&mut self) -> Result<()> {
        if self.channel.receiver.kind != ReceiverKind::Alertmanager {
            return Ok(());
        }
        let channel = self.channel.clone();
        let alerts = self
            .read(move |service, tables| alertmanager::repeats(service, tables, &channel.receiver))
            .await?;
        if alerts.is_empty() {
            return Ok(());
        }
        let outcome = self.channel.post(&alerts.into(), None).await;
        self.count(&outcome);
        if let Err(DeliveryFailure { cause, policy }) = outcome {
            tracing::warn!(
                receiver = self.name(),
                error = cause,
                "repeating the alerts failed; it will be tried again"
            );
            if let RetryPolicy::Pause(pause) = policy {
                self.pause(pause);
            }
        }
        Ok(())
    }
}
