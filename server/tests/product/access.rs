use std::io::Read;

use serde_json::{Value, json};

use crate::harness::{FORM, LOOPS, Lab, form};

crate::on_both_databases!(
    every_route_treats_owner_other_user_and_stranger_as_it_should,
    without_accounts_only_the_servers_own_pages_may_change_anything,
    tokens_are_revoked_and_accounts_removed_without_losing_data,
    a_published_model_is_exported_with_the_source_and_licence_that_are_shown,
    another_applications_cookie_does_not_sign_the_user_out,
);

fn every_route_treats_owner_other_user_and_stranger_as_it_should(lab: Lab) {
    let tokens = ["owner", "other"].map(|name| lab.run(&format!("user add {name}")));
    let (_server, stranger) = lab.serve("--no-worker");
    let (owner, other) = (
        stranger.signed_in(&tokens[0]),
        stranger.signed_in(&tokens[1]),
    );
    let model_file: Value =
        serde_json::from_str(&lab.run("export preset:m4t27 --to json")).unwrap();
    let sheet = json!({"name": "x", "hc": 40, "br": 0.9, "bsat": 1.6, "hsat": 2000});
    for visibility in ["private", "link", "public"] {
        let (dataset, model) = (
            owner.dataset(),
            owner.send("POST", "models", model_file.clone()).id(),
        );
        let job = owner.job(&dataset, "preisach");
        let hidden = visibility == "private";
        for (collection, id) in [("datasets", &dataset), ("models", &model)] {
            owner.send(
                "PATCH",
                &format!("{collection}/{id}"),
                json!({"visibility": visibility}),
            );
            let listed =
                [&owner, &other, &stranger].map(|client| client.get(collection).text.contains(id));
            assert_eq!(
                listed,
                [true, visibility == "public", visibility == "public"]
            );
        }
        assert!(!other.get("jobs").text.contains(&job));
        // The statuses for a stranger, another user and the owner, who goes last and may delete.
        let (read, refused) = if hidden {
            ([404, 404, 200], 404)
        } else {
            ([200; 3], 403)
        };
        let (anyone, create, private) = ([200; 3], [401, 201, 201], [401, 404, 200]);
        let routes = [
            ("get", "session", json!(null), anyone),
            ("post", "session", json!({"token": tokens[1]}), anyone),
            ("delete", "session", json!(null), [204; 3]),
            ("get", "datasets", json!(null), anyone),
            ("post", "datasets", json!(null), create),
            ("get", "datasets/{id}", json!(null), read),
            ("get", "datasets/{id}/data", json!(null), read),
            ("get", "datasets/{id}/files/{index}", json!(null), read),
            (
                "patch",
                "datasets/{id}",
                json!({"name": "y"}),
                [401, refused, 200],
            ),
            ("get", "jobs", json!(null), [401, 200, 200]),
            (
                "post",
                "jobs",
                json!({"dataset": dataset}),
                [401, if hidden { 404 } else { 201 }, 201],
            ),
            ("get", "jobs/{id}", json!(null), private),
            ("post", "jobs/{id}/{action}", json!(null), private),
            ("get", "jobs/{id}/events", json!(null), private),
            ("get", "models", json!(null), anyone),
            ("post", "models", model_file.clone(), create),
            ("post", "estimates", sheet.clone(), create),
            ("get", "models/{id}", json!(null), read),
            (
                "post",
                "loss",
                json!({"model": model, "drive": "h", "values": [-50, 50]}),
                read,
            ),
            ("get", "models/{id}/export", json!(null), read),
            (
                "patch",
                "models/{id}",
                json!({"name": "y"}),
                [401, refused, 200],
            ),
            ("delete", "models/{id}", json!(null), [401, refused, 204]),
            ("delete", "datasets/{id}", json!(null), [401, refused, 204]),
        ];
        for (path, methods) in stranger.get("openapi.json").json()["paths"]
            .as_object()
            .unwrap()
        {
            for method in methods.as_object().unwrap().keys() {
                assert!(
                    routes
                        .iter()
                        .any(|route| route.0 == method && format!("/api/v1/{}", route.1) == *path),
                    "{method} {path} is not in this table"
                );
            }
        }
        for (method, route, body, expected) in routes {
            let id = if route.starts_with("datasets") {
                &dataset
            } else if route.starts_with("jobs") {
                &job
            } else {
                &model
            };
            let path = route
                .replace("{id}", id)
                .replace("{index}", "0")
                .replace("{action}", "cancel");
            let statuses = [&stranger, &other, &owner].map(|client| match (method, route) {
                ("post", "datasets") => {
                    client
                        .try_send("POST", route, FORM, form("a.csv", "H,B\n1,0.1\n2,0.2", &[]))
                        .unwrap()
                        .status
                }
                _ => {
                    client
                        .send(&method.to_uppercase(), &path, body.clone())
                        .status
                }
            });
            assert_eq!(statuses, expected, "{method} {route}, {visibility}");
        }
    }
}

