use anyhow::{Context, Result};

use super::Out;
use super::arguments::flow_parser;
use crate::checks::engine::{Flow, xsd};

#[derive(clap::Args)]
pub struct SchemaArguments {
    #[arg(value_parser = flow_parser(), default_value = "nedocs")]
    flow: &'static Flow,
    /// `national` for the Ministry's form of ps [default: the flow's own]
    #[arg(long)]
    dialect: Option<String>,
}

impl SchemaArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let Flow { name, dialects, .. } = self.flow;
        let known = || {
            dialects
                .iter()
                .map(|(dialect, _)| *dialect)
                .collect::<Vec<_>>()
                .join(", ")
        };
        let found = dialects
            .iter()
            .find(|(dialect, _)| self.dialect.as_ref().is_none_or(|wanted| wanted == dialect));
        let (_, layout) =
            found.with_context(|| format!("the dialects of {name} are: {}", known()))?;
        let schema = xsd::schema(layout).with_context(|| {
            format!("{name} is fixed-width text; `nedocs rules {name} --format markdown` lists its columns")
        })?;
        Ok(out.write_all(schema.as_bytes())?)
    }
}
