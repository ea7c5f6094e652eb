//! Nothing acknowledged is lost, whatever dies.

use std::sync::Arc;
use std::time::Duration;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::harness::{Client, FORM, LOOPS, Lab, eventually, form};
use crate::synthetic::padded_loops;

crate::on_both_databases!(
    acknowledged_work_survives_a_few_kills,
    a_silent_workers_job_goes_to_another_and_has_one_result,
    a_job_that_keeps_killing_its_worker_fails_with_the_reason,
    sigterm_hands_a_running_job_back,
    a_task_that_failed_for_the_database_is_tried_again,
    what_a_broken_upload_left_is_never_shown_and_is_deleted,
);

/// Uploads and submits until the server dies, and gives the ids that it acknowledged.
fn submit_until_killed(client: Client, contents: &str) -> (Vec<String>, Vec<String>) {
    let mut datasets = Vec::new();
    let mut jobs = Vec::new();
    let form = form("synthetic.csv", contents, &[]);
    while let Ok(reply) = client.try_send("POST", "datasets", FORM, &form) {
        datasets.push(reply.id());
        let request = json!({"dataset": reply.id(), "model": "energy-based", "loops": [2, 5, 8]});
        if jobs.is_empty() {
            let reply = client.try_send("POST", "jobs", "application/json", request.to_string());
            jobs.extend(reply.map(|reply| reply.id()));
        }
    }
    (datasets, jobs)
}

fn survive(lab: Lab, kills: usize) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut datasets = Vec::new();
    let mut jobs = Vec::new();
    // Every fourth round's files are stored in chunks.
    let large: Arc<str> = padded_loops(2 << 20).into();
    let small: Arc<str> = LOOPS.as_str().into();
    for round in 0..kills {
        let worker = lab.worker();
        let (server, client) = lab.serve(&format!("--max-jobs {kills}"));
        if round == 0 {
            // On a busy machine, every kill may come before the submitter's first job.
            jobs.push(client.job(&client.dataset(), "energy-based"));
        }
        let contents = if round % 4 == 3 { &large } else { &small };
        let sent = contents.clone();
        let submitter = std::thread::spawn(move || submit_until_killed(client, &sent));
        let mut victims = vec![server, worker];
        victims.rotate_left(random.random_range(0..2));
        for victim in victims {
            std::thread::sleep(Duration::from_millis(random.random_range(0..700)));
            drop(victim);
        }
        let acknowledged = submitter.join().unwrap();
        datasets.extend(acknowledged.0.into_iter().map(|id| (id, contents)));
        jobs.extend(acknowledged.1);
    }
    let (_server, client) = lab.serve("");
    for (id, contents) in &datasets {
        assert!(
            client.get(&format!("datasets/{id}/files/0")).text == ***contents,
            "{id}"
        );
    }
    let ended = |id: &String| {
        eventually(|| {
            Some(client.get(&format!("jobs/{id}")).json())
                .filter(|job| job["state"] == "succeeded" || job["state"] == "failed")
        })
    };
    let ends: Vec<Value> = jobs.iter().map(ended).collect();
    // A job may be unlucky five times; then it has to say so.
    for job in &ends {
        let gave_up = job["error"]
            .as_str()
            .is_some_and(|error| error.contains("died 5 times"));
        assert!(job["model_id"].is_string() != gave_up, "{job}");
    }
    let failed = ends.iter().filter(|job| job["state"] == "failed").count();
    let again = ends.iter().filter(|job| job["attempts"] != 1).count();
    let unfinished = "SELECT COUNT(*) FROM identifications WHERE state IN ('queued', 'running')";
    eventually(|| (lab.count(unfinished) == 0).then_some(()));
    assert_eq!(
        lab.count(&format!("SELECT COUNT(*) FROM {}", lab.tasks())),
        0
    );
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
        lab.count("SELECT COUNT(*) FROM files JOIN entries ON entries.id = files.id WHERE kind = 'dataset'")
    );
    println!(
        "{kills} kills of a server and a worker: {} uploads and {} jobs acknowledged, none lost; {again} jobs ran again, and {failed} gave up",
        datasets.len(),
        jobs.len()
    );
}