fn without_accounts_only_the_servers_own_pages_may_change_anything(lab: Lab) {
    let (_server, client) = lab.serve("");
    let small = "H,B\n1,0.1\n2,0.2";
    for (header, value) in [
        ("origin", "https://elsewhere.example"),
        ("origin", "null"),
        ("origin", "http://127.0.0.1:1"),
        ("sec-fetch-site", "cross-site"),
    ] {
        client
            .with(header, value)
            .upload("a.csv", small, &[])
            .assert_problem(403, "another origin");
    }
    client
        .with("host", "rebound.example")
        .get("datasets")
        .assert_problem(403, "only to localhost");
    assert_eq!(
        client
            .with("origin", &client.url)
            .upload("a.csv", &LOOPS, &[])
            .status,
        201
    );
    assert_eq!(client.count("datasets"), 1);
}

fn tokens_are_revoked_and_accounts_removed_without_losing_data(lab: Lab) {
    let (_server, client) = lab.serve("");
    let early = client.dataset();
    let (first, second) = (lab.run("user add first"), lab.run("user add second"));
    let path = format!("datasets/{early}");
    assert_eq!(
        [
            client.get(&path).status,
            client.signed_in(&second).get(&path).status
        ],
        [404, 404]
    );
    let cookie = client
        .send("POST", "session", json!({"token": first}))
        .header("set-cookie")
        .to_string();
    assert!(cookie.contains("HttpOnly") && cookie.contains("SameSite=Strict"));
    let browser = client.with("cookie", cookie.split(';').next().unwrap());
    assert_eq!(browser.get(&path).json()["owner"], "first");

    lab.run("backup copy.db");
    let stored =
        String::from_utf8_lossy(&std::fs::read(lab.folder.path().join("copy.db")).unwrap())
            .into_owned();
    assert!(stored.contains("second") && !stored.contains(&first[4..]));
    let listed = lab.run("user list");
    lab.run(&format!(
        "user remove first --token {}",
        listed.split_whitespace().nth(1).unwrap()
    ));
    assert_eq!(browser.get(&path).status, 404);
    assert!(lab.refusal("user remove first").contains("--give-to"));
    lab.run("user remove first --give-to second");
    assert_eq!(
        client.signed_in(&second).get(&path).json()["owner"],
        "second"
    );
    assert!(lab.refusal("user remove second").contains("last account"));
}

fn a_published_model_is_exported_with_the_source_and_licence_that_are_shown(lab: Lab) {
    let (_server, stranger) = lab.serve("");
    let owner = stranger.signed_in(&lab.run("user add owner"));
    let private = [("source", "secret order"), ("licence", "secret terms")];
    let dataset = owner.upload("secret customer.csv", &LOOPS, &private).id();
    let model = owner.model_of(&owner.job(&dataset, "energy-based"));
    assert_eq!(
        model["file"]["provenance"]["source"],
        "secret customer.csv; secret order"
    );
    let path = format!("models/{}", model["id"].as_str().unwrap());
    let public =
        json!({"name": "Steel", "source": "Our lab", "licence": "", "visibility": "public"});
    assert_eq!(owner.send("PATCH", &path, public).status, 200);

    let exported = stranger.get(&format!("{path}/export")).json();
    assert_eq!(exported["provenance"]["source"], "Our lab");
    assert_eq!(exported, stranger.get(&path).json()["file"]);
    let mut with_source = 0;
    for target in formats::export::Target::all() {
        let reply = stranger.get(&format!("{path}/export?to={}", target.name));
        let all = format!("{:?} {}", reply.headers, reply.text);
        assert!(!all.contains("secret"), "{}", target.name);
        with_source += usize::from(all.contains("Our lab"));
    }
    assert!(with_source >= 3);
}

fn another_applications_cookie_does_not_sign_the_user_out(lab: Lab) {
    let token = lab.run("user add lab");
    let (_server, client) = lab.serve("");
    let ours = format!("hysteron_token={token}");
    for lines in [
        format!("cookie: town=Zürich; {ours}").into_bytes(),
        [b"cookie: town=Z\xfcrich; nameless; ", ours.as_bytes()].concat(),
        format!("cookie: not_hysteron_token=1\r\ncookie: {ours}").into_bytes(),
    ] {
        let mut stream = client.begin(
            "GET",
            "session",
            [b"connection: close\r\n", &lines[..]].concat(),
        );
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        assert!(response.contains(r#""user":"lab""#), "{response}");
    }
}
