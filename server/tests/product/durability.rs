//! Nothing acknowledged is lost, whatever dies.

use std::time::Duration;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::api::held_job;
use crate::harness::{Client, FORM, LOOPS, Lab, eventually, form};

crate::on_both_databases!(
    acknowledged_work_survives_a_few_kills,
    a_stale_worker_cannot_overwrite_the_result,
    a_job_that_keeps_killing_its_worker_fails_with_the_reason,
    sigterm_hands_a_running_job_back,
    a_released_database_opens_whole_and_a_newer_one_is_refused,
);

/// Uploads and submits until the server dies, and gives the ids that it acknowledged.
fn submit_until_killed(client: Client) -> (Vec<String>, Vec<String>) {
    let (mut datasets, mut jobs) = (Vec::new(), Vec::new());
    while let Ok(reply) = client.try_send(
        "POST",
        "datasets",
        FORM,
        &form("synthetic.csv", &LOOPS, &[]),
    ) {
        datasets.push(reply.id());
        let request =
            json!({"dataset": reply.id(), "model": "preisach", "loops": [2, 5, 8]}).to_string();
        if jobs.is_empty() {
            jobs.extend(
                client
                    .try_send("POST", "jobs", "application/json", &request)
                    .map(|reply| reply.id()),
            );
        }
    }
    (datasets, jobs)
}

fn survive(lab: Lab, kills: usize) {
    let (mut random, mut datasets, mut jobs) =
        (ChaCha8Rng::seed_from_u64(1), Vec::new(), Vec::new());
    std::sync::LazyLock::force(&LOOPS);
    for _ in 0..kills {
        let (worker, (server, client)) = (lab.worker(), lab.serve("--max-jobs 1000"));
        let submitter = std::thread::spawn(|| submit_until_killed(client));
        let mut victims = vec![server, worker];
        victims.rotate_left(random.random_range(0..2));
        for victim in victims {
            std::thread::sleep(Duration::from_millis(random.random_range(0..700)));
            drop(victim);
        }
        let acknowledged = submitter.join().unwrap();
        datasets.extend(acknowledged.0);
        jobs.extend(acknowledged.1);
    }
    let (_server, client) = lab.serve("");
    assert!(
        !jobs.is_empty()
            && datasets
                .iter()
                .all(|id| client.get(&format!("datasets/{id}/files/0")).text == *LOOPS)
    );
    let ended = |id: &String| {
        eventually(|| {
            Some(client.get(&format!("jobs/{id}")).json())
                .filter(|job| job["state"] == "succeeded" || job["state"] == "failed")
        })
    };
    let ends: Vec<Value> = jobs.iter().map(ended).collect();
    // A job may be unlucky five times; then it has to say so.
    assert!(
        ends.iter()
            .all(|job| job["model_id"].is_string()
                != (job["attempts"] == 5 && job["error"].is_string())),
        "{ends:?}"
    );
    let again = ends.iter().filter(|job| job["attempts"] != 1).count();
    eventually(|| {
        client
            .get("jobs")
            .json()
            .as_array()
            .unwrap()
            .iter()
            .all(|job| job["state"] != "queued" && job["state"] != "running")
            .then_some(())
    });
    let successes = lab.count("SELECT COUNT(*) FROM identifications JOIN entries ON entries.id = model_id WHERE state = 'succeeded'");
    assert_eq!(
        [
            lab.count("SELECT COUNT(*) FROM entries WHERE kind = 'model'"),
            lab.count("SELECT COUNT(*) FROM identifications WHERE state = 'succeeded'")
        ],
        [successes; 2]
    );
    assert_eq!(
        lab.count("SELECT COUNT(*) FROM entries WHERE kind = 'dataset'"),
        lab.count("SELECT COUNT(*) FROM files")
    );
    println!(
        "{kills} kills of a server and a worker: {} uploads and {} jobs acknowledged, none lost; {again} jobs ran again",
        datasets.len(),
        jobs.len()
    );
}

fn acknowledged_work_survives_a_few_kills(lab: Lab) {
    survive(lab, 4);
}

#[test]
#[ignore = "takes minutes: cargo xtask soak"]
fn soak() {
    [Lab::sqlite()]
        .into_iter()
        .chain(Lab::postgres())
        .for_each(|lab| survive(lab, 100));
}

fn a_stale_worker_cannot_overwrite_the_result(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let (job, _stale) = (held_job(&client), lab.worker());
    client.job_when(&job, "running");
    // Another worker takes the job over and ends it, in the instant in which this one is let go.
    lab.sql("UPDATE identifications SET control = 'finish', lease = 'another', state = 'succeeded', model_id = 'abc'");
    let next = client.job(&client.dataset(), "preisach");
    client.job_when(&next, "succeeded");
    assert_eq!(
        (
            client.job_when(&job, "succeeded")["model_id"].take(),
            client.count("models")
        ),
        (json!("abc"), 1)
    );
}

