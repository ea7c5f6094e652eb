//! The few messages of ONNX's schema that a small graph needs, and a way to build one.

use prost::Message;

const FLOAT: i32 = 1;
const INT_ATTRIBUTE: i32 = 2;

macro_rules! messages {
    ($($name:ident { $($(#[$tag:meta])* $field:ident: $kind:ty,)* })*) => {$(
        #[derive(Clone, PartialEq, Message)]
        struct $name { $($(#[$tag])* $field: $kind,)* }
    )*};
}

messages! {
    Model {
        #[prost(int64, tag = "1")] ir_version: i64,
        #[prost(string, tag = "2")] producer_name: String,
        #[prost(string, tag = "6")] doc_string: String,
        #[prost(message, optional, tag = "7")] graph: Option<Contents>,
        #[prost(message, repeated, tag = "8")] opset_import: Vec<OperatorSet>,
    }
    OperatorSet {
        #[prost(int64, tag = "2")] version: i64,
    }
    Contents {
        #[prost(message, repeated, tag = "1")] node: Vec<Node>,
        #[prost(string, tag = "2")] name: String,
        #[prost(message, repeated, tag = "5")] initializer: Vec<Tensor>,
        #[prost(message, repeated, tag = "11")] input: Vec<ValueInfo>,
        #[prost(message, repeated, tag = "12")] output: Vec<ValueInfo>,
    }
    Node {
        #[prost(string, repeated, tag = "1")] input: Vec<String>,
        #[prost(string, repeated, tag = "2")] output: Vec<String>,
        #[prost(string, tag = "4")] op_type: String,
        #[prost(message, repeated, tag = "5")] attribute: Vec<Attribute>,
    }
    Attribute {
        #[prost(string, tag = "1")] name: String,
        #[prost(int64, tag = "3")] integer: i64,
        #[prost(int32, tag = "20")] kind: i32,
    }
    Tensor {
        #[prost(int64, repeated, tag = "1")] dims: Vec<i64>,
        #[prost(int32, tag = "2")] data_type: i32,
        #[prost(float, repeated, tag = "4")] float_data: Vec<f32>,
        #[prost(string, tag = "8")] name: String,
    }
    ValueInfo {
        #[prost(string, tag = "1")] name: String,
        #[prost(message, optional, tag = "2")] kind: Option<Type>,
    }
    Type {
        #[prost(message, optional, tag = "1")] tensor: Option<TensorType>,
    }
    TensorType {
        #[prost(int32, tag = "1")] elem_type: i32,
        #[prost(message, optional, tag = "2")] shape: Option<Shape>,
    }
    Shape {
        #[prost(message, repeated, tag = "1")] dim: Vec<Dimension>,
    }
    Dimension {
        #[prost(int64, optional, tag = "1")] value: Option<i64>,
        #[prost(string, optional, tag = "2")] param: Option<String>,
    }
}

/// A tensor of the graph, by its name. Each has a row for each material point.
pub(super) type Name = String;

#[derive(Default)]
pub(super) struct Graph(Contents);

fn value_info(name: &str, width: usize) -> ValueInfo {
    let dim = vec![
        Dimension {
            value: None,
            param: Some("points".into()),
        },
        Dimension {
            value: Some(width as i64),
            param: None,
        },
    ];
    ValueInfo {
        name: name.into(),
        kind: Some(Type {
            tensor: Some(TensorType {
                elem_type: FLOAT,
                shape: Some(Shape { dim }),
            }),
        }),
    }
}

impl Graph {
    pub fn input(&mut self, name: &str, width: usize) -> Name {
        self.0.input.push(value_info(name, width));
        name.into()
    }

    pub fn output(&mut self, name: &str, width: usize, from: &str) {
        self.0.node.push(Node {
            input: vec![from.into()],
            output: vec![name.into()],
            op_type: "Identity".into(),
            attribute: Vec::new(),
        });
        self.0.output.push(value_info(name, width));
    }

    pub fn matrix(&mut self, width: usize, values: &[f64]) -> Name {
        let name = format!("constant{}", self.0.initializer.len());
        let float_data = values.iter().map(|value| *value as f32).collect();
        self.0.initializer.push(Tensor {
            dims: vec![(values.len() / width) as i64, width as i64],
            data_type: FLOAT,
            float_data,
            name: name.clone(),
        });
        name
    }

    pub fn apply(&mut self, operator: &str, inputs: &[&str]) -> Name {
        let name = format!("node{}", self.0.node.len());
        let attribute = (operator == "Concat").then(|| Attribute {
            name: "axis".into(),
            integer: 1,
            kind: INT_ATTRIBUTE,
        });
        self.0.node.push(Node {
            input: inputs.iter().map(ToString::to_string).collect(),
            output: vec![name.clone()],
            op_type: operator.into(),
            attribute: attribute.into_iter().collect(),
        });
        name
    }

    /// Applies operators in turn, each with a row of constants as its second input, if it has one.
    pub fn chain(&mut self, start: &str, steps: &[(&str, &[f64])]) -> Name {
        steps
            .iter()
            .fold(start.into(), |value: Name, (operator, row)| match row {
                [] => self.apply(operator, &[&value]),
                row => {
                    let constant = self.matrix(row.len(), row);
                    self.apply(operator, &[&value, &constant])
                }
            })
    }

    pub fn encode(self, doc_string: String) -> Vec<u8> {
        let graph = Some(Contents {
            name: "hysteron".into(),
            ..self.0
        });
        Model {
            ir_version: 7,
            producer_name: "Hysteron".into(),
            doc_string,
            graph,
            opset_import: vec![OperatorSet { version: 13 }],
        }
        .encode_to_vec()
    }
}
