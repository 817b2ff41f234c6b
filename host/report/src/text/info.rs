//! What a trace holds, a fact a line.

use std::cmp::Reverse;
use std::io::{self, Write};

use pagemata_base::text::{bytes, clipped, counted, grouped, percent, printable};
use pagemata_operations::info::{ProcessInfo, RecordInfo, TraceInfo};

use super::page::NO_VALUE;
use super::table::{Table, left, right};
use crate::quantum;

const MAX_PROCESSES: usize = 20;
const MAX_CHARS_BESIDE: usize = 56;
const MAX_COMMAND_CHARS: usize = 60;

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
    if info.peak_pages < info.distinct_pages {
        let memory = bytes(info.peak_pages.saturating_mul(info.page_size));
        let pages = counted(info.peak_pages, "page");
        row(
            "peak",
            format!("{memory}: {pages} touched and not yet freed"),
        );
    }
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
    writeln!(out, "{}", printable(&info.trace))?;
    quantum::write_remark(out, info.quantum)?;
    write!(out, "\n{table}")?;
    write_first_records(out, &info.first_records)?;
    // The rows above say all that there is to say of a lone process.
    if info.processes.len() > 1 {
        writeln!(out)?;
        write_processes(out, &info.processes, info.page_size)?;
    }
    Ok(())
}

/// Puts what each record was read as beside its text, or below it if that is long.
fn write_first_records(out: &mut dyn Write, records: &[RecordInfo]) -> io::Result<()> {
    if records.is_empty() {
        return Ok(());
    }
    writeln!(out)?;
    let longest = records.iter().map(|record| record.text.chars().count());
    let longest = longest.max().unwrap_or(0);
    if (1..=MAX_CHARS_BESIDE).contains(&longest) {
        let mut table = Table::new([left("first records"), left("read as")]);
        for record in records {
            table.row([&record.text, &record.read_as]);
        }
        return write!(out, "{table}");
    }
    writeln!(out, "first records")?;
    for record in records {
        if !record.text.is_empty() {
            writeln!(out, "{}", printable(&record.text))?;
        }
        writeln!(out, "  → {}", printable(&record.read_as))?;
    }
    Ok(())
}

/// Lists the processes with the highest peaks, in the order in which they started.
fn write_processes(out: &mut dyn Write, all: &[ProcessInfo], page_size: u64) -> io::Result<()> {
    let mut listed: Vec<_> = all.iter().collect();
    listed.sort_by_key(|process| Reverse(process.peak_pages));
    listed.truncate(MAX_PROCESSES);
    listed.sort_by_key(|process| process.space);

    let mut table = Table::new([
        right("space"),
        right("peak"),
        right("peak pages"),
        right("distinct pages"),
        right("exit status"),
        left("command"),
    ]);
    for process in listed {
        let status = process.exit_status.map(|status| status.to_string());
        table.row([
            process.space.to_string(),
            bytes(process.peak_pages.saturating_mul(page_size)),
            grouped(process.peak_pages),
            grouped(process.distinct_pages),
            status.unwrap_or_else(|| NO_VALUE.to_owned()),
            clipped(&process.command, MAX_COMMAND_CHARS),
        ]);
    }
    write!(out, "{table}")?;
    if all.len() > MAX_PROCESSES {
        let count = grouped(all.len() as u64);
        writeln!(
            out,
            "\nThese are the largest {MAX_PROCESSES} of {count} processes; --json has them all."
        )?;
    }
    Ok(())
}

fn share(count: u64, whole: u64) -> String {
    format!(
        "{} ({})",
        grouped(count),
        percent(count as f64 / whole as f64)
    )
}
