//! Errors, warnings, notes and logs, on standard error.

use std::fmt;
use std::io::{self, Write};

use pagemata_base::message_of;
use pagemata_base::text::{printable, printable_message};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::{FilterExt, LevelFilter, Targets};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use super::display;

/// Tells the user something that is neither a result nor a warning.
pub fn note(text: &str) {
    writeln!(io::stderr(), "{}", printable(text)).ok();
}

/// `RUST_LOG` chooses what is logged unless `-v` is given. Errors are shown whatever it says.
pub fn start_logging(verbosity: u8) {
    let level = match verbosity {
        0 => Level::WARN,
        1 => Level::INFO,
        2 => Level::DEBUG,
        _ => Level::TRACE,
    };
    let mut targets = match std::env::var("RUST_LOG") {
        Ok(text) if verbosity == 0 && !text.is_empty() => text.parse().unwrap_or_default(),
        _ => Targets::new(),
    };
    if targets.default_level().is_none() {
        targets = targets.with_default(level);
    }
    let layer = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .event_format(OneLine)
        .with_filter(targets.or(LevelFilter::ERROR));
    tracing_subscriber::registry().with(layer).init();
}

/// Formats an event as `warning: …`.
struct OneLine;

impl<S, N> FormatEvent<S, N> for OneLine
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        _context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        display::erase();
        let label = match *event.metadata().level() {
            Level::WARN => "warning".to_owned(),
            other => other.as_str().to_lowercase(),
        };
        writeln!(writer, "{label}: {}", printable_message(&message_of(event)))
    }
}
