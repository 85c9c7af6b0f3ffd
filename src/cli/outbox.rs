use anyhow::{Result, ensure};

use super::Out;
use super::arguments::{Folder, actor};
use crate::domain::time::Wall;
use crate::service::output::write_table;
use crate::store::{AuditAction, Queued};

#[derive(clap::Args)]
pub struct OutboxArguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: Folder,
}

#[derive(Clone, clap::Args)]
struct Which {
    /// As `list` shows them
    #[arg(value_name = "NUMBER")]
    numbers: Vec<i64>,
    /// Only those for this receiver
    #[arg(long, value_name = "NAME")]
    receiver: Option<String>,
    /// Only those that were refused
    #[arg(long)]
    set_aside: bool,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the notifications that wait, or were refused and set aside
    List(Which),
    /// Queue refused notifications again; one that has become untrue is dropped then
    Retry(Which),
    /// Give notifications up
    Drop(Which),
}

impl Which {
    fn picks(&self, queued: &Queued) -> bool {
        (self.numbers.is_empty() || self.numbers.contains(&queued.number))
            && self
                .receiver
                .as_ref()
                .is_none_or(|name| *name == queued.receiver)
            && (queued.is_set_aside || !self.set_aside)
    }
}

fn row(
    Queued {
        number,
        receiver,
        since,
        is_set_aside,
        refusal,
        notification: told,
    }: Queued,
) -> Vec<String> {
    let what = format!(
        "{} {}",
        told.kind.name(),
        if told.is_resolved() {
            "resolved"
        } else {
            "firing"
        }
    );
    let state = if is_set_aside {
        format!("set aside: {}", refusal.unwrap_or_default())
    } else {
        "waiting".into()
    };
    vec![
        number.to_string(),
        receiver,
        Wall::at(since).to_string(),
        told.department.to_string(),
        what,
        state,
    ]
}

impl OutboxArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let service = self.folder.open()?;
        let (Action::List(which) | Action::Retry(which) | Action::Drop(which)) = &self.action;
        let mut picked = service.store.hourly.read(|tables| tables.outbox())?;
        picked.retain(|queued| which.picks(queued));
        let is_narrowed = !which.numbers.is_empty() || which.receiver.is_some() || which.set_aside;
        let (action, done) = match self.action {
            Action::List(_) => {
                let header = [
                    "number",
                    "receiver",
                    "queued",
                    "department",
                    "notification",
                    "state",
                ]
                .map(String::from)
                .to_vec();
                return write_table(
                    out,
                    &[header]
                        .into_iter()
                        .chain(picked.into_iter().map(row))
                        .collect::<Vec<_>>(),
                    6,
                );
            }
            Action::Retry(_) => (AuditAction::RetryNotification, "queued again"),
            Action::Drop(_) => {
                ensure!(
                    is_narrowed,
                    "say which to drop: numbers, --receiver or --set-aside"
                );
                (AuditAction::DropNotification, "dropped")
            }
        };
        ensure!(
            !is_narrowed || !picked.is_empty(),
            "the outbox has no such notification; `nedocs outbox list` shows what waits"
        );
        let count = picked.len();
        let now = service.clock.now();
        service.store.write_hourly(move |tables| {
            for queued in &picked {
                if action == AuditAction::DropNotification {
                    tables.dequeue(queued, now)
                } else {
                    tables.requeue(queued.number)
                }?;
                tables.audit(
                    now,
                    &actor(),
                    action,
                    &format!("{} {}", queued.receiver, queued.notification.id),
                )?;
            }
            anyhow::Ok(())
        })?;
        Ok(writeln!(out, "{done}: {count}")?)
    }
}
