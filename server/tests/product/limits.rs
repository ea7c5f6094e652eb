//! What is past a limit is refused early, and what is within it can be read back.

use std::io::Write;

use formats::import::{File, ImportOptions, import_within};
use serde_json::{Value, json};

use crate::harness::{FORM, LOOPS, Lab, eventually, form, form_of_files, status_on};
use crate::synthetic::{
    loss_table, mat_file, numpy_archive, old_workbook, padded_loops, wide_workbook, workbook,
};

crate::on_both_databases!(
    each_route_refuses_strangers_and_large_bodies_before_it_reads_them,
    limits_are_refused_by_name,
    a_job_that_names_many_rows_is_listed_whole,
    stalled_uploads_and_downloads_hold_up_nobody,
    large_files_come_back_byte_for_byte_and_leave_nothing_when_deleted,
    a_model_that_could_not_be_read_back_is_refused,
    workbooks_with_a_stray_cell_take_little_memory,
    the_model_of_the_largest_loss_table_can_be_read_back,
);

fn each_route_refuses_strangers_and_large_bodies_before_it_reads_them(lab: Lab) {
    let (_server, stranger) = lab.serve("--no-worker");
    let user = stranger.signed_in(&lab.run("user add lab"));
    for (method, path, limit) in [
        ("POST", "session", 16 << 10),
        ("POST", "estimates", 16 << 10),
        ("PATCH", "datasets/0", 16 << 10),
        ("PATCH", "models/0", 16 << 10),
        ("POST", "jobs", 2 << 20),
        ("POST", "loss", 6 << 20),
        ("POST", "models", 32 << 20),
        ("POST", "datasets", (100 << 20) + (64 << 10)),
    ] {
        // No body follows, so a server that waited for it would never answer.
        let announce = |length: usize| {
            format!(
                "content-type: application/json\r\ncontent-length: {length}\r\nexpect: 100-continue"
            )
        };
        assert_eq!(
            status_on(&mut user.begin(method, path, announce(limit))),
            100,
            "{path}"
        );
        assert_eq!(
            status_on(&mut user.begin(method, path, announce(limit + 1))),
            413,
            "{path}"
        );
        let refusal = if matches!(path, "session" | "loss") {
            413
        } else {
            401
        };
        assert_eq!(
            status_on(&mut stranger.begin(method, path, announce(limit + 1))),
            refusal,
            "{path}"
        );
    }
    let mut endless = stranger.begin(
        "POST",
        "session",
        "content-type: application/json\r\ntransfer-encoding: chunked",
    );
    write!(endless, "4001\r\n{}\r\n", " ".repeat(0x4001)).unwrap();
    assert_eq!(status_on(&mut endless), 413);
}

fn limits_are_refused_by_name(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker --max-upload 1");
    client
        .with("expect", "100-continue")
        .upload("big.csv", &"1,2\n".repeat(300_000), &[])
        .assert_problem(413, "at most 1 MB");
    client
        .upload("a.csv", &LOOPS, &[("name", "a"); 1000])
        .assert_problem(422, "at most 1000 parts");
    let events = format!("jobs/{}/events", client.endless_job());
    let follow = || {
        let mut stream = client.begin("GET", &events, "accept: */*");
        (status_on(&mut stream) == 200).then_some(stream)
    };
    let streams: Vec<_> = (0..100).map(|_| follow().unwrap()).collect();
    client
        .get(&events)
        .assert_problem(429, "100 open event streams");
    drop(streams);
    eventually(follow);
    let (_limited, limited) = lab.serve("--no-worker --max-rate 1");
    eventually(|| Some(limited.get("jobs")).filter(|reply| reply.status != 200))
        .assert_problem(429, "1 requests a second");
}

fn a_job_that_names_many_rows_is_listed_whole(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let dataset = client.upload("losses.csv", &loss_table(14_000), &[]).id();
    let loops: Vec<u32> = (1..=14_000).collect();
    let job = client
        .send("POST", "jobs", json!({"dataset": dataset, "loops": loops}))
        .json();
    assert!(job["loops"] == json!(loops));
    assert!(client.get("jobs").json() == json!([job]));
}

