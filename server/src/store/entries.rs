//! The library of datasets and models.

use formats::ModelFile;
use formats::api::{Entry, Visibility};
use formats::number::percent;
use sqlx::any::AnyRow;
use sqlx::{AnyConnection, Row};

use super::{Result, Spool, Store, new_id, now, variant_name, variant_named};

/// The kind of an entry while its chunks are written or deleted. No query for entries finds it.
pub(super) const INCOMPLETE: &str = "incomplete";
/// An entry that is incomplete for this many microseconds was left by a crash.
const ABANDONED_AFTER: i64 = 3600 * 1_000_000;

#[derive(Debug, Clone, Copy)]
pub enum Collection {
    Datasets,
    Models,
}

impl Collection {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Datasets => "dataset",
            Self::Models => "model",
        }
    }
}

pub struct NewEntry {
    pub collection: Collection,
    pub entry: Entry,
    pub details: Spool,
    pub samples: Spool,
    /// The uploaded files, with their names.
    pub files: Vec<(String, Spool)>,
}

impl NewEntry {
    pub fn new(collection: Collection, name: &str) -> Self {
        let mut entry = Entry::default();
        entry.id = new_id();
        entry.created = now();
        entry.name = one_line(name);
        Self {
            collection,
            entry,
            details: Spool::default(),
            samples: Spool::default(),
            files: Vec::new(),
        }
    }

    /// Refuses a model that could not be read again.
    pub fn of_model(file: &ModelFile) -> formats::Result<Self> {
        let text = file.to_json();
        ModelFile::parse(text.as_bytes())
            .map_err(|error| error.at("the model could not be read back once stored"))?;
        let mut new = Self::new(
            Collection::Models,
            if file.name.is_empty() {
                file.model.kind().title
            } else {
                &file.name
            },
        );
        let validated = file
            .validation()
            .and_then(|report| report.validated(&file.model)?.mean_loss_error);
        new.entry.summary = match validated {
            Some(error) => format!(
                "{}, loss error {} on held-out data",
                file.model.kind().name,
                percent(Some(error))
            ),
            None if file.provenance.estimate => format!("{}, an estimate", file.model.kind().name),
            None => file.model.kind().name.into(),
        };
        new.entry.source = one_line(&file.provenance.source);
        new.entry.licence = one_line(&file.provenance.licence);
        new.details = Spool::Memory(text.into_bytes());
        Ok(new)
    }

    /// Writes all of it, within the caller's transaction.
    pub(super) async fn insert(&self, owner: &str, connection: &mut AnyConnection) -> Result<()> {
        self.insert_row(owner, connection).await?;
        for chunk in self.insert_contents(connection).await? {
            chunk.insert(connection).await?;
        }
        Ok(())
    }

    async fn insert_row(&self, owner: &str, connection: &mut AnyConnection) -> Result<()> {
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
            self.collection.noun(),
            owner,
            &variant_name(self.entry.visibility)?,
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
            .execute(connection)
            .await
            .map(drop)
    }
}

/// Puts what the library shows of a model into its file, in place of what the file came with.
pub fn describe_model(file: &mut ModelFile, entry: &Entry) {
    file.name.clone_from(&entry.name);
    for (exported, shown) in [
        (&mut file.provenance.source, &entry.source),
        (&mut file.provenance.licence, &entry.licence),
    ] {
        // A long text that its owner left as it was is not cut to the library's one line.
        if one_line(exported) != *shown {
            exported.clone_from(shown);
        }
    }
}

async fn set_kind(connection: &mut AnyConnection, id: &str, kind: &str) -> Result<()> {
    sqlx::query("UPDATE entries SET kind = $2 WHERE id = $1")
        .bind(id)
        .bind(kind)
        .execute(connection)
        .await
        .map(drop)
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
    entry.visibility = variant_named(&row.try_get::<String, _>("visibility")?)?;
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
    /// The entry appears whole or not at all.
    pub async fn add_entry(&self, owner: &str, new: &NewEntry) -> Result<()> {
        let id = &new.entry.id;
        let mut transaction = self.begin_writing().await?;
        new.insert_row(owner, &mut transaction).await?;
        let chunks = new.insert_contents(&mut transaction).await?;
        if chunks.is_empty() {
            return transaction.commit().await;
        }
        set_kind(&mut transaction, id, INCOMPLETE).await?;
        transaction.commit().await?;
        if let Err(error) = self.insert_chunks(&chunks).await {
            let _ = self.delete_entry(id).await;
            return Err(error);
        }
        set_kind(&mut *self.pool.acquire().await?, id, new.collection.noun()).await
    }

    pub async fn entry(&self, collection: Collection, id: &str) -> Result<Option<Entry>> {
        let query = sqlx::query("SELECT * FROM entries WHERE id = $1 AND kind = $2")
            .bind(id)
            .bind(collection.noun());
        query
            .fetch_optional(&self.pool)
            .await?
            .as_ref()
            .map(entry)
            .transpose()
    }

    /// The viewer's own entries and the public ones, newest first. Each half walks its own index,
    /// so a page costs the same however large the library is.
    pub async fn entries(
        &self,
        collection: Collection,
        listing: &Listing<'_>,
    ) -> Result<Vec<Entry>> {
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
            .bind(collection.noun())
            .bind(listing.viewer.unwrap_or(" "))
            .bind(listing.before);
        let query = query
            .bind(format!("%{escaped}%"))
            .bind(listing.limit as i64)
            .bind(variant_name(Visibility::Public)?);
        query
            .fetch_all(&self.pool)
            .await?
            .iter()
            .map(entry)
            .collect()
    }

    pub async fn update_entry(&self, entry: &Entry) -> Result<()> {
        let update = "UPDATE entries SET name = $2, material = $3, source = $4, licence = $5, visibility = $6, search = $7 WHERE id = $1";
        let texts = [
            &entry.id,
            &entry.name,
            &entry.material,
            &entry.source,
            &entry.licence,
            &variant_name(entry.visibility)?,
            &search_text(entry),
        ];
        let query = (texts.into_iter()).fold(sqlx::query(update), |query, text| query.bind(text));
        self.write(query).await.map(drop)
    }

    /// Deletes what crashes and broken uploads left behind.
    pub async fn delete_abandoned_entries(&self) -> Result<()> {
        let ids: Vec<String> =
            sqlx::query_scalar("SELECT id FROM entries WHERE kind = $1 AND created < $2")
                .bind(INCOMPLETE)
                .bind(now() - ABANDONED_AFTER)
                .fetch_all(&self.pool)
                .await?;
        for id in ids {
            self.delete_entry(&id).await?;
        }
        Ok(())
    }

    pub async fn delete_entry(&self, id: &str) -> Result<()> {
        let mut transaction = self.begin_writing().await?;
        set_kind(&mut transaction, id, INCOMPLETE).await?;
        transaction.commit().await?;
        self.delete_chunks(id).await?;
        self.write(sqlx::query("DELETE FROM entries WHERE id = $1").bind(id))
            .await
            .map(drop)
    }
}
