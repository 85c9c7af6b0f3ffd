use anyhow::Result;

use super::arguments::{Folder, TextOrJson, actor, flow_parser};
use super::{Out, write_json};
use crate::checks::engine::Flow;
use crate::domain::lang::Lang;
use crate::domain::time::Period;
use crate::service::intake::periods::{self, OwnerRecords, PeriodChange};
use crate::service::output::write_table;

#[derive(clap::Args)]
pub struct PeriodArguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: Folder,
}

#[derive(clap::Args)]
struct Month {
    #[arg(value_parser = flow_parser())]
    flow: &'static Flow,
    #[arg(value_name = "YYYY-MM")]
    period: Period,
}

#[derive(clap::Subcommand)]
enum Action {
    /// The deadlines of recent months, and who has sent each loaded one
    Status {
        #[arg(long, default_value = "text")]
        format: TextOrJson,
    },
    /// Let a month be sent after its last day
    Reopen(Month),
    /// Undo `reopen`
    Close(Month),
}

impl PeriodArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let service = self.folder.open()?;
        let mut set = |Month { flow, period }: Month, change: PeriodChange| {
            let state = periods::change(&service, flow, period, change, &actor())?;
            Ok(writeln!(
                out,
                "{} {period} is {}",
                flow.name,
                state.name(Lang::En)
            )?)
        };
        let format = match self.action {
            Action::Reopen(month) => return set(month, PeriodChange::Reopen),
            Action::Close(month) => return set(month, PeriodChange::Close),
            Action::Status { format } => format,
        };
        let periods = periods::overview(&service, &super::arguments::caller())?;
        if format == TextOrJson::Json {
            return write_json(out, &periods);
        }
        let mut rows = vec![
            [
                "flow",
                "period",
                "due",
                "closes",
                "state",
                "sent by",
                "missing",
                "still rejected",
                "late",
            ]
            .map(String::from)
            .to_vec(),
        ];
        for status in periods {
            let sent = status
                .senders
                .iter()
                .map(|sent| sent.describe(Lang::En))
                .collect::<Vec<_>>()
                .join("; ");
            let by_hospital = |count: fn(&OwnerRecords) -> u64| {
                let those = status.hospitals.iter().filter(|owner| count(owner) > 0);
                let named = those.map(|owner| format!("{}: {}", owner.hospital, count(owner)));
                named.collect::<Vec<_>>().join(", ")
            };
            let rejected = by_hospital(|owner| owner.rejected);
            let late = by_hospital(|owner| owner.late);
            rows.push(vec![
                status.flow.into(),
                status.period.into(),
                status.due,
                status.closes,
                status.state.name(Lang::En).into(),
                sent,
                status.missing.join(", "),
                rejected,
                late,
            ]);
        }
        write_table(out, &rows, 9)
    }
}
