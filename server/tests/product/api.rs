use serde_json::{Value, json};

use crate::harness::{LOOPS, Lab};

crate::on_both_databases!(
    an_upload_is_fitted_streamed_and_outlived_by_its_model,
    bad_requests_get_a_problem_and_store_nothing,
    the_library_is_searched_and_paged_and_text_stays_text,
    a_misspelt_job_key_is_answered_with_a_warning,
    an_uploads_fields_and_options_add_up_in_any_order,
);

fn an_upload_is_fitted_streamed_and_outlived_by_its_model(lab: Lab) {
    let (_server, client) = lab.serve("");
    assert_eq!(client.get("/healthz").status, 200);
    let dataset = client.dataset();
    assert_eq!(
        client.get(&format!("datasets/{dataset}/files/0")).text,
        *LOOPS
    );
    // This kind takes long enough for progress to be reported.
    let job = client.job(&dataset, "hopfield");
    let stream = client.get(&format!("jobs/{job}/events")).text;
    let events: Vec<Value> = stream
        .lines()
        .filter_map(|line| serde_json::from_str(line.strip_prefix("data: ")?).ok())
        .collect();
    assert!(events.iter().any(|job| {
        job["state"] == "running"
            && job["snapshot"]["progress"]["fraction"]
                .as_f64()
                .is_some_and(|fraction| fraction > 0.0)
    }));
    let model = events.last().unwrap()["model_id"].as_str().unwrap();
    assert_eq!(
        client
            .send("DELETE", &format!("datasets/{dataset}"), Value::Null)
            .status,
        204
    );
    client
        .get(&format!("datasets/{dataset}/files/0"))
        .assert_problem(404, "no such dataset");

    lab.write("loops.csv", &*LOOPS);
    lab.run("fit loops.csv --model hopfield --loops 2,5,8 -o model.json");
    let here: Value =
        serde_json::from_slice(&std::fs::read(lab.folder.path().join("model.json")).unwrap())
            .unwrap();
    let there = client.get(&format!("models/{model}/export")).json();
    assert_eq!(
        (&there["parameters"], &there["scores"]),
        (&here["parameters"], &here["scores"])
    );
}

fn bad_requests_get_a_problem_and_store_nothing(lab: Lab) {
    let (_server, client) = lab.serve("");
    client
        .upload("a.csv", "", &[])
        .assert_problem(422, "a.csv: the file is empty");
    client
        .upload("a.csv", "H,B\n1,NaN\n2,1\n", &[])
        .assert_problem(422, "line 2");
    client
        .upload("a.csv", &LOOPS, &[("name", "a\0b")])
        .assert_problem(422, "name must be one line");
    assert_eq!(
        client
            .upload("a.csv", "f [Hz],Bpk [T],P [W/kg]\n50,1,1\n", &[])
            .json()["needs"],
        json!(["density"])
    );
    client
        .send(
            "POST",
            "models",
            json!({"format": "hysteron-model", "version": 9}),
        )
        .assert_problem(422, "version 9");
    assert_eq!(client.count("datasets") + client.count("models"), 0);
    let dataset = client.dataset();
    client
        .send(
            "POST",
            "jobs",
            json!({"dataset": dataset, "model": "psychic"}),
        )
        .assert_problem(422, "psychic");
    client
        .send("POST", "jobs", json!({"dataset": dataset, "seed": "one"}))
        .assert_problem(422, "expected u64");
    client
        .send("PATCH", &format!("datasets/{dataset}"), json!(["name"]))
        .assert_problem(422, "expected a map");
    client
        .send("POST", "jobs", json!({"dataset": dataset, "loops": [77]}))
        .assert_problem(422, "no loop 77");
    client
        .send("POST", "jobs", json!({"dataset": "\0"}))
        .assert_problem(404, "no such dataset");
    client
        .try_send("POST", "jobs", "application/json", "{")
        .unwrap()
        .assert_problem(400, "JSON");
    client
        .send("PUT", "jobs", json!({}))
        .assert_problem(405, "Not Allowed");
    client
        .get("nothing")
        .assert_problem(404, "nothing at this address");
    assert_eq!(client.get("jobs").json(), json!([]));
    let job = client.job(&dataset, "loss-map");
    assert!(
        client.job_when(&job, "failed")["error"]
            .as_str()
            .unwrap()
            .contains("no times")
    );
}

