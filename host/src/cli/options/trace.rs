//! The flags that say which references are read.

use std::path::{Path, PathBuf};

use clap::Args;
use pagemata_base::text::shell_line;
use pagemata_config::{ByteSize, Config, Count};
use pagemata_trace::{Format, Only};

use super::overlay::{Flags, overlay};

#[derive(Args)]
pub struct TraceFlags {
    /// A file, a named pipe, or - for standard input
    #[arg(value_name = "TRACE", help_heading = None::<&str>)]
    traces: Vec<PathBuf>,
    /// A reference string, such as abbcbadcaa or 7,0,1,2
    #[arg(
        short = 's',
        long = "string",
        value_name = "TEXT",
        help_heading = "Trace"
    )]
    strings: Vec<String>,
    #[command(flatten)]
    read: ReadFlags,
}

impl TraceFlags {
    pub fn names_traces(&self) -> bool {
        !self.traces.is_empty() || !self.strings.is_empty()
    }

    /// Points to `-s` where a reference string was typed in the place of a file.
    pub fn warn_of_typed_strings(&self) {
        for trace in &self.traces {
            if looks_like_a_string(trace) && !trace.exists() {
                let option = shell_line([Path::new("-s"), trace]);
                tracing::warn!("a reference string is no file; give it as {option}");
            }
        }
    }
}

/// True for `7,0,1,2`, `a b c` and `70120304`, and not for `day1`, `a,b.txt` or `traces/7`.
fn looks_like_a_string(trace: &Path) -> bool {
    let name = trace.to_string_lossy();
    let is_list = name.contains([',', ' ']) && !name.contains(['/', '.']);
    let is_digits = name.len() > 1 && name.bytes().all(|byte| byte.is_ascii_digit());
    is_list || is_digits
}

impl Flags for TraceFlags {
    fn apply(&self, config: &mut Config) {
        if self.names_traces() {
            config.traces.clone_from(&self.traces);
            config.strings.clone_from(&self.strings);
        }
        self.read.apply(config);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Trace")]
pub struct ReadFlags {
    /// Read the traces as one, end to end, in the same address spaces
    #[arg(long)]
    join: bool,
    /// Let the traces share one memory, with N references from each in turn
    #[arg(long, value_name = "N")]
    mix: Option<Count>,
    /// The trace's format [default: detected]
    #[arg(long, value_name = "NAME")]
    format: Option<Format>,
    /// The page size, for traces of addresses [default: 4KiB]
    #[arg(long, value_name = "SIZE")]
    page_size: Option<ByteSize>,
    /// Keep one kind of reference: data, code, reads or writes
    #[arg(long, value_name = "KIND")]
    only: Option<Only>,
    /// Ignore the first N references, before any warm-up
    #[arg(long, value_name = "N")]
    skip: Option<Count>,
    /// Simulate N references before counting starts
    #[arg(long, value_name = "N")]
    warmup: Option<Count>,
    /// Stop after N counted references
    #[arg(long, value_name = "N")]
    limit: Option<Count>,
    /// Replay the references alone, as if no page were ever freed
    #[arg(long)]
    ignore_frees: bool,
    /// Skip bad records, and report how many
    #[arg(long)]
    lenient: bool,
    /// Bare numbers are addresses, in this base: 2, 8, 10 or 16
    #[arg(long, value_name = "BASE")]
    radix: Option<u32>,
    #[command(flatten)]
    table: TableFlags,
}

impl Flags for ReadFlags {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.format, &self.format);
        overlay(&mut config.page_size, &self.page_size);
        overlay(&mut config.only, &self.only);
        overlay(&mut config.skip, &self.skip);
        overlay(&mut config.warmup, &self.warmup);
        overlay(&mut config.limit, &self.limit);
        overlay(&mut config.ignore_frees, &self.ignore_frees);
        overlay(&mut config.lenient, &self.lenient);
        overlay(&mut config.radix, &self.radix);
        overlay(&mut config.join, &self.join);
        overlay(&mut config.mix, &self.mix);
        self.table.apply(config);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Trace in a table, such as CSV")]
struct TableFlags {
    /// The column of pages or addresses. A column is given by name, or by number from 1
    #[arg(long, value_name = "COLUMN")]
    column: Option<String>,
    /// The column that says read or write
    #[arg(long, value_name = "COLUMN")]
    op_column: Option<String>,
    /// The column of sizes
    #[arg(long, value_name = "COLUMN")]
    size_column: Option<String>,
    /// The column of devices, files or processes, or two as in host,disk
    #[arg(long, value_name = "COLUMN")]
    space_column: Option<String>,
    /// The column that says how many times its row repeats
    #[arg(long, value_name = "COLUMN")]
    count_column: Option<String>,
    /// --column holds addresses in units of this many bytes: 512 for sectors
    #[arg(long, value_name = "BYTES")]
    unit: Option<ByteSize>,
    /// Sizes are in units of this many bytes [default: 1]
    #[arg(long, value_name = "BYTES")]
    size_unit: Option<ByteSize>,
}

impl Flags for TableFlags {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.column, &self.column);
        overlay(&mut config.op_column, &self.op_column);
        overlay(&mut config.size_column, &self.size_column);
        overlay(&mut config.space_column, &self.space_column);
        overlay(&mut config.count_column, &self.count_column);
        overlay(&mut config.unit, &self.unit);
        overlay(&mut config.size_unit, &self.size_unit);
    }
}
