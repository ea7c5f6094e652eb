//! `user`, `backup`, `restore` and `site`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::serve::{Database, block_on};
use super::{print, save};
use crate::api::assets::{ASSETS, PAGES, unpacked};
use crate::store::Store;
use crate::store::backup::{self, Backup};

#[derive(clap::Args)]
pub struct User {
    #[command(subcommand)]
    action: UserAction,
    #[command(flatten)]
    database: Database,
}

#[derive(clap::Subcommand)]
enum UserAction {
    /// Make an account, or give one a further token, and print the token
    Add { name: String },
    /// List the accounts and the ids of their tokens
    List,
    /// Remove an account, or revoke one token
    Remove {
        name: String,
        /// Revoke only the token of this id
        #[arg(long, value_name = "ID")]
        token: Option<String>,
        /// The user who gets the account's datasets and models
        #[arg(long, conflicts_with = "token", value_name = "NAME")]
        give_to: Option<String>,
    },
}

impl User {
    pub fn run(self) -> Result<()> {
        block_on(async {
            let store = match self.action {
                UserAction::Add { .. } => self.database.open().await?,
                _ => Store::open_existing(&self.database.location()?).await?,
            };
            match self.action {
                UserAction::Add { name } => {
                    let token = store.add_user(&name).await?;
                    eprintln!(
                        "The token of {name} in {}, which is shown only now:",
                        store.location()
                    );
                    print(token + "\n")
                }
                UserAction::List => print(
                    store
                        .users()
                        .await?
                        .iter()
                        .map(|(name, tokens)| format!("{name}\t{}\n", tokens.join(" ")))
                        .collect::<String>(),
                ),
                UserAction::Remove {
                    name,
                    token: Some(id),
                    ..
                } => store.revoke_token(&name, &id).await,
                UserAction::Remove { name, give_to, .. } => {
                    store.remove_user(&name, give_to.as_deref()).await
                }
            }
        })
    }
}

#[derive(clap::Args)]
pub struct Transfer {
    /// The backup, an SQLite file
    file: PathBuf,
    #[command(flatten)]
    database: Database,
}

impl Transfer {
    pub fn backup(self) -> Result<()> {
        block_on(async {
            let database = self.database.location()?;
            let entries = backup::save(&database, &self.file).await?;
            eprintln!("The database is {database}");
            print(format!(
                "Saved {entries} datasets and models, with all accounts and jobs\n"
            ))
        })
    }

    pub fn restore(self) -> Result<()> {
        block_on(async {
            let backup = Backup::open(&self.file).await?;
            let store = self.database.open().await?;
            let entries = backup
                .restore(&store)
                .await
                .with_context(|| format!("cannot restore into {}", store.location()))?;
            eprintln!("The database is {}", store.location());
            print(format!(
                "Restored {entries} datasets and models, with all accounts and jobs\n"
            ))
        })
    }
}

pub fn write_site(folder: &Path) -> Result<()> {
    ensure!(
        !ASSETS.is_empty(),
        "this binary was built without the pages"
    );
    for (url, packed, _) in ASSETS {
        let paths = if *url == "/index.html" {
            PAGES
                .map(|page| folder.join(page).join("index.html"))
                .to_vec()
        } else {
            vec![folder.join(&url[1..])]
        };
        for path in paths {
            path.parent()
                .map(std::fs::create_dir_all)
                .transpose()
                .with_context(|| format!("cannot write {}", path.display()))?;
            save(&path, unpacked(packed)?)?;
        }
    }
    Ok(())
}
