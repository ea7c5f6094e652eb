//! A command does what was meant, or ends with the cause.

use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use rustix::process::Signal;

use crate::harness::{Lab, Process, eventually};

crate::on_both_databases!(
    user_add_says_which_database_it_changed_and_a_flag_beats_the_environment,
    a_backup_of_what_is_no_hysteron_database_is_refused,
    listing_or_removing_users_makes_no_database,
    a_file_that_is_no_whole_backup_is_not_restored,
    processes_that_start_together_set_up_the_database_once,
);

fn stderr_of(lab: &Lab, line: &str) -> String {
    let output = lab.command(line).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

fn user_add_says_which_database_it_changed_and_a_flag_beats_the_environment(lab: Lab) {
    let url = lab.database_url();
    assert!(stderr_of(&lab, "user add first").contains(url.trim_start_matches("sqlite:")));
    assert!(stderr_of(&lab, "user add second --data-dir flag").contains("/flag/hysteron.db"));
    assert!(!lab.run("user list").contains("second"));
    assert!(lab.run("user list --data-dir flag").starts_with("second"));
    let with_password = url.replace("lab@", "lab:sesame@");
    assert!(
        !stderr_of(&lab, &format!("user add third --database {with_password}")).contains("sesame")
    );
}

fn a_backup_of_what_is_no_hysteron_database_is_refused(lab: Lab) {
    lab.write("lab.db", "");
    lab.sql("CREATE TABLE recipes (name TEXT)");
    assert!(
        lab.refusal("backup a.db")
            .contains("is not a Hysteron database")
    );
    for flag in ["--data-dir typo", "--database sqlite:typo.db"] {
        let refusal = lab.refusal(&format!("backup a.db {flag}"));
        assert!(
            refusal.contains("no database to back up") && refusal.contains("typo"),
            "{refusal}"
        );
    }
    let files: Vec<_> = lab
        .folder
        .path()
        .read_dir()
        .unwrap()
        .map(|file| file.unwrap().file_name())
        .collect();
    assert_eq!(files, ["lab.db"]);
}

fn listing_or_removing_users_makes_no_database(lab: Lab) {
    lab.write("lab.db", "");
    lab.sql("CREATE TABLE recipes (name TEXT)");
    for command in ["user list", "user remove lab", "user remove lab --token 1"] {
        // Had one of them set it up, the next would find a Hysteron database.
        assert!(lab.refusal(command).contains("is not a Hysteron database"));
        for flag in ["--data-dir typo", "--database sqlite:typo.db"] {
            let refusal = lab.refusal(&format!("{command} {flag}"));
            assert!(
                refusal.contains("there is no database at") && refusal.contains("typo"),
                "{refusal}"
            );
        }
    }
    assert_eq!(lab.folder.path().read_dir().unwrap().count(), 1);
}

fn a_file_that_is_no_whole_backup_is_not_restored(lab: Lab) {
    let foreign = Lab::sqlite();
    foreign.write("lab.db", "");
    foreign.sql("CREATE TABLE recipes (name TEXT)");
    let foreign = std::fs::read(foreign.folder.path().join("lab.db")).unwrap();
    let whole = include_bytes!("fixtures/schema-1.db");
    for (bytes, cause) in [
        (&foreign[..], "another program"),
        (&whole[..whole.len() / 2], "cut short"),
        (&whole[..whole.len() - 4096], "cut short"),
        (&whole[..whole.len() - 1], "cut short"),
        (b"H,B\n1,2\n", "no SQLite file"),
        (b"", "is empty"),
    ] {
        lab.write("backup.db", bytes);
        let refusal = lab.refusal("restore backup.db");
        assert!(
            refusal.contains("backup.db") && refusal.contains(cause),
            "{refusal}"
        );
    }
    assert!(!lab.folder.path().join("lab.db").exists());
}

fn processes_that_start_together_set_up_the_database_once(lab: Lab) {
    std::thread::scope(|scope| {
        for index in 0..4 {
            let lab = &lab;
            scope.spawn(move || lab.run(&format!("user add user{index}")));
        }
    });
    assert_eq!(lab.run("user list").lines().count(), 4);
}

#[test]
fn databases_and_backups_are_for_their_owner_alone() {
    let lab = Lab::sqlite();
    let (_server, client) = lab.serve("--data-dir data");
    client.dataset();
    lab.run("backup backup.db --data-dir data");
    lab.run("restore backup.db");
    for name in [
        "data",
        "data/hysteron.db",
        "data/hysteron.db-wal",
        "backup.db",
        "lab.db",
    ] {
        let mode = lab
            .folder
            .path()
            .join(name)
            .metadata()
            .unwrap()
            .permissions()
            .mode();
        assert_eq!(mode & 0o077, 0, "{name}");
    }
}

#[test]
fn a_database_that_is_down_is_named_with_the_cause() {
    let Some(lab) = Lab::postgres() else { return };
    lab.postgres.as_ref().unwrap().stop();
    let refusal = lab.refusal("backup a.db");
    assert!(
        refusal.contains(&lab.database_url()) && refusal.contains("refused"),
        "{refusal}"
    );
}

#[test]
fn a_postgresql_user_without_the_rights_is_told_what_to_grant() {
    let Some(lab) = Lab::postgres() else { return };
    lab.sql("CREATE DATABASE shared");
    lab.sql("CREATE USER guest; GRANT ALL ON DATABASE shared TO guest");
    let url = lab.database_url().replace("lab@", "guest@");
    let url = format!("{}shared", url.strip_suffix("postgres").unwrap());
    // Before PostgreSQL 15 everybody had this right.
    let revoke = "REVOKE CREATE ON SCHEMA public FROM PUBLIC";
    lab.with_pool(async |_| {
        let pool = sqlx::AnyPool::connect(&url.replace("guest@", "lab@")).await?;
        sqlx::raw_sql(revoke).execute(&pool).await
    });
    let refusal = lab.refusal(&format!("serve --listen 127.0.0.1:0 --database {url}"));
    for part in [
        "permission denied for schema public",
        "OWNER TO",
        "hstore and pgcrypto",
    ] {
        assert!(refusal.contains(part), "{refusal}");
    }
    lab.sql("ALTER DATABASE shared OWNER TO guest");
    let (_server, client) = lab.serve(&format!("--database {url}"));
    client.job_when(&client.job(&client.dataset(), "everett"), "succeeded");
}

#[test]
fn a_start_that_waits_for_the_database_hears_a_signal() {
    let Some(lab) = Lab::postgres() else { return };
    lab.holding_the_queue(|| {
        let mut server = Process(
            lab.command("serve --listen 127.0.0.1:0")
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        eventually(|| {
            (lab.count("SELECT COUNT(*) FROM pg_locks WHERE NOT granted") == 1).then_some(())
        });
        server.signal(Signal::TERM);
        assert_eq!(eventually(|| server.0.try_wait().unwrap()).code(), Some(1));
    });
}

#[test]
fn sslmode_encrypts_and_checks_the_connection_to_postgresql() {
    let Some(lab) = Lab::postgres() else { return };
    let [authority, other] = lab.postgres.as_ref().unwrap().require_tls();
    let by_address = lab.database_url();
    let by_name = by_address.replace("127.0.0.1", "localhost");
    let verified = |url: &str, root: &std::path::Path| {
        format!(
            "--database {url}?sslmode=verify-full&sslrootcert={}",
            root.display()
        )
    };
    for (flag, cause) in [
        (
            format!("--database {by_name}?sslmode=disable"),
            "no encryption",
        ),
        (verified(&by_name, &other), "UnknownIssuer"),
        (verified(&by_address, &authority), "not valid for name"),
    ] {
        let refusal = lab.refusal(&format!("user list {flag}"));
        assert!(refusal.contains(cause), "{refusal}");
    }
    let token = lab.run(&format!(
        "user add lab --database {by_address}?sslmode=require"
    ));
    let (_server, client) = lab.serve(&verified(&by_name, &authority));
    let client = client.signed_in(&token);
    client.job_when(&client.job(&client.dataset(), "everett"), "succeeded");
}

#[test]
fn sslmode_require_refuses_a_postgresql_without_tls() {
    let Some(lab) = Lab::postgres() else { return };
    let refusal = lab.refusal(&format!(
        "user list --database {}?sslmode=require",
        lab.database_url()
    ));
    assert!(refusal.contains("does not support TLS"), "{refusal}");
}
