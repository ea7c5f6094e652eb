//! The figures, tables and sentences of results, which the pages, the reports and the command line share.

pub mod data;
pub mod fit;
pub mod loss;
