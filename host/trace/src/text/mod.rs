//! What the text formats share: lines, cells, words and numbers.

mod cells;
mod labels;
mod lines;
pub mod number;
pub mod swar;
mod words;

pub use cells::{Delimiter, commonest};
pub use labels::Label;
pub use lines::{LineCounter, LineFormat, fits, line_end, open_lines};
pub use words::{
    BOM, content, fields, is_comment, is_wordy, leading, operation, quote, trim, unquote,
};
