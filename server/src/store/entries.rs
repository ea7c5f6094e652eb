//! The library of datasets and models.

use formats::ModelFile;
use formats::api::{Entry, Visibility};
use formats::import::File;
use formats::number::percent;
use sqlx::any::AnyRow;
use sqlx::{AnyConnection, Row};

use super::{Result, Store, from_word, new_id, now, word};

#[derive(Debug, Clone, Copy)]
pub enum Shelf {
    Datasets,
    Models,
}

impl Shelf {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Datasets => "dataset",
            Self::Models => "model",
        }
    }
}

/// One of the two JSON texts of an entry.
pub enum Body {
    Details,
    Samples,
}

pub struct NewEntry {
    pub shelf: Shelf,
    pub entry: Entry,
    pub details: String,
    pub samples: String,
    pub files: Vec<File>,
}

impl NewEntry {
    pub fn new(shelf: Shelf, name: &str) -> Self {
        let mut entry = Entry::default();
        (entry.id, entry.created, entry.name) = (new_id(), now(), one_line(name));
        Self {
            shelf,
            entry,
            details: String::new(),
            samples: String::new(),
            files: Vec::new(),
        }
    }

    pub fn of_model(file: &ModelFile) -> Self {
        let mut new = Self::new(
            Shelf::Models,
            if file.name.is_empty() {
                file.model.kind().title
            } else {
                &file.name
            },
        );
        let validated = file
            .scores
            .as_ref()
            .and_then(|report| report.validated(&file.model)?.mean_loss_error);
        new.entry.summary = match validated {
            Some(error) => format!(
                "{}, loss error {} on unseen data",
                file.model.kind().name,
                percent(Some(error))
            ),
            None if file.provenance.estimate => format!("{}, an estimate", file.model.kind().name),
            None => file.model.kind().name.into(),
        };
        (new.entry.source, new.entry.licence) = (
            one_line(&file.provenance.source),
            one_line(&file.provenance.licence),
        );
        new.details = file.to_json();
        new
    }

    pub(super) async fn insert(&self, owner: &str, connection: &mut AnyConnection) -> Result<()> {
        let Entry {
            id,
            name,
            material,
            source,
            licence,
            summary,
            ..
        } = &self.entry;
        let insert = "INSERT INTO entries (id, kind, owner, visibility, name, material, source, licence, summary, search, created) \
                      VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)";
        let texts = [
            id,
            self.shelf.noun(),
            owner,
            &word(self.entry.visibility)?,
            name,
            material,
            source,
            licence,
            summary,
            &search_text(&self.entry),
        ];
        let query = texts
            .into_iter()
            .fold(sqlx::query(insert), |query, text| query.bind(text));
        query
            .bind(self.entry.created)
            .execute(&mut *connection)
            .await?;
        let body = sqlx::query("INSERT INTO bodies (id, details, samples) VALUES ($1, $2, $3)");
        body.bind(id)
            .bind(&self.details)
            .bind(&self.samples)
            .execute(&mut *connection)
            .await?;
        for (file, place) in self.files.iter().zip(0_i64..) {
            let query =
                sqlx::query("INSERT INTO files (id, place, name, bytes) VALUES ($1, $2, $3, $4)");
            query
                .bind(id)
                .bind(place)
                .bind(&file.name)
                .bind(&file.bytes)
                .execute(&mut *connection)
                .await?;
        }
        Ok(())
    }
}

/// For text that comes out of a file, where there is nobody to refuse it to.
fn one_line(text: &str) -> String {
    text.chars()
        .take(300)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect()
}

/// SQLite lowers only ASCII, so the case is folded here.
fn search_text(entry: &Entry) -> String {
    [&entry.name, &entry.material, &entry.source, &entry.summary]
        .map(|text| text.to_lowercase())
        .join("\n")
}

fn entry(row: &AnyRow) -> Result<Entry> {
    let mut entry = Entry::default();
    entry.id = row.try_get("id")?;
    entry.name = row.try_get("name")?;
    entry.material = row.try_get("material")?;
    entry.source = row.try_get("source")?;
    entry.licence = row.try_get("licence")?;
    entry.summary = row.try_get("summary")?;
    entry.visibility = from_word(&row.try_get::<String, _>("visibility")?)?;
    entry.owner = Some(row.try_get::<String, _>("owner")?).filter(|owner| !owner.is_empty());
    entry.created = row.try_get("created")?;
    Ok(entry)
}

