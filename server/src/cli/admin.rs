//! `user`, `backup`, `restore` and `site`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::serve::{Database, block_on};
use super::{print, save};
use crate::api::assets::{ASSETS, PAGES, unpacked};
use crate::store::{Store, copy, sqlite_url};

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
            let store = self.database.open().await?;
            match self.action {
                UserAction::Add { name } => {
                    let token = store.add_user(&name).await?;
                    eprintln!("The token of {name}, which is shown only now:");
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
        ensure!(
            !self.file.exists(),
            "{} exists already; a backup never overwrites",
            self.file.display()
        );
        ensure!(
            !self.database.is_missing(),
            "there is no database to back up; give --data-dir or --database"
        );
        let partial = self
            .file
            .with_added_extension(format!("{}.partial", std::process::id()));
        let written = block_on(async {
            let (source, target) = (
                self.database.open().await?,
                Store::open(&sqlite_url(&partial)).await?,
            );
            let entries = copy(&source, &target).await?;
            target.close_as_one_file().await?;
            std::fs::rename(&partial, &self.file)?;
            print(format!(
                "Saved {entries} datasets and models, with all accounts and jobs\n"
            ))
        });
        written.inspect_err(|_| drop(std::fs::remove_file(&partial)))
    }

    pub fn restore(self) -> Result<()> {
        // Opening a backup upgrades its schema, so a copy is opened.
        let scratch =
            std::env::temp_dir().join(format!("hysteron-restore-{}", crate::store::new_id()));
        std::fs::copy(&self.file, &scratch)
            .with_context(|| format!("cannot read {}", self.file.display()))?;
        let restored = block_on(async {
            ensure!(
                self.file.metadata()?.len() > 0,
                "{} is empty",
                self.file.display()
            );
            let source = Store::open(&sqlite_url(&scratch)).await.with_context(|| {
                format!("{} is not a backup that can be read", self.file.display())
            })?;
            let copied = copy(&source, &self.database.open().await?).await;
            source.close_as_one_file().await?;
            print(format!(
                "Restored {} datasets and models, with all accounts and jobs\n",
                copied?
            ))
        });
        let _ = std::fs::remove_file(&scratch);
        restored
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
