//! What an entry holds. A small value is in its own row, and a large one is in chunks. So no
//! request needs a large value in memory, or holds SQLite's one write lock for long.

use std::io::Write;
use std::time::Instant;

use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use sqlx::{AnyConnection, AssertSqlSafe, Row};

use super::entries::INCOMPLETE;
use super::spool::CHUNK_BYTES;
use super::{NewEntry, Result, Spool, Store};

#[derive(Debug, Clone, Copy)]
pub enum Part {
    /// JSON: a model's file, or a dataset's description.
    Details,
    /// JSON: a dataset's samples in SI.
    Samples,
    /// The uploaded file at this place.
    File(i64),
}

impl Part {
    fn name(self) -> String {
        match self {
            Self::Details => "details".into(),
            Self::Samples => "samples".into(),
            Self::File(place) => format!("file {place}"),
        }
    }

    fn column(self) -> &'static str {
        match self {
            Self::Details => "details",
            Self::Samples => "samples",
            Self::File(_) => "bytes",
        }
    }

    fn table(self) -> &'static str {
        match self {
            Self::File(_) => "files",
            _ => "bodies",
        }
    }

    /// The condition that finds its row, with the entry's id as `$1`.
    fn row(self) -> String {
        match self {
            Self::File(place) => format!("files.id = $1 AND files.place = {place}"),
            _ => "bodies.id = $1".into(),
        }
    }
}

/// A part that is ready to be read piece by piece.
pub struct Contents {
    store: Store,
    id: String,
    part: Part,
    /// The whole of a small value.
    inline: Vec<u8>,
    chunk_bytes: u64,
}

impl Contents {
    pub fn size(&self) -> u64 {
        self.inline.len() as u64 + self.chunk_bytes
    }

    /// Fails if the entry is deleted meanwhile. It holds no connection between chunks.
    pub fn into_chunks(self) -> impl Stream<Item = Result<Vec<u8>>> + Send + 'static {
        let Self {
            store,
            id,
            part,
            inline,
            chunk_bytes,
        } = self;
        let chunks = stream::iter(0..chunk_bytes.div_ceil(CHUNK_BYTES)).then(move |place| {
            let pool = store.pool.clone();
            let query = sqlx::query_scalar(
                "SELECT bytes FROM chunks WHERE id = $1 AND part = $2 AND place = $3",
            )
            .bind(id.clone())
            .bind(part.name())
            .bind(place as i64);
            async move { query.fetch_one(&pool).await }
        });
        stream::iter((!inline.is_empty()).then_some(Ok(inline))).chain(chunks)
    }

    pub async fn into_spool(self) -> Result<Spool> {
        let mut spool = Spool::default();
        let mut chunks = std::pin::pin!(self.into_chunks());
        while let Some(chunk) = chunks.try_next().await? {
            tokio::task::block_in_place(|| spool.write_all(&chunk))?;
        }
        Ok(spool)
    }
}

/// One piece of a large value that is to be stored.
pub(super) struct Chunk<'a> {
    id: &'a str,
    part: Part,
    value: &'a Spool,
    place: u64,
}

impl<'a> Chunk<'a> {
    fn all(id: &'a str, part: Part, value: &'a Spool) -> impl Iterator<Item = Self> {
        (0..value.chunk_count()).map(move |place| Self {
            id,
            part,
            value,
            place,
        })
    }

    pub(super) async fn insert(&self, connection: &mut AnyConnection) -> Result<()> {
        sqlx::query("INSERT INTO chunks (id, part, place, bytes) VALUES ($1, $2, $3, $4)")
            .bind(self.id)
            .bind(self.part.name())
            .bind(self.place as i64)
            .bind(self.value.chunk(self.place)?)
            .execute(connection)
            .await
            .map(drop)
    }
}

impl NewEntry {
    /// Writes the rows of the parts, with up to a chunk's worth of values. Gives what is left to write.
    pub(super) async fn insert_contents(
        &self,
        connection: &mut AnyConnection,
    ) -> Result<Vec<Chunk<'_>>> {
        let id = &self.entry.id;
        let mut chunks = Vec::new();
        let mut room = CHUNK_BYTES;
        let mut inline = |part, value| {
            let size = Spool::size(value);
            if size > room {
                chunks.extend(Chunk::all(id, part, value));
                return Ok(Vec::new());
            }
            room -= size;
            value.to_vec()
        };
        let text =
            |bytes| String::from_utf8(bytes).map_err(|error| sqlx::Error::Encode(error.into()));
        sqlx::query("INSERT INTO bodies (id, details, samples) VALUES ($1, $2, $3)")
            .bind(id)
            .bind(text(inline(Part::Details, &self.details)?)?)
            .bind(text(inline(Part::Samples, &self.samples)?)?)
            .execute(&mut *connection)
            .await?;
        for (place, (name, bytes)) in (0..).zip(&self.files) {
            sqlx::query("INSERT INTO files (id, place, name, bytes) VALUES ($1, $2, $3, $4)")
                .bind(id)
                .bind(place)
                .bind(name)
                .bind(inline(Part::File(place), bytes)?)
                .execute(&mut *connection)
                .await?;
        }
        Ok(chunks)
    }
}

