//! Where a database is. It prints without its password.

use std::fmt;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sqlx::postgres::PgConnectOptions;
use sqlx::sqlite::SqliteConnectOptions;

use super::cause;

#[derive(Clone)]
pub struct Location {
    url: String,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    Sqlite { file: PathBuf, may_create: bool },
    Postgres { address: String },
}

impl Location {
    pub fn of_file(path: &Path) -> Self {
        let text = path.to_string_lossy();
        Self {
            url: format!("sqlite:{}", utf8_percent_encode(&text, NON_ALPHANUMERIC)),
            kind: Kind::Sqlite {
                file: path.into(),
                may_create: true,
            },
        }
    }

    pub fn of_url(url: &str) -> Result<Self> {
        const INVALID: &str = "the database URL is not valid";
        let kind = if url.starts_with("sqlite:") {
            ensure!(
                !url.contains(":memory:") && !url.contains("mode=memory"),
                "the database must be a file, not in memory"
            );
            let options = SqliteConnectOptions::from_str(url)
                .map_err(cause)
                .context(INVALID)?;
            Kind::Sqlite {
                file: options.get_filename().into(),
                may_create: !url.contains('?') || url.contains("mode=rwc"),
            }
        } else if url.starts_with("postgres") {
            let options = PgConnectOptions::from_str(url)
                .map_err(cause)
                .context(INVALID)?;
            let user = options.get_username();
            let name = options.get_database().unwrap_or(user);
            Kind::Postgres {
                address: format!(
                    "{user}@{}:{}/{name}",
                    options.get_host(),
                    options.get_port()
                ),
            }
        } else {
            bail!("the database URL must begin with sqlite: or postgres://");
        };
        Ok(Self {
            url: url.into(),
            kind,
        })
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    pub fn is_sqlite(&self) -> bool {
        matches!(self.kind, Kind::Sqlite { .. })
    }

    /// Whether it names an SQLite file that does not exist.
    pub fn is_missing(&self) -> bool {
        matches!(&self.kind, Kind::Sqlite { file, .. } if !file.exists())
    }

    /// Makes a missing SQLite file, for its owner alone. SQLite gives its logs the same permissions.
    pub(super) fn create_file(&self) -> Result<()> {
        let Kind::Sqlite {
            file,
            may_create: true,
        } = &self.kind
        else {
            return Ok(());
        };
        let mut options = std::fs::File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        match options.write(true).create_new(true).open(file) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                Err(error).with_context(|| format!("cannot create {self}"))
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Sqlite { file, .. } => {
                let path = std::path::absolute(file).unwrap_or_else(|_| file.clone());
                write!(out, "{}", path.display())
            }
            Kind::Postgres { address } => write!(out, "postgres://{address}"),
        }
    }
}
