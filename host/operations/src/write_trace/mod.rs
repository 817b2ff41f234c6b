//! The operations that write a trace: `convert`, `generate` and `record`.

mod convert;
mod copy;
mod generate;
mod output;
mod record;

pub use convert::{ConvertRequest, convert};
pub use generate::{GenerateRequest, PatternKind, generate};
pub use output::{TraceOutput, WrittenTrace};
pub use record::{RecordRequest, record};
