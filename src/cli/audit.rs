use anyhow::Result;

use super::arguments::{Folder, TextOrJson, one_of};
use super::{Out, write_json};
use crate::domain::time::Bound;
use crate::service::output::write_table;
use crate::store::AuditAction;

#[derive(clap::Args)]
pub struct AuditArguments {
    /// Only this action
    #[arg(long, value_parser = one_of::<AuditAction>())]
    action: Option<AuditAction>,
    /// The last day or minute
    #[arg(long, value_name = "TIME")]
    to: Option<Bound>,
    /// How many of the newest entries
    #[arg(long, default_value_t = 100)]
    limit: u32,
    #[arg(long, default_value = "text")]
    format: TextOrJson,
    #[command(flatten)]
    folder: Folder,
}

impl AuditArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let entries = self.folder.open()?.store.audit_trail(
            self.action,
            self.to.map(Bound::last),
            self.limit as usize,
        )?;
        if self.format == TextOrJson::Json {
            return write_json(out, &entries);
        }
        write_table(
            out,
            &entries
                .into_iter()
                .map(|entry| {
                    vec![
                        entry.time.to_string(),
                        entry.actor,
                        entry.action,
                        entry.subject,
                    ]
                })
                .collect::<Vec<_>>(),
            4,
        )
    }
}