fn stalled_uploads_and_downloads_hold_up_nobody(lab: Lab) {
    let (_server, stranger) = lab.serve("--no-worker");
    let [slow, other] =
        ["slow", "other"].map(|name| stranger.signed_in(&lab.run(&format!("user add {name}"))));
    let contents = padded_loops(9 << 20);
    let dataset = slow.upload("large.csv", &contents, &[]).id();
    let large = form("large.csv", &contents, &[]);
    let head = format!("content-type: {FORM}\r\ncontent-length: {}", large.len());
    let (sent, held_back) = large.split_at(large.len() - 100);
    let mut uploads = [(); 4].map(|()| slow.begin("POST", "datasets", &head));
    for upload in &mut uploads {
        upload.write_all(sent).unwrap();
    }
    // More than there are connections to the database.
    let mut downloads =
        [(); 10].map(|()| slow.begin("GET", &format!("datasets/{dataset}/files/0"), "accept: */*"));
    assert!(
        downloads
            .iter_mut()
            .all(|download| status_on(download) == 200)
    );

    assert_eq!(slow.upload("small.csv", &LOOPS, &[]).status, 201);
    assert_eq!(other.upload("large.csv", &contents, &[]).status, 201);
    uploads[0].write_all(held_back).unwrap();
    assert_eq!(status_on(&mut uploads[0]), 201);
}

fn large_files_come_back_byte_for_byte_and_leave_nothing_when_deleted(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    // The first fits into its row, the second no longer does, and the third takes several chunks.
    let contents = [600 << 10, 500 << 10, 2500 << 10].map(padded_loops);
    let files = contents.each_ref().map(|text| ("a.csv", text.as_bytes()));
    let created = client
        .try_send("POST", "datasets", FORM, form_of_files(&files, &[]))
        .unwrap();
    let path = format!("datasets/{}", created.id());
    for (place, text) in contents.iter().enumerate() {
        assert!(
            client.get(&format!("{path}/files/{place}")).text == *text,
            "{place}"
        );
    }
    assert_eq!(client.get(&path).json(), created.json());
    assert_eq!(client.send("DELETE", &path, Value::Null).status, 204);
    assert_eq!(
        lab.count("SELECT (SELECT COUNT(*) FROM chunks) + (SELECT COUNT(*) FROM entries)"),
        0
    );
}

fn a_model_that_could_not_be_read_back_is_refused(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let mut model: Value = serde_json::from_str(&lab.run("export preset:m4t27 --to json")).unwrap();
    // Within the limit as it is sent, but past it with the spaces of a stored file.
    model["citation"] = json!("");
    let mut text = model.to_string();
    let place = text.find(r#""citation":""#).unwrap() + r#""citation":""#.len();
    text.insert_str(place, &"x".repeat((32 << 20) - text.len()));
    let send = |text: &str| {
        client
            .try_send("POST", "models", "application/json", text)
            .unwrap()
    };
    send(&text).assert_problem(422, "could not be read back");
    send(&format!("[{}0]", "[],".repeat(1_000_000))).assert_problem(413, "4 million values");
    assert_eq!(client.count("models"), 0);
}

fn workbooks_with_a_stray_cell_take_little_memory(lab: Lab) {
    let (server, client) = lab.serve("--no-worker");
    let form = form("stray.xlsx", workbook(101, Some("CV1000000")), &[]);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                client
                    .try_send("POST", "datasets", FORM, &form)
                    .unwrap()
                    .id()
            });
        }
    });
    // The sheet's whole rectangle would take 3 GB.
    assert!(server.megabytes("VmHWM").is_none_or(|peak| peak < 500));
}

#[test]
fn a_small_file_that_unpacks_to_much_is_read_in_a_larger_lane() {
    let lab = Lab::sqlite();
    let (_server, client) = lab.serve("--no-worker");
    for (contents, points) in [
        (mat_file(15_000), 15_000),
        (numpy_archive(15_000), 15_000),
        (wide_workbook(3000), 3000),
        (old_workbook(151), 150),
    ] {
        let files = [File::new("packed", contents)];
        let within = |bytes| import_within(&files, &ImportOptions::default(), bytes);
        assert!(within(1 << 20).is_none());
        let records = within(8 << 20).unwrap().unwrap().dataset.records;
        assert_eq!(
            records.iter().map(|record| record.h.len()).sum::<usize>(),
            points
        );
        let form = form("packed", &files[0].bytes, &[]);
        let reply = client.try_send("POST", "datasets", FORM, form).unwrap();
        assert_eq!(reply.status, 201, "{}", reply.text);
    }
}

fn the_model_of_the_largest_loss_table_can_be_read_back(lab: Lab) {
    let (_server, client) = lab.serve("");
    let dataset = client.upload("losses.csv", &loss_table(200_000), &[]).id();
    let job = client
        .send(
            "POST",
            "jobs",
            json!({"dataset": dataset, "model": "steinmetz"}),
        )
        .id();
    let model = client.model_of(&job);
    let exported = client.get(&format!("models/{}/export", model["id"].as_str().unwrap()));
    lab.write("model.json", &exported.text);
    assert_eq!(lab.run("export model.json --to json"), exported.text.trim());
    assert_eq!(client.send("POST", "models", exported.json()).status, 201);
}
