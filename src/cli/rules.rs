use anyhow::Result;

use super::arguments::{flow_parser, one_of};
use super::{Out, write_json};
use crate::checks::engine::Flow;
use crate::checks::flows;
use crate::domain::lang::Lang;
use crate::service::output::rules::{CatalogueEntry, catalogue, markdown};
use crate::service::output::write_table;

#[derive(Clone, Copy, clap::ValueEnum)]
enum RulesFormat {
    Text,
    Json,
    Markdown,
}

#[derive(clap::Args)]
pub struct RulesArguments {
    /// [default: every flow]
    #[arg(value_parser = flow_parser())]
    flow: Option<&'static Flow>,
    #[arg(long, default_value = "text")]
    format: RulesFormat,
    #[arg(long, default_value = "en", value_parser = one_of::<Lang>())]
    lang: Lang,
}

impl RulesArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let flows =
            || flows::all().filter(|flow| self.flow.is_none_or(|wanted| wanted.name == flow.name));
        let entries = flows().flat_map(|flow| catalogue(flow, self.lang));
        let row = |entry: CatalogueEntry| {
            vec![
                entry.flow.into(),
                entry.code.into(),
                entry.severity.name().into(),
                entry.explained(),
            ]
        };
        match self.format {
            RulesFormat::Text => write_table(out, &entries.map(row).collect::<Vec<_>>(), 4),
            RulesFormat::Json => write_json(out, &entries.collect::<Vec<_>>()),
            RulesFormat::Markdown => flows().try_for_each(|flow| markdown(out, flow, self.lang)),
        }
    }
}
