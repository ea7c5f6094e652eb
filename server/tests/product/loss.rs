//! The loss route gives what the command line gives.

use serde_json::{Value, json};

use crate::harness::Lab;

crate::on_both_databases!(
    the_loss_route_agrees_with_the_command_line,
    a_loss_request_that_cannot_be_answered_says_why,
);

fn the_loss_route_agrees_with_the_command_line(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    let sheet = json!({"name": "x", "hc": 40, "br": 0.9, "bsat": 1.6, "hsat": 2000});
    let estimate = client.send("POST", "estimates", sheet).id();
    lab.write(
        "model.json",
        client.get(&format!("models/{estimate}/export")).text,
    );
    let core = json!({"area": 1e-4, "path": 0.1, "turns": 50, "gap": 1e-5, "mass": 0.08});
    for (request, csv, arguments) in [
        (
            json!({"model": "preset:no20", "drive": "b", "values": [-1, 1, 0.2, 0.6], "frequency": 400}),
            "B [T]\n-1\n1\n0.2\n0.6",
            "preset:no20 --frequency 400",
        ),
        (
            json!({"model": "preset:n87", "drive": "b", "values": [-0.1, 0.1, -0.1], "times": [0, 3e-6, 1e-5], "temperature": 90, "h_bias": 20}),
            "t [s],B [T]\n0,-0.1\n3e-6,0.1\n1e-5,-0.1",
            "preset:n87 --temperature 90 --h-bias 20",
        ),
        (
            json!({"model": estimate, "drive": "current", "values": [-1, 0, 1, 0], "frequency": 50, "core": core}),
            "I [A]\n-1\n0\n1\n0",
            "model.json --frequency 50 --area 1e-4 --path 0.1 --turns 50 --gap 1e-5 --mass 0.08",
        ),
    ] {
        lab.write("wave.csv", csv);
        let mut printed: Value =
            serde_json::from_str(&lab.run(&format!("loss {arguments} wave.csv --json"))).unwrap();
        let mut expected = printed["loops"][0].take();
        assert!(expected["energy"].as_f64().unwrap() > 0.0);
        let of_model = printed["warnings"].as_array_mut().unwrap();
        expected["warnings"]
            .as_array_mut()
            .unwrap()
            .append(of_model);
        assert_eq!(client.send("POST", "loss", request).json(), expected);
    }
}

fn a_loss_request_that_cannot_be_answered_says_why(lab: Lab) {
    let (_server, client) = lab.serve("--no-worker");
    for (key, value, cause) in [
        ("frequncy", json!(50), "unknown field `frequncy`"),
        ("model", json!("preset:cheese"), "cheese"),
        ("drive", json!("voltage"), "needs a core"),
        ("times", json!([0]), "must be 2, but is 1"),
        ("core", json!({"area": -1, "path": 1, "turns": 1}), "-1"),
        ("values", json!(vec![0; 100_001]), "at most 100000 samples"),
    ] {
        let mut request = json!({"model": "preset:m4t27", "drive": "h", "values": [-50, 50]});
        request[key] = value;
        client
            .send("POST", "loss", request)
            .assert_problem(422, cause);
    }
}
