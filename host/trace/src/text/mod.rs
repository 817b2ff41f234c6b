//! What the text formats share: lines, cells, words and numbers.

pub mod cells;
pub mod labels;
pub mod lines;
pub mod number;
pub mod quote;
pub mod swar;
pub mod words;