fn acknowledged_work_survives_a_few_kills(lab: Lab) {
    survive(lab, 4);
}

#[test]
#[ignore = "takes half an hour: cargo xtask soak"]
fn soak_on_sqlite() {
    survive(Lab::sqlite(), 1000);
}

#[test]
#[ignore = "takes half an hour: cargo xtask soak"]
fn soak_on_postgres() {
    survive(Lab::postgres().unwrap(), 1000);
}

fn a_silent_workers_job_goes_to_another_and_has_one_result(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let job = client.endless_job();
    let silent = lab.worker();
    client.job_when(&job, "running");
    lab.holding_the_queue(|| silent.signal(Signal::STOP));
    let other = lab.worker();
    eventually(|| (client.job_now(&job)["attempts"] == 2).then_some(()));
    client.steer(&job, "finish");
    let model = client.model_of(&job);
    drop(other);
    silent.signal(Signal::CONT);
    client.job_when(&client.job(&client.dataset(), "loss-map"), "failed");
    assert_eq!(client.model_of(&job), model);
    assert_eq!(client.count("models"), 1);
}

/// apalis takes a task away without telling its worker, which is why the result checks the lock.
#[test]
fn a_worker_that_loses_its_task_just_as_it_ends_stores_nothing() {
    let Some(lab) = Lab::postgres() else { return };
    let (_server, client) = lab.serve("");
    let job = client.endless_job();
    client.job_when(&job, "running");
    lab.holding_the_queue(|| {
        lab.sql("UPDATE identifications SET control = 'finish'");
        eventually(|| {
            (lab.count("SELECT COUNT(*) FROM pg_locks WHERE NOT granted AND locktype = 'advisory'")
                == 1)
                .then_some(())
        });
        lab.sql("UPDATE apalis.jobs SET status = 'Pending', lock_by = NULL");
    });
    assert_eq!(client.job_when(&job, "succeeded")["attempts"], 2);
    assert_eq!(client.count("models"), 1);
}

fn a_task_that_failed_for_the_database_is_tried_again(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let job = client.job(&client.dataset(), "everett");
    lab.sql("ALTER TABLE bodies RENAME TO away");
    let _worker = lab.worker();
    eventually(|| (client.job_now(&job)["attempts"] == 2).then_some(()));
    lab.sql("ALTER TABLE away RENAME TO bodies");
    client.job_when(&job, "succeeded");
}

fn what_a_broken_upload_left_is_never_shown_and_is_deleted(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let [old, recent] = [(); 2].map(|()| client.upload("a.csv", &padded_loops(2 << 20), &[]).id());
    lab.sql(&format!(
        "UPDATE entries SET kind = 'incomplete'; UPDATE entries SET created = 0 WHERE id = '{old}'"
    ));
    assert_eq!(client.count("datasets"), 0);
    assert_eq!(
        client.get(&format!("datasets/{recent}/files/0")).status,
        404
    );
    let _restarted = lab.serve("--no-worker");
    eventually(|| (lab.count("SELECT COUNT(*) FROM entries") == 1).then_some(()));
    assert_eq!(
        lab.count(&format!(
            "SELECT COUNT(*) FROM chunks WHERE id <> '{recent}'"
        )),
        0
    );
}

/// apalis alone would hand the task out for ever.
fn a_job_that_keeps_killing_its_worker_fails_with_the_reason(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let job = client.endless_job();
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
    let (job, mut worker) = (client.endless_job(), lab.worker());
    client.job_when(&job, "running");
    worker.signal(Signal::TERM);
    assert!(worker.0.wait().unwrap().success());
    let handed_back = client.job_now(&job);
    assert_eq!(handed_back["place"], 1);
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
        client.endless_job(),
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
    client.steer(&job, "finish");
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
