//! Accounts and their tokens. A token is random and long, so a plain hash protects it.

use anyhow::{bail, ensure};
use sha2::{Digest, Sha256};

use super::entries::INCOMPLETE;
use super::{Result, Store, new_id, now};

/// A token is listed and revoked by the start of its hash.
const TOKEN_ID_LENGTH: usize = 12;

fn hash(token: &str) -> String {
    Sha256::digest(token)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

impl Store {
    pub async fn has_accounts(&self) -> Result<bool> {
        Ok(sqlx::query("SELECT name FROM users LIMIT 1")
            .fetch_optional(&self.pool)
            .await?
            .is_some())
    }

    pub async fn user_of(&self, token: &str) -> Result<Option<String>> {
        sqlx::query_scalar("SELECT owner FROM tokens WHERE hash = $1")
            .bind(hash(token))
            .fetch_optional(&self.pool)
            .await
    }

    /// Makes the account if it is new, and gives it one more token.
    pub async fn add_user(&self, name: &str) -> anyhow::Result<String> {
        let is_plain = name
            .chars()
            .all(|c| c.is_alphanumeric() || "._-@".contains(c));
        ensure!(
            is_plain && (1..=64).contains(&name.len()),
            "a user's name must be 1 to 64 letters, digits or . _ - @, but is {name:?}"
        );
        let token = format!("hys_{}{}", new_id(), new_id());
        let mut transaction = self.pool.begin().await?;
        let user =
            sqlx::query("INSERT INTO users (name, created) VALUES ($1, $2) ON CONFLICT DO NOTHING");
        user.bind(name)
            .bind(now())
            .execute(&mut *transaction)
            .await?;
        let key = sqlx::query("INSERT INTO tokens (hash, owner, created) VALUES ($1, $2, $3)");
        key.bind(hash(&token))
            .bind(name)
            .bind(now())
            .execute(&mut *transaction)
            .await?;
        // What was made before there were accounts belongs to the first one.
        for statement in [
            "UPDATE identifications SET owner = (SELECT name FROM users ORDER BY created LIMIT 1) WHERE owner = ''",
            "UPDATE entries SET owner = (SELECT name FROM users ORDER BY created LIMIT 1) WHERE owner = ''",
        ] {
            sqlx::query(statement).execute(&mut *transaction).await?;
        }
        transaction.commit().await?;
        Ok(token)
    }

    /// Each user with the ids of their tokens.
    pub async fn users(&self) -> Result<Vec<(String, Vec<String>)>> {
        let query = "SELECT name, COALESCE(hash, '') FROM users LEFT JOIN tokens ON owner = name ORDER BY name, tokens.created";
        let rows: Vec<(String, String)> = sqlx::query_as(query).fetch_all(&self.pool).await?;
        let ids = |rows: &[(String, String)]| {
            rows.iter()
                .filter_map(|row| Some(row.1.get(..TOKEN_ID_LENGTH)?.to_string()))
                .collect()
        };
        Ok(rows
            .chunk_by(|a, b| a.0 == b.0)
            .map(|rows| (rows[0].0.clone(), ids(rows)))
            .collect())
    }

    pub async fn revoke_token(&self, name: &str, id: &str) -> anyhow::Result<()> {
        let query = sqlx::query("DELETE FROM tokens WHERE owner = $1 AND substr(hash, 1, 12) = $2");
        let revoked = query
            .bind(name)
            .bind(id)
            .execute(&self.pool)
            .await?
            .rows_affected();
        ensure!(
            revoked > 0,
            "{name:?} has no token {id:?}; `hysteron user list` shows them"
        );
        Ok(())
    }

    /// Nothing is deleted with an account: what it owns goes to `heir`.
    pub async fn remove_user(&self, name: &str, heir: Option<&str>) -> anyhow::Result<()> {
        let mut transaction = self.begin_exclusive().await?;
        let removed = sqlx::query("DELETE FROM users WHERE name = $1")
            .bind(name)
            .execute(&mut *transaction)
            .await?;
        ensure!(removed.rows_affected() > 0, "there is no user {name:?}");
        let others: Vec<String> = sqlx::query_scalar("SELECT name FROM users")
            .fetch_all(&mut *transaction)
            .await?;
        ensure!(
            !others.is_empty(),
            "the last account cannot be removed, since the server would then be open; revoke its tokens with --token"
        );
        if let Some(heir) = heir {
            ensure!(
                others.iter().any(|other| other == heir),
                "there is no other user {heir:?}"
            );
            for statement in [
                "UPDATE identifications SET owner = $1 WHERE owner = $2",
                "UPDATE entries SET owner = $1 WHERE owner = $2",
            ] {
                sqlx::query(statement)
                    .bind(heir)
                    .bind(name)
                    .execute(&mut *transaction)
                    .await?;
            }
        }
        self.dequeue_all_of(&mut transaction, name).await?;
        sqlx::query("DELETE FROM identifications WHERE owner = $1")
            .bind(name)
            .execute(&mut *transaction)
            .await?;
        let owned: i64 =
            sqlx::query_scalar("SELECT COUNT(*) FROM entries WHERE owner = $1 AND kind <> $2")
                .bind(name)
                .bind(INCOMPLETE)
                .fetch_one(&mut *transaction)
                .await?;
        if owned > 0 {
            bail!("{name:?} owns {owned} datasets and models; say with --give-to who gets them");
        }
        Ok(transaction.commit().await?)
    }
}
