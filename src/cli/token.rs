use anyhow::Result;

use super::arguments::{Folder, caller, one_of};
use super::{Out, note};
use crate::checks::engine::Scope;
use crate::domain::time::Wall;
use crate::service::Service;
use crate::service::admin::tokens::{self, Grant};
use crate::service::output::{or_dash, write_table};
use crate::store::{Role, Token};

#[derive(clap::Args)]
pub struct TokenArguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: Folder,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print a new token; it cannot be shown again
    Add {
        /// Who holds it, as receipts and the audit trail will say
        name: String,
        #[arg(long, value_parser = one_of::<Role>())]
        role: Role,
        /// A hospital (8 digits, or 6 for all its sites) or 118 dispatch centre that a sender or
        /// a manager may send for
        #[arg(long = "hospital", value_name = "CODE", value_delimiter = ',')]
        hospitals: Vec<String>,
        /// A health authority, as the registry spells it, for whose hospitals they may send
        #[arg(long = "authority", value_name = "CODE")]
        authorities: Vec<String>,
    },
    /// List the tokens, without their secrets
    List,
    /// Print an address that signs one browser in with a token, within a day
    Link { name: String },
    /// End a token and its browser sessions at once
    Revoke { name: String },
}

fn row(
    Token {
        name,
        role,
        scope,
        created,
        revoked,
        ..
    }: Token,
) -> Vec<String> {
    let scope = if scope.is_unlimited() {
        "all".to_owned()
    } else {
        [scope.hospitals, scope.authorities].concat().join(",")
    };
    vec![
        name,
        role.name().into(),
        scope,
        Wall::at(created).to_string(),
        or_dash(revoked.map(Wall::at)),
    ]
}

fn warn_without_admin(service: &Service) -> Result<()> {
    if let Some(warning) = tokens::lack_of_admin(service)? {
        note(&warning.en);
    }
    Ok(())
}

impl TokenArguments {
    pub fn run(self, out: Out) -> Result<()> {
        match self.action {
            Action::Add {
                name,
                role,
                hospitals,
                authorities,
            } => {
                let grant = Grant {
                    name,
                    role,
                    scope: Scope {
                        hospitals,
                        authorities,
                    },
                };
                grant.validate().map_err(anyhow::Error::msg)?;
                let service = self.folder.open_or_create()?;
                grant
                    .doubts(&service.reference.current())
                    .iter()
                    .for_each(|doubt| note(&doubt.en));
                let is_first = !service
                    .store
                    .hourly
                    .read(|tables| tables.has_ever_had_tokens())?;
                writeln!(out, "{}", tokens::add(&service, &caller(), grant)?)?;
                if is_first {
                    warn_without_admin(&service)?;
                }
                Ok(())
            }
            Action::Link { name } => Ok(writeln!(
                out,
                "{}",
                tokens::link(&*self.folder.open()?, &caller(), name)?
            )?),
            Action::List => {
                let tokens = self
                    .folder
                    .open()?
                    .store
                    .hourly
                    .read(|tables| tables.tokens())?;
                let header = ["name", "role", "scope", "created", "revoked"]
                    .map(String::from)
                    .to_vec();
                write_table(
                    out,
                    &[header]
                        .into_iter()
                        .chain(tokens.into_iter().map(row))
                        .collect::<Vec<_>>(),
                    5,
                )
            }
            Action::Revoke { name } => {
                let service = self.folder.open()?;
                tokens::revoke(&service, &caller(), name)?;
                warn_without_admin(&service)
            }
        }
    }
}