fn a_job_that_keeps_killing_its_worker_fails_with_the_reason(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let job = held_job(&client);
    for attempt in 1..=5 {
        let _killed = lab.worker();
        eventually(|| {
            (client.get(&format!("jobs/{job}")).json()["attempts"] == attempt).then_some(())
        });
    }
    let _worker = lab.worker();
    assert!(
        client.job_when(&job, "failed")["error"]
            .as_str()
            .unwrap()
            .contains("died 5 times")
    );
}

fn sigterm_hands_a_running_job_back(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let (job, mut worker) = (held_job(&client), lab.worker());
    client.job_when(&job, "running");
    worker.signal(Signal::TERM);
    assert!(worker.0.wait().unwrap().success());
    let handed_back = client.get(&format!("jobs/{job}")).json();
    assert_eq!(
        (&handed_back["state"], &handed_back["attempts"]),
        (&json!("queued"), &json!(0))
    );
}

#[test]
fn with_the_database_down_requests_get_503_and_everything_resumes_by_itself() {
    let Some(lab) = Lab::postgres() else { return };
    let (_server, client) = lab.serve("--no-worker");
    let (job, _worker, postgres) = (
        held_job(&client),
        lab.worker(),
        lab.postgres.as_ref().unwrap(),
    );
    client.job_when(&job, "running");
    postgres.stop();
    client
        .get("datasets")
        .assert_problem(503, "database is unavailable");
    assert_eq!(client.get("/healthz").status, 503);
    postgres.start();
    eventually(|| (client.get("/healthz").status == 200).then_some(()));
    client.steer(&job, "resume");
    client.job_when(&job, "succeeded");
    client.job_when(&client.job(&client.dataset(), "preisach"), "succeeded");
    assert_eq!(client.count("models"), 2);
}

#[test]
fn with_postgresql_out_of_space_an_upload_gets_507_and_is_not_half_stored() {
    let Some(lab) = Lab::postgres() else { return };
    let (_server, client) = lab.serve("");
    lab.sql("CREATE FUNCTION no_room() RETURNS trigger AS $$ BEGIN RAISE disk_full; END $$ LANGUAGE plpgsql; CREATE TRIGGER no_room BEFORE INSERT ON files EXECUTE FUNCTION no_room()");
    client
        .upload("a.csv", &LOOPS, &[])
        .assert_problem(507, "disk is full");
    lab.sql("DROP TRIGGER no_room ON files");
    client.dataset();
    assert_eq!(client.count("datasets"), 1);
}

#[test]
fn with_sqlite_out_of_space_an_upload_gets_507_and_service_resumes() {
    // A small file system in a mount namespace of the server's own.
    let lab = Lab::sqlite();
    let script = "mount -t tmpfs -o size=3m none \"$PWD\" && cd \"$PWD\" && exec \"$0\" serve --listen 127.0.0.1:0";
    let namespace = || {
        let mut command = std::process::Command::new("unshare");
        command
            .args(["--map-root-user", "--mount", "sh", "-c"])
            .current_dir(&lab.folder)
            .env_remove("HYSTERON_DATABASE");
        command
    };
    if !namespace()
        .arg("mount -t tmpfs none \"$PWD\"")
        .status()
        .is_ok_and(|status| status.success())
    {
        return eprintln!("skipped: this system allows no mount namespace");
    }
    let mut command = namespace();
    command.args([script, crate::harness::BINARY]);
    let (server, client) = crate::harness::Process::serving(command);
    let ballast = format!("/proc/{}/cwd/ballast", server.0.id());
    assert!(std::fs::write(&ballast, vec![1; 4 << 20]).is_err());
    client
        .upload("a.csv", &LOOPS, &[])
        .assert_problem(507, "disk is full");
    assert_eq!(client.count("datasets"), 0);
    std::fs::remove_file(ballast).unwrap();
    client.job_when(&client.job(&client.dataset(), "preisach"), "succeeded");
}

/// Everything that a user can read.
fn contents(client: &Client) -> Vec<String> {
    let of_shelf = |shelf: &'static str, parts: &'static [&str]| {
        let items = client.get(shelf).json()["items"]
            .as_array()
            .unwrap()
            .clone();
        items.into_iter().flat_map(move |item| {
            parts
                .iter()
                .map(move |part| format!("{shelf}/{}{part}", item["id"].as_str().unwrap()))
        })
    };
    let paths = of_shelf("datasets", &["", "/data", "/files/0"])
        .chain(of_shelf("models", &["", "/export"]))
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
    client.job_when(&client.job(&client.dataset(), "preisach"), "succeeded");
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
    // Frozen with a synthetic dataset, its job and its model; never regenerate it.
    let frozen = include_bytes!("fixtures/schema-1.db");
    lab.write(
        if lab.postgres.is_some() {
            "frozen.db"
        } else {
            "lab.db"
        },
        frozen,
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
