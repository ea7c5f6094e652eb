//! What datasets and models have in common.

use axum::Json;
use axum::http::StatusCode;
use formats::api::{Entry, EntryChange, Page};
use serde::Deserialize;

use super::Server;
use super::access::Caller;
use super::error::Failure;
use crate::store::{Collection, Contents, Listing, NewEntry, Part};

const MAX_TEXT: usize = 300;
const MAX_PAGE: usize = 200;

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Search {
    /// Text that the name, material, source or summary must contain
    #[param(
        max_length = 300,
        pattern = r"^[^\u0000-\u001f\u007f-\u009f]*$",
        nullable = false
    )]
    q: Option<String>,
    /// The `next` of the page before
    #[param(nullable = false)]
    before: Option<i64>,
    /// How many entries a page holds; 30 if left out
    #[param(minimum = 1, maximum = 200, nullable = false)]
    limit: Option<usize>,
}

pub(super) fn check_text(field: &str, text: &str) -> Result<(), Failure> {
    if text.chars().count() > MAX_TEXT || text.contains(char::is_control) {
        return Err(Failure::invalid(format!(
            "{field} must be one line of at most {MAX_TEXT} characters"
        )));
    }
    Ok(())
}

pub(super) fn apply(change: EntryChange, entry: &mut Entry) -> Result<(), Failure> {
    let Entry {
        name,
        material,
        source,
        licence,
        ..
    } = entry;
    for (field, new, old) in [
        ("name", change.name, name),
        ("material", change.material, material),
        ("source", change.source, source),
        ("licence", change.licence, licence),
    ] {
        if let Some(new) = new {
            check_text(field, &new)?;
            *old = new.trim().into();
        }
    }
    if entry.name.is_empty() {
        return Err(Failure::invalid("name must not be empty"));
    }
    entry.visibility = change.visibility.unwrap_or(entry.visibility);
    Ok(())
}

impl Server {
    pub(super) async fn add(&self, caller: &Caller, new: &NewEntry) -> Result<Entry, Failure> {
        let owner = caller.signed_in()?;
        self.store.add_entry(owner, new).await?;
        let mut entry = new.entry.clone();
        entry.owner = Some(owner.to_string()).filter(|owner| !owner.is_empty());
        Ok(caller.view(entry))
    }

    /// An entry that the caller may read, with one of its parts.
    pub(super) async fn contents(
        &self,
        caller: &Caller,
        collection: Collection,
        id: &str,
        part: Part,
    ) -> Result<(Entry, Contents), Failure> {
        let entry = self.readable(caller, collection, id).await?;
        let noun = match part {
            Part::File(_) => "file",
            _ => collection.noun(),
        };
        let contents = self.store.contents(id, part).await?;
        Ok((entry, contents.ok_or_else(|| Failure::missing(noun))?))
    }

    pub(super) async fn list(
        &self,
        caller: &Caller,
        collection: Collection,
        search: Search,
    ) -> Result<Json<Page>, Failure> {
        let (limit, text) = (search.limit.unwrap_or(30), search.q.unwrap_or_default());
        check_text("q", &text)?;
        if !(1..=MAX_PAGE).contains(&limit) {
            return Err(Failure::invalid(format!(
                "limit must be between 1 and {MAX_PAGE}, but is {limit}"
            )));
        }
        let listing = Listing {
            viewer: caller.name(),
            search: text.trim(),
            before: search.before.unwrap_or(i64::MAX),
            limit: limit + 1,
        };
        let entries = self.store.entries(collection, &listing).await?;
        let mut page = Page::default();
        page.next = (entries.len() > limit).then(|| entries[limit - 1].created);
        page.items = entries
            .into_iter()
            .take(limit)
            .map(|entry| caller.view(entry))
            .collect();
        Ok(Json(page))
    }

    pub(super) async fn change(
        &self,
        caller: &Caller,
        collection: Collection,
        id: &str,
        change: EntryChange,
    ) -> Result<Json<Entry>, Failure> {
        let mut entry = self.editable(caller, collection, id).await?;
        apply(change, &mut entry)?;
        self.store.update_entry(&entry).await?;
        Ok(Json(entry))
    }

    pub(super) async fn delete(
        &self,
        caller: &Caller,
        collection: Collection,
        id: &str,
    ) -> Result<StatusCode, Failure> {
        self.store
            .delete_entry(&self.editable(caller, collection, id).await?.id)
            .await?;
        Ok(StatusCode::NO_CONTENT)
    }
}
