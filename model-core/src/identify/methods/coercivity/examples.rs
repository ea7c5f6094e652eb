//! The three tables of Scorretti and Sixdenier (2022).

/// A published table of coercive against peak field, in A/m.
#[derive(Debug)]
#[non_exhaustive]
pub struct Example {
    /// The name on the command line.
    pub name: &'static str,
    /// The material, and where the table was published.
    pub title: &'static str,
    /// The peak fields.
    pub peaks: &'static [f64],
    /// The coercive fields.
    pub coercivities: &'static [f64],
}

/// The paper's tables, as printed.
pub const EXAMPLES: &[Example] = &[
    Example {
        name: "3c90",
        title: "3C90 ferrite (Scorretti and Sixdenier 2022, table 1)",
        peaks: &[
            9.96, 19.9, 29.8, 40.5, 50.0, 59.9, 69.9, 79.8, 90.3, 100.0, 150.0, 199.0, 231.0,
        ],
        coercivities: &[
            0.912, 2.72, 4.26, 6.81, 8.19, 9.75, 10.8, 11.0, 11.7, 11.8, 11.8, 12.4, 12.6,
        ],
    },
    Example {
        name: "team32-0",
        title: "TEAM 32 steel at 0° (Scorretti and Sixdenier 2022, table 3)",
        peaks: &[
            42.9, 51.5, 74.0, 109.0, 202.7, 251.8, 348.4, 492.6, 727.5, 906.3, 1233.0, 5442.0,
        ],
        coercivities: &[
            21.3, 30.6, 42.7, 50.3, 55.1, 56.9, 59.8, 61.1, 61.3, 61.6, 61.9, 84.9,
        ],
    },
    Example {
        name: "team32-90",
        title: "TEAM 32 steel at 90° (Scorretti and Sixdenier 2022, table 6)",
        peaks: &[
            61.7, 76.4, 118.5, 182.2, 359.5, 476.1, 722.4, 1284.4, 2609.7, 5549.0,
        ],
        coercivities: &[28.1, 39.6, 54.6, 64.1, 73.8, 76.0, 80.8, 77.8, 79.8, 75.0],
    },
];