fn the_library_is_searched_and_paged_and_text_stays_text(lab: Lab) {
    let (_server, client) = lab.serve("");
    let hostile = "Stahl Ü 100%_'); DROP TABLE entries; -- <b>";
    let id = client
        .upload("é x;y.csv", "H,B\n1,0.1\n2,0.2\n", &[("material", hostile)])
        .id();
    (0..4).for_each(|k| drop(client.upload(&format!("{k}.csv"), "H,B\n1,0.1\n2,0.2\n", &[])));
    let names = |query: &str| {
        let page = client.get(&format!("datasets?{query}")).json();
        (
            page["items"]
                .as_array()
                .unwrap()
                .iter()
                .map(|item| item["name"].as_str().unwrap())
                .collect::<Vec<_>>()
                .join(" "),
            page["next"].clone(),
        )
    };
    let (first, next) = names("limit=3");
    assert_eq!(
        (first.as_str(), names(&format!("limit=3&before={next}"))),
        ("3.csv 2.csv 1.csv", ("0.csv é x;y.csv".into(), Value::Null))
    );
    assert!(
        ["q=stahl+%C3%BC", "q=%25", "q=_"]
            .iter()
            .all(|query| names(query).0 == "é x;y.csv")
    );
    assert_eq!(
        client.get(&format!("datasets/{id}")).json()["material"],
        hostile
    );
    let download = client.get(&format!("datasets/{id}/files/0"));
    assert_eq!(
        download.header("content-disposition"),
        "attachment; filename=\"__x_y.csv\"; filename*=UTF-8''%C3%A9%20x%3By%2Ecsv"
    );
    assert!(
        download
            .header("content-security-policy")
            .starts_with("default-src 'none'")
    );
}

fn a_misspelt_job_key_is_answered_with_a_warning(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let dataset = client.dataset();
    let request = json!({"dataset": dataset, "model": "neural", "loop": [2, 5], "network": {"epoch": 3, "restarts": 2}});
    let job = client.send("POST", "jobs", request);
    let warnings = json!([
        "A job has no setting \"loop\", so it was ignored.",
        "A job has no setting \"network.epoch\", so it was ignored.",
    ]);
    assert_eq!(job.status, 201);
    assert_eq!(job.json()["warnings"], warnings);
    assert_eq!(client.job_now(&job.id())["warnings"], warnings);
    let request = json!({"dataset": dataset, "loops": null, "static_only": false, "seed": 2});
    assert_eq!(
        client.send("POST", "jobs", request).json()["warnings"],
        json!([])
    );
}

fn an_uploads_fields_and_options_add_up_in_any_order(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let mut fields = [
        ("h_unit", "kA/m"),
        ("correct", "centre, smooth"),
        ("options", r#"{"density": 7650, "correct": ["close"]}"#),
    ];
    for _ in 0..fields.len() {
        fields.rotate_left(1);
        let mut options = client.upload("a.csv", &LOOPS, &fields).json()["options"].take();
        options["correct"]
            .as_array_mut()
            .unwrap()
            .sort_by_key(Value::to_string);
        let all =
            json!({"h_unit": "kA/m", "density": 7650.0, "correct": ["centre", "close", "smooth"]});
        assert_eq!(options, all);
    }
    client
        .upload("a.csv", &LOOPS, &[("correct", "polish")])
        .assert_problem(422, "polish");
}

#[test]
fn the_openapi_document_changes_only_on_purpose() {
    let (lab, path) = (
        Lab::sqlite(),
        concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/openapi.json"),
    );
    let (_server, client) = lab.serve("");
    let document = client.get("openapi.json").json();
    if std::env::var_os("UPDATE_OPENAPI").is_some() {
        std::fs::write(
            path,
            serde_json::to_string_pretty(&document).unwrap() + "\n",
        )
        .unwrap();
    }
    assert!(
        document == serde_json::from_slice::<Value>(&std::fs::read(path).unwrap()).unwrap(),
        "if the change is meant, run the tests with UPDATE_OPENAPI=1"
    );
}

#[test]
fn an_estimate_takes_a_magnets_numbers_or_says_why_not() {
    let lab = Lab::sqlite();
    let (_server, client) = lab.serve("");
    let estimate = |bhmax: f64| {
        let sheet = json!({"name": "N40", "hc": 900e3, "br": 1.25, "hcj": 955e3, "bhmax": bhmax});
        client.send("POST", "estimates", sheet)
    };
    let created = estimate(295e3).json();
    let file = client
        .get(&format!(
            "models/{}/export",
            created["id"].as_str().unwrap()
        ))
        .json();
    let source = file["provenance"]["source"].as_str().unwrap();
    assert!(
        source.ends_with("HcJ 955000 A/m, BHmax 295000 J/m3"),
        "{source}"
    );
    estimate(400e3).assert_problem(422, "BHmax must be between");
}
