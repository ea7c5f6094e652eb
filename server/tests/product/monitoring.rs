//! The log and the metrics say what happens, and give away no secret.

use crate::harness::{Client, Lab, Process, eventually};

crate::on_both_databases!(
    metrics_count_jobs_and_requests_for_those_who_may_see_them,
    the_log_names_routes_but_no_links_tokens_or_users,
);

fn metrics_count_jobs_and_requests_for_those_who_may_see_them(lab: Lab) {
    let (_server, stranger) = lab.serve("--metrics-user monitor");
    assert_eq!(stranger.get("/metrics").status, 200);
    let [monitor, user] =
        ["monitor", "user"].map(|name| stranger.signed_in(&lab.run(&format!("user add {name}"))));
    stranger.get("/metrics").assert_problem(401, "sign in");
    user.get("/metrics").assert_problem(403, "--metrics-user");

    let [running, paused, cancelled, _, _] = [(); 5].map(|()| user.endless_job());
    user.job_when(&running, "running");
    user.steer(&paused, "pause");
    user.steer(&cancelled, "cancel");
    lab.sql("UPDATE identifications SET created = created - 1000000000");
    let text = monitor.get("/metrics").text;
    let value = |name: &str| -> f64 {
        let line = text
            .lines()
            .find_map(|line| line.strip_prefix(&format!("hysteron_{name} ")));
        line.unwrap_or_else(|| panic!("no {name} in {text}"))
            .parse()
            .unwrap()
    };
    for (state, count) in [
        ("queued", 2.0),
        ("running", 1.0),
        ("paused", 1.0),
        ("cancelled", 1.0),
        ("failed", 0.0),
    ] {
        assert_eq!(
            value(&format!("jobs{{state=\"{state}\"}}")),
            count,
            "{state}"
        );
    }
    assert!((1000.0..1300.0).contains(&value("oldest_queued_job_seconds")));
    let steering = r#"request_duration_seconds_count{method="POST",route="/api/v1/jobs/{id}/{action}",status="200"}"#;
    assert_eq!(value(steering), 2.0);
    assert!(!text.contains(&running));
    eventually(|| {
        monitor
            .get("/metrics")
            .text
            .contains("hysteron_workers 1\n")
            .then_some(())
    });
}

fn the_log_names_routes_but_no_links_tokens_or_users(lab: Lab) {
    let token = lab.run("user add Ingeborg");
    let log = lab.folder.path().join("log");
    let mut command = lab.command("serve --listen 127.0.0.1:0");
    command.stderr(std::fs::File::create(&log).unwrap());
    let (_server, line) = Process::start_logging(command);
    let client = Client::new(line.rsplit(' ').next().unwrap()).signed_in(&token);
    let dataset = client.dataset();
    client.get(&format!("datasets/{dataset}?q=Ingeborg"));
    client.get(&format!("/misspelt/{dataset}"));
    let text = eventually(|| {
        std::fs::read_to_string(&log)
            .ok()
            .filter(|text| text.contains("status=404"))
    });
    let is_logged = |line: &str| {
        line.contains("GET")
            && line.contains("/api/v1/datasets/{id}")
            && line.contains("status=200 ms=")
    };
    assert!(text.lines().any(is_logged), "{text}");
    for secret in [&dataset, &token, "Ingeborg"] {
        assert!(!text.contains(secret), "{text}");
    }
}
