//! What a trace holds, a fact a line.

use std::io::{self, Write};

use pagemata_base::text::{bytes, grouped, percent, printable};
use pagemata_operations::info::TraceInfo;

use super::table::Table;

pub fn write(out: &mut dyn Write, info: &TraceInfo) -> io::Result<()> {
    let mut table = Table::without_header();
    let mut row = |label: &str, text: String| table.row([label, &text]);
    let format = match info.compression {
        Some(compression) => format!("{}, compressed with {compression}", info.format),
        None => info.format.to_owned(),
    };
    row("format", format);
    row("why", info.reason.clone());
    if let Some(program) = &info.program {
        row(
            "program",
            format!("{}, which {}", program.command, program.ending()),
        );
    }
    row("references", grouped(info.references));
    row("distinct pages", grouped(info.distinct_pages));
    let page_size = bytes(info.page_size);
    row(
        "footprint",
        format!("{}, in pages of {page_size}", bytes(info.footprint)),
    );
    if info.address_spaces > 1 {
        row("address spaces", grouped(info.address_spaces));
    }
    row("reads", share(info.reads, info.references));
    row("writes", share(info.writes, info.references));
    row("fetches", share(info.fetches, info.references));
    row(
        "pages used once",
        share(info.used_once, info.distinct_pages),
    );
    let f_min = percent(info.f_min);
    let s_max = percent(info.s_max);
    row(
        "f_min",
        format!("{f_min}, the least fault rate of any policy"),
    );
    row("s_max", format!("{s_max}, the greatest success rate"));
    if info.skipped_records > 0 {
        row("skipped records", grouped(info.skipped_records));
    }
    write!(out, "{}\n\n{table}", printable(&info.trace))
}

fn share(count: u64, whole: u64) -> String {
    format!(
        "{} ({})",
        grouped(count),
        percent(count as f64 / whole as f64)
    )
}