impl Store {
    pub async fn contents(&self, id: &str, part: Part) -> Result<Option<Contents>> {
        let select = format!(
            "SELECT {column}, (SELECT COALESCE(SUM(length(chunks.bytes)), 0) FROM chunks WHERE chunks.id = $1 AND part = $2) \
             FROM {table} JOIN entries ON entries.id = $1 WHERE {row} AND kind <> $3",
            column = part.column(),
            table = part.table(),
            row = part.row(),
        );
        let query = sqlx::query(AssertSqlSafe(select))
            .bind(id)
            .bind(part.name())
            .bind(INCOMPLETE);
        let Some(row) = query.fetch_optional(&self.pool).await? else {
            return Ok(None);
        };
        Ok(Some(Contents {
            store: self.clone(),
            id: id.into(),
            part,
            inline: value_of(&row, part)?,
            chunk_bytes: row.try_get::<i64, _>(1)? as u64,
        }))
    }

    pub async fn file_name(&self, id: &str, place: i64) -> Result<Option<String>> {
        sqlx::query_scalar("SELECT name FROM files WHERE id = $1 AND place = $2")
            .bind(id)
            .bind(place)
            .fetch_optional(&self.pool)
            .await
    }

    /// Each in a transaction of its own.
    pub(super) async fn insert_chunks(&self, chunks: &[Chunk<'_>]) -> Result<()> {
        for chunk in chunks {
            let start = Instant::now();
            chunk.insert(&mut *self.pool.acquire().await?).await?;
            self.let_others_write(start).await;
        }
        Ok(())
    }

    pub(super) async fn delete_chunks(&self, id: &str) -> Result<()> {
        let delete = "DELETE FROM chunks WHERE id = $1 AND (part, place) IN (SELECT part, place FROM chunks WHERE id = $1 LIMIT 8)";
        loop {
            let start = Instant::now();
            if self.write(sqlx::query(delete).bind(id)).await? == 0 {
                return Ok(());
            }
            self.let_others_write(start).await;
        }
    }

    /// SQLite's writers poll for its lock, so they get it only if it is free for some of the time.
    async fn let_others_write(&self, start: Instant) {
        if self.location.is_sqlite() {
            tokio::time::sleep(start.elapsed()).await;
        }
    }
}

fn value_of(row: &sqlx::any::AnyRow, part: Part) -> Result<Vec<u8>> {
    match part {
        Part::File(_) => row.try_get(0),
        _ => row.try_get(0).map(String::into_bytes),
    }
}

/// Moves the large values of a database from before there were chunks.
pub(super) async fn split_large_values(connection: &mut AnyConnection) -> Result<()> {
    let select = "SELECT id, CAST(-1 AS BIGINT) FROM bodies WHERE octet_length(details) + octet_length(samples) > $1 \
                  UNION ALL SELECT id, place FROM files WHERE octet_length(bytes) > $1";
    let large: Vec<(String, i64)> = sqlx::query_as(select)
        .bind(CHUNK_BYTES as i64)
        .fetch_all(&mut *connection)
        .await?;
    for (id, place) in large {
        if place < 0 {
            split(connection, &id, Part::Details).await?;
            split(connection, &id, Part::Samples).await?;
        } else {
            split(connection, &id, Part::File(place)).await?;
        }
    }
    Ok(())
}

async fn split(connection: &mut AnyConnection, id: &str, part: Part) -> Result<()> {
    let select = format!(
        "SELECT {} FROM {} WHERE {}",
        part.column(),
        part.table(),
        part.row()
    );
    let row = sqlx::query(AssertSqlSafe(select))
        .bind(id)
        .fetch_one(&mut *connection)
        .await?;
    let value = Spool::Memory(value_of(&row, part)?);
    for chunk in Chunk::all(id, part, &value) {
        chunk.insert(connection).await?;
    }
    let empty = format!(
        "UPDATE {table} SET {column} = $2 WHERE {row}",
        table = part.table(),
        column = part.column(),
        row = part.row(),
    );
    let empty = sqlx::query(AssertSqlSafe(empty)).bind(id);
    let empty = match part {
        Part::File(_) => empty.bind(Vec::<u8>::new()),
        _ => empty.bind(""),
    };
    empty.execute(connection).await.map(drop)
}
