use anyhow::Result;

use super::Out;
use super::arguments::{Folder, caller};
use crate::service::intake::receipts;

#[derive(clap::Args)]
pub struct ReceiptArguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: Folder,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Erase a receipt with its findings and return files; what the submission loaded stays
    Delete {
        /// As in the report, the receipt's page or `nedocs audit`
        id: String,
    },
}

impl ReceiptArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let Action::Delete { id } = self.action;
        receipts::delete(&*self.folder.open()?, &caller(), &id)?;
        Ok(writeln!(
            out,
            "erased the receipt {id}; backups made before now still hold it"
        )?)
    }
}