pub struct Listing<'a> {
    pub viewer: Option<&'a str>,
    pub search: &'a str,
    pub before: i64,
    pub limit: usize,
}

impl Store {
    /// Stores all of it or nothing.
    pub async fn add_entry(&self, owner: &str, new: &NewEntry) -> Result<()> {
        let mut transaction = self.pool.begin().await?;
        new.insert(owner, &mut transaction).await?;
        transaction.commit().await
    }

    pub async fn entry(&self, shelf: Shelf, id: &str) -> Result<Option<Entry>> {
        let query = sqlx::query("SELECT * FROM entries WHERE id = $1 AND kind = $2")
            .bind(id)
            .bind(shelf.noun());
        query
            .fetch_optional(&self.pool)
            .await?
            .as_ref()
            .map(entry)
            .transpose()
    }

    /// The viewer's own entries and the public ones, newest first. Each half walks its own index,
    /// so a page costs the same however large the library is.
    pub async fn entries(&self, shelf: Shelf, listing: &Listing<'_>) -> Result<Vec<Entry>> {
        let escaped = listing
            .search
            .to_lowercase()
            .replace('!', "!!")
            .replace('%', "!%")
            .replace('_', "!_");
        let query = "SELECT * FROM (SELECT * FROM entries WHERE kind = $1 AND owner = $2 AND created < $3 AND search LIKE $4 ESCAPE '!' ORDER BY created DESC LIMIT $5) AS own \
                     UNION ALL \
                     SELECT * FROM (SELECT * FROM entries WHERE kind = $1 AND visibility = $6 AND owner <> $2 AND created < $3 AND search LIKE $4 ESCAPE '!' ORDER BY created DESC LIMIT $5) AS shared \
                     ORDER BY created DESC LIMIT $5";
        // No account can have a space in its name.
        let query = sqlx::query(query)
            .bind(shelf.noun())
            .bind(listing.viewer.unwrap_or(" "))
            .bind(listing.before);
        let query = query
            .bind(format!("%{escaped}%"))
            .bind(listing.limit as i64)
            .bind(word(Visibility::Public)?);
        query
            .fetch_all(&self.pool)
            .await?
            .iter()
            .map(entry)
            .collect()
    }

    pub async fn body(&self, id: &str, body: Body) -> Result<Option<String>> {
        let query = match body {
            Body::Details => "SELECT details FROM bodies WHERE id = $1",
            Body::Samples => "SELECT samples FROM bodies WHERE id = $1",
        };
        sqlx::query_scalar(query)
            .bind(id)
            .fetch_optional(&self.pool)
            .await
    }

    pub async fn file(&self, id: &str, place: i64) -> Result<Option<File>> {
        let query = sqlx::query_as("SELECT name, bytes FROM files WHERE id = $1 AND place = $2")
            .bind(id)
            .bind(place);
        Ok(query
            .fetch_optional(&self.pool)
            .await?
            .map(|(name, bytes): (String, Vec<u8>)| File::new(name, bytes)))
    }

    pub async fn update_entry(&self, entry: &Entry) -> Result<()> {
        let update = "UPDATE entries SET name = $2, material = $3, source = $4, licence = $5, visibility = $6, search = $7 WHERE id = $1";
        let texts = [
            &entry.id,
            &entry.name,
            &entry.material,
            &entry.source,
            &entry.licence,
            &word(entry.visibility)?,
            &search_text(entry),
        ];
        texts
            .into_iter()
            .fold(sqlx::query(update), |query, text| query.bind(text))
            .execute(&self.pool)
            .await
            .map(drop)
    }

    pub async fn delete_entry(&self, id: &str) -> Result<()> {
        sqlx::query("DELETE FROM entries WHERE id = $1")
            .bind(id)
            .execute(&self.pool)
            .await
            .map(drop)
    }
}
