//! Backups, and databases of the first release.

use serde_json::json;
use sqlx::{AssertSqlSafe, Row};

use crate::harness::{Client, Lab};
use crate::synthetic::padded_loops;

crate::on_both_databases!(
    a_released_database_opens_whole_and_a_newer_one_is_refused,
    a_released_databases_jobs_run_and_its_large_files_are_whole,
    a_backup_leaves_a_released_database_as_it_is_and_its_jobs_run_once_restored,
);

/// Frozen with a synthetic dataset, its job and its model; never regenerate it.
const FROZEN: &[u8] = include_bytes!("fixtures/schema-1.db");

/// Everything that a user can read.
fn contents(client: &Client) -> Vec<String> {
    let of_collection = |collection: &'static str, parts: &'static [&str]| {
        let items = client.get(collection).json()["items"]
            .as_array()
            .unwrap()
            .clone();
        items.into_iter().flat_map(move |item| {
            parts
                .iter()
                .map(move |part| format!("{collection}/{}{part}", item["id"].as_str().unwrap()))
        })
    };
    let paths = of_collection("datasets", &["", "/data", "/files/0"])
        .chain(of_collection("models", &["", "/export"]))
        .chain(["jobs".into()]);
    paths
        .map(|path| client.get(&path))
        .inspect(|reply| assert_eq!(reply.status, 200, "{}", reply.text))
        .map(|reply| reply.text)
        .collect()
}

#[test]
fn a_live_backup_carries_everything_from_sqlite_to_postgresql_and_back() {
    let (first, Some(second), third) = (Lab::sqlite(), Lab::postgres(), Lab::sqlite()) else {
        return;
    };
    let (token, (_server, client)) = (first.run("user add lab"), first.serve(""));
    let client = client.signed_in(&token);
    let dataset = client.upload("large.csv", &padded_loops(2 << 20), &[]).id();
    client.job_when(&client.job(&dataset, "preisach"), "succeeded");
    for (from, to) in [(&first, &second), (&second, &third)] {
        let (_restored, copy) = to.serve("");
        let backup = from.folder.path().join("backup.db").display().to_string();
        from.run(&format!("backup {backup}"));
        assert!(
            from.refusal(&format!("backup {backup}"))
                .contains("never overwrites")
        );
        to.run(&format!("restore {backup}"));
        assert!(
            to.refusal(&format!("restore {backup}"))
                .contains("already holds data")
        );
        assert_eq!(contents(&copy.signed_in(&token)), contents(&client));
    }
}

fn a_released_database_opens_whole_and_a_newer_one_is_refused(lab: Lab) {
    lab.write(
        if lab.postgres.is_some() {
            "frozen.db"
        } else {
            "lab.db"
        },
        FROZEN,
    );
    lab.postgres
        .iter()
        .for_each(|_| drop(lab.run("restore frozen.db")));
    let (server, client) = lab.serve("");
    let client = client.signed_in(&lab.run("user add lab"));
    let texts = contents(&client);
    assert_eq!(texts.len(), 6);
    assert!(
        texts[0].contains("\"correct\":[\"centre\"]")
            && texts[2].starts_with("loop,H [A/m],B [T]")
            && texts[3].contains("\"sigma_u\"")
            && texts[5].contains("succeeded")
    );
    let dataset = client.get("datasets").json()["items"][0]["id"].take();
    client.job_when(
        &client
            .send(
                "POST",
                "jobs",
                json!({"dataset": dataset, "model": "preisach"}),
            )
            .id(),
        "succeeded",
    );
    drop(server);
    lab.sql("INSERT INTO hysteron_migrations (version, description, success, checksum, execution_time) SELECT 999, description, success, checksum, 0 FROM hysteron_migrations WHERE version = 1");
    assert!(
        lab.refusal("serve --listen 127.0.0.1:0")
            .contains("schema version 999, from a newer Hysteron")
    );
}

