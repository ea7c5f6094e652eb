//! Finite-element exports. All are synthetic.

use formats::import::{Elements, File, read_elements};

const LONG: &str = "element,t [ms],Bx [mT],By [mT],volume [cm3]
7,0,0,500,2
7,5,1000,0,2
7,10,-1000,-500,2
3,0,0,250,4
3,5,500,0,4
3,10,-500,-250,4
";

fn read(text: &str, depth: Option<f64>) -> formats::Result<Elements> {
    read_elements(File::new("mesh.csv", text), depth)
}

#[track_caller]
fn assert_is_the_mesh(elements: &Elements) {
    let y = elements.y.as_ref().unwrap();
    let times = elements.times.clone().unwrap();
    let found = [
        elements.x.concat(),
        y.concat(),
        times,
        elements.volumes.clone(),
    ]
    .concat();
    let x = [0.0, 1.0, -1.0, 0.0, 0.5, -0.5];
    let y = [0.5, 0.0, -0.5, 0.25, 0.0, -0.25];
    let expected = [&x[..], &y, &[0.0, 0.005, 0.01], &[2e-6, 4e-6]].concat();
    assert_eq!(found.len(), expected.len());
    let is_near =
        |(found, expected): (&f64, f64)| (found - expected).abs() <= 1e-12 * expected.abs();
    assert!(found.iter().zip(expected).all(is_near), "{elements:?}");
    assert_eq!(elements.numbers, [7, 3]);
    assert_eq!(elements.assumptions, [""; 0]);
}

#[test]
fn long_and_wide_tables_in_any_order_and_unit_give_the_same_elements() {
    assert_is_the_mesh(&read(LONG, None).unwrap());
    let by_time = "Time (s);Cell ID;Br (T);Bt (T);Bz (T);Area_mm2;T [C]
0,01;7;-1;-0,5;0;20;80
0,01;3;-0,5;-0,25;0;40;60
0;7;0;0,5;0;;80
0;3;0;0,25;0;;60
0,005;7;1;0;0;;80
0,005;3;0,5;0;0;;63
";
    let elements = read(by_time, Some(0.1)).unwrap();
    assert_is_the_mesh(&elements);
    assert_eq!(elements.temperatures, [80.0, 61.0]);
    let wide = "% Model,motor
% id,vol (m^3),mf.Bx (T) @ t=0,mf.By (T) @ t=0,mf.Bx (T) @ t=0.005,mf.By (T) @ t=0.005,mf.Bx (T) @ t=10 ms,mf.By (T) @ t=10 ms
7,2e-6,0,0.5,1,0,-1,-0.5
3,4e-6,0,0.25,0.5,0,-0.5,-0.25
";
    assert_is_the_mesh(&read(wide, None).unwrap());
    let backward =
        "volume [m3],B [T] @ t=2,B [T] @ t=1,B [T] @ t=0\n1,0.3,0.2,0.1\n1,0.6,0.5,0.4\n";
    assert_eq!(read(backward, None).unwrap().x[1], [0.4, 0.5, 0.6]);
    let lacking = read(&backward.replace("0.2", "").replace("0.5", ""), None);
    assert!(lacking.unwrap_err().message.contains("the cell is empty"));
}

#[test]
fn a_component_without_values_is_left_out_aloud() {
    let text = "element,Bx [T],By [T],volume [m3]\n1,0,,2\n1,1,,2\n1,-1,,2\n";
    let elements = read(text, None).unwrap();
    assert_eq!(elements.y, None);
    assert_eq!(
        elements.assumptions,
        ["\"By [T]\" has no values, so the loss is that of the other components alone."]
    );
}

#[test]
fn a_faulty_export_is_refused_with_its_cause_and_place() {
    for (from, to, message) in [
        (
            "3,5,500,0,4\n",
            "",
            "element 3 has 2 rows, but element 7 has 3",
        ),
        (
            "3,5,",
            "3,6,",
            "line 6, \"t [ms]\": element 3 has the time 6 where element 7 has 5",
        ),
        ("7,5,", "7,0,", "element 7 has the time 0 twice"),
        (
            "3,5,500",
            "3,5,NaN",
            "line 6, \"Bx [mT]\": expected a finite number",
        ),
        (
            "3,5,",
            "3.5,5,",
            "line 6, \"element\": an element's number must be whole",
        ),
        (
            "500,0,4",
            "500,0,5",
            "line 6, \"volume [cm3]\": the element's size changes from 4 to 5",
        ),
        (",4\n", ",-4\n", "size must be positive"),
        (
            "volume [cm3]",
            "area [cm2]",
            "the depth of the stack is needed",
        ),
        ("volume [cm3]", "volume [kg]", "has the unit \"kg\""),
        ("volume [cm3]", "Bz [T]", "B has 3 components"),
        ("By [mT]", "Bx [T]", "name the same component"),
        (
            "element",
            "node",
            "a column \"element\" must tell the elements apart",
        ),
    ] {
        let refusal = read(&LONG.replace(from, to), None).unwrap_err().message;
        assert!(refusal.contains(message), "{refusal}");
    }
    assert!(
        read(LONG, Some(0.1))
            .unwrap_err()
            .message
            .contains("a depth cannot apply")
    );
}
