use anyhow::Result;

use super::arguments::{self, Folder, Subject, actor};
use super::presentation::Presentation;
use super::{Exit, Out, progress};
use crate::service::intake::{self, Effect, Origin, Submission};
use crate::store::ReceiptList;

#[derive(clap::Args)]
pub struct ImportArguments {
    #[command(flatten)]
    subject: Subject,
    /// Get the report, and store no record
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    folder: Folder,
    #[command(flatten)]
    presentation: Presentation,
}

impl ImportArguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let ImportArguments {
            subject:
                Subject {
                    flow,
                    period,
                    ref region,
                    ..
                },
            dry_run,
            ..
        } = self;
        let inputs = arguments::inputs(&self.subject.files)?;
        let service = self.folder.open_or_create()?;
        let now = service.clock.now();
        let submission = Submission {
            inputs: inputs.clone(),
            flow,
            period,
            region: region.clone(),
            effect: Effect::from_dry_run(dry_run),
            origin: Origin::Imported,
            resend: self.subject.resend(),
            actor: actor(),
            now,
            ..Submission::default()
        };
        let report =
            progress::while_reading(&inputs, "loading", || intake::submit(&service, submission))?
                .report;
        service.store.maintain()?;
        let flow = report.flow()?;
        let id = report.id.clone();
        self.subject.note_idle_flags(flow);
        service.store.database_of(flow).read(|tables| {
            self.presentation.summarise(
                out,
                flow,
                report,
                tables.list(&id, ReceiptList::Findings),
                &inputs[0].name,
            )
        })
    }
}
