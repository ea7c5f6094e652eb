//! Nobody's job blocks or starves another's.

use serde_json::{Value, json};

use crate::harness::{Client, Lab, eventually};

crate::on_both_databases!(
    a_job_is_paused_finished_early_or_cancelled_from_another_node,
    a_paused_job_frees_its_worker_and_keeps_its_progress,
    users_take_turns_and_a_waiting_job_shows_its_place,
    users_who_send_one_job_at_a_time_do_not_starve_a_long_queue,
    a_job_that_runs_out_of_time_keeps_its_best_model,
    jobs_that_arrive_together_keep_to_the_limit,
);

fn a_job_is_paused_finished_early_or_cancelled_from_another_node(lab: Lab) {
    let (_first, one) = lab.serve("--no-worker");
    let (_second, other) = lab.serve("--no-worker");
    let resumed = one.job(&one.dataset(), "preisach");
    one.steer(&resumed, "pause");
    let cancelled = one.endless_job();
    let finished = one.endless_job();
    let _worker = lab.worker();
    one.job_when(&cancelled, "running");
    other.steer(&cancelled, "cancel");
    one.job_when(&finished, "running");
    other.steer(&finished, "finish");
    assert_eq!(
        one.model_of(&finished)["file"]["scores"]["stop"],
        "interrupted"
    );
    assert_eq!(one.job_now(&resumed)["attempts"], 0);
    other.steer(&resumed, "resume");
    assert_eq!(
        one.model_of(&resumed)["file"]["scores"]["stop"],
        "converged"
    );
    assert_eq!(one.job_now(&cancelled)["state"], "cancelled");
    assert_eq!(one.count("models"), 2);
}

fn fraction_done(job: &Value) -> f64 {
    job["snapshot"]["progress"]["fraction"]
        .as_f64()
        .unwrap_or(0.0)
}

/// Pauses the job once it is past this fraction, and gives it as it is then.
fn pause_past(client: &Client, job: &str, fraction: f64) -> Value {
    eventually(|| (fraction_done(&client.job_now(job)) > fraction).then_some(()));
    client.steer(job, "pause");
    client.job_now(job)
}

fn a_paused_job_frees_its_worker_and_keeps_its_progress(lab: Lab) {
    let (_server, client) = lab.serve("");
    let job = client.endless_job();
    let first = pause_past(&client, &job, 2e-5);
    assert_eq!(
        (&first["paused"], &first["place"]),
        (&json!(true), &Value::Null)
    );

    // While its worker has had nothing else to do, it goes on where it was.
    client.steer(&job, "resume");
    let went_on = eventually(|| {
        Some(fraction_done(&client.job_now(&job))).filter(|now| *now != fraction_done(&first))
    });
    assert!(went_on > fraction_done(&first));
    let second = pause_past(&client, &job, 0.0);

    client.job_when(&client.job(&client.dataset(), "everett"), "succeeded");
    assert_eq!(client.job_now(&job), second);
    client.steer(&job, "finish");
    let finished = client.job_when(&job, "succeeded");
    assert_eq!(finished["snapshot"]["costs"], second["snapshot"]["costs"]);
    assert_eq!(
        finished["snapshot"]["progress"],
        second["snapshot"]["progress"]
    );
}

fn users<const N: usize>(lab: &Lab, client: &Client, names: [&str; N]) -> [Client; N] {
    names.map(|name| client.signed_in(&lab.run(&format!("user add {name}"))))
}

fn users_take_turns_and_a_waiting_job_shows_its_place(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let [busy, second, third] = users(&lab, &client, ["busy", "second", "third"]);
    let jobs =
        [&busy, &busy, &busy, &second, &second, &third].map(|user| (user, user.endless_job()));
    let places = || {
        jobs.each_ref()
            .map(|(user, job)| user.job_now(job)["place"].as_u64())
    };
    assert_eq!(places(), [1, 4, 6, 2, 5, 3].map(Some));
    assert_eq!(busy.get("jobs").json()[0]["place"], 6);

    let _worker = lab.worker();
    for index in [0, 3, 5, 1, 4, 2] {
        let (user, job) = &jobs[index];
        assert_eq!(user.job_when(job, "running")["place"], Value::Null);
        if index == 3 {
            assert_eq!(places(), [None, Some(2), Some(4), None, Some(3), Some(1)]);
        }
        user.steer(job, "cancel");
    }
}

fn users_who_send_one_job_at_a_time_do_not_starve_a_long_queue(lab: Lab) {
    let (_server, client) = lab.serve("");
    let [busy, second, third] = users(&lab, &client, ["busy", "second", "third"]);
    let running = busy.endless_job();
    busy.job_when(&running, "running");
    let waiting = busy.endless_job();
    let short = [&second, &third].map(|user| (user, user.endless_job()));
    busy.steer(&running, "cancel");
    let (_, job) = &short[0];
    second.job_when(job, "running");
    second.steer(job, "cancel");
    third.job_when(&short[1].1, "running");
    let again = second.endless_job();
    assert_eq!(busy.job_now(&waiting)["place"], 1);
    assert_eq!(second.job_now(&again)["place"], 2);
}

fn a_job_that_runs_out_of_time_keeps_its_best_model(lab: Lab) {
    let (_server, client) = lab.serve("--job-timeout 1");
    let job = client.endless_job();
    assert_eq!(
        client.model_of(&job)["file"]["scores"]["stop"],
        "interrupted"
    );
    let warnings = client.job_now(&job)["warnings"].to_string();
    assert!(warnings.contains("time limit of 1 s"), "{warnings}");
}

fn jobs_that_arrive_together_keep_to_the_limit(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker --max-jobs 3");
    let request = json!({"dataset": client.dataset()});
    std::thread::scope(|scope| {
        for _ in 0..12 {
            scope.spawn(|| client.send("POST", "jobs", request.clone()));
        }
    });
    assert_eq!(client.get("jobs").json().as_array().unwrap().len(), 3);
    client
        .send("POST", "jobs", request)
        .assert_problem(429, "3 unfinished jobs");
}