/// Gives the lab the frozen database at schema 1, as the first release left it: with a job that
/// waits, one that was running, one that was paused, and the queue's task for the first.
fn released_with_jobs(lab: &Lab) {
    if lab.postgres.is_some() {
        let frozen = Lab::sqlite();
        frozen.write("lab.db", FROZEN);
        lab.with_pool(async |pool| {
            let mut migrator = sqlx::migrate!();
            migrator.dangerous_set_table_name("hysteron_migrations");
            Ok(migrator.run_to(1, pool).await?)
        });
        for table in ["entries", "bodies", "files", "identifications"] {
            copy_table(&frozen, lab, table);
        }
    } else {
        lab.write("lab.db", FROZEN);
    }
    let queue = match lab.postgres {
        Some(_) => apalis_postgres::PostgresStorage::migrations(),
        None => apalis_sqlite::SqliteStorage::migrations(),
    };
    lab.with_pool(async |pool| Ok(queue.run(pool).await?));
    for (id, state, control) in [
        ("a1", "queued", "run"),
        ("a2", "running", "run"),
        ("a3", "running", "pause"),
    ] {
        lab.sql(&format!(
            "INSERT INTO identifications SELECT '{id}', owner, request, '{state}', '{control}', 0, 'old', 0, '', '', '', created + 1 \
             FROM identifications WHERE state = 'succeeded'"
        ));
    }
    lab.sql(&format!(
        "INSERT INTO {} (id, job_type, job) VALUES ('01ARZ3NDEKTSV4RRFFQ69G5FAV', 'identifications', '\"a1\"')",
        lab.tasks()
    ));
}

fn copy_table(from: &Lab, to: &Lab, table: &str) {
    let select = AssertSqlSafe(format!("SELECT * FROM {table}"));
    for row in from.with_pool(async |pool| sqlx::query(select).fetch_all(pool).await) {
        let marks: Vec<String> = (1..=row.len()).map(|k| format!("${k}")).collect();
        let mut insert = sqlx::query(AssertSqlSafe(format!(
            "INSERT INTO {table} VALUES ({})",
            marks.join(", ")
        )));
        for k in 0..row.len() {
            insert = if let Ok(number) = row.try_get::<i64, _>(k) {
                insert.bind(number)
            } else if let Ok(text) = row.try_get::<String, _>(k) {
                insert.bind(text)
            } else {
                insert.bind(row.get::<Vec<u8>, _>(k))
            };
        }
        to.with_pool(async |pool| insert.execute(pool).await);
    }
}

fn assert_released_jobs_run(lab: &Lab, client: &Client) {
    client.job_when("a1", "succeeded");
    client.job_when("a2", "succeeded");
    assert_eq!(client.job_now("a3")["paused"], true);
    assert_eq!(
        lab.count(&format!("SELECT COUNT(*) FROM {}", lab.tasks())),
        0
    );
    client.steer("a3", "resume");
    client.job_when("a3", "succeeded");
    assert_eq!(client.count("models"), 4);
}

fn a_released_databases_jobs_run_and_its_large_files_are_whole(lab: Lab) {
    released_with_jobs(&lab);
    let large = padded_loops(3 << 20);
    lab.with_pool(async |pool| {
        sqlx::query("UPDATE files SET bytes = $1")
            .bind(large.as_bytes())
            .execute(pool)
            .await?;
        // Past the limit of a model file, as the model of a large table was.
        sqlx::query("UPDATE bodies SET details = details || $1 WHERE samples = ''")
            .bind(" ".repeat(32 << 20))
            .execute(pool)
            .await?;
        sqlx::query("UPDATE bodies SET samples = $1 || samples WHERE samples <> ''")
            .bind(" ".repeat(2 << 20))
            .execute(pool)
            .await
    });
    let (_server, client) = lab.serve("");
    assert_released_jobs_run(&lab, &client);
    let frozen_job = client.get("jobs").json()[3]["id"].take();
    assert_eq!(
        client.model_of(frozen_job.as_str().unwrap())["file"]["kind"],
        "preisach"
    );
    let dataset = client.job_now("a1")["dataset"].take();
    assert!(
        client
            .get(&format!("datasets/{}/files/0", dataset.as_str().unwrap()))
            .text
            == large
    );
    assert_eq!(
        lab.count("SELECT COUNT(*) FROM files WHERE length(bytes) > 0"),
        0
    );
}

fn a_backup_leaves_a_released_database_as_it_is_and_its_jobs_run_once_restored(lab: Lab) {
    released_with_jobs(&lab);
    let backup = lab.folder.path().join("backup.db");
    lab.run("backup backup.db");
    assert_eq!(lab.count("SELECT MAX(version) FROM hysteron_migrations"), 1);
    let other = Lab::sqlite();
    let (_server, client) = other.serve("");
    other.run(&format!("restore {}", backup.display()));
    assert_released_jobs_run(&other, &client);
}
