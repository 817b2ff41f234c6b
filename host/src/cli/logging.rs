//! Errors, warnings and logs, on standard error.

use std::fmt;
use std::io;

use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::{FilterExt, LevelFilter, Targets};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::model::text::printable;

/// `RUST_LOG` chooses what is logged unless `-v` is given. Errors are shown whatever it says.
pub fn start(verbosity: u8) {
    let level = [Level::WARN, Level::INFO, Level::DEBUG]
        .get(usize::from(verbosity))
        .copied()
        .unwrap_or(Level::TRACE);
    let from_environment = std::env::var("RUST_LOG")
        .ok()
        .filter(|text| verbosity == 0 && !text.is_empty());
    let targets = from_environment
        .and_then(|text| text.parse::<Targets>().ok())
        .unwrap_or_default();
    let targets = if targets.default_level().is_some() {
        targets
    } else {
        targets.with_default(level)
    };
    let layer = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .event_format(Plain);
    tracing_subscriber::registry()
        .with(layer.with_filter(targets.or(LevelFilter::ERROR)))
        .init();
}

/// One line: `warning: …`.
struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static>
    FormatEvent<S, N> for Plain
{
    fn format_event(
        &self,
        _: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        crate::os::screen::erase();
        let level = *event.metadata().level();
        let label = if level == Level::WARN {
            "warning".to_owned()
        } else {
            level.as_str().to_lowercase()
        };
        let mut message = String::new();
        event.record(&mut |_: &Field, value: &dyn fmt::Debug| message += &format!("{value:?}"));
        writeln!(writer, "{label}: {}", printable(&message))
    }
}
