//! Ctrl-C and SIGTERM.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

pub const EXIT_STATUS: u8 = 130;

static REQUESTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// The work stopped because of a signal.
#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Interrupted;

/// From now on a signal only asks the work to stop, so that it can report and tidy up.
///
/// Another signal a second or more later ends the process at once. An earlier one does not, since `timeout` and job
/// schedulers signal a process and then its group.
pub fn catch() {
    REQUESTED.get_or_init(|| {
        let requested = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            if let Err(cause) = signal_hook::flag::register(signal, Arc::clone(&requested)) {
                tracing::warn!("cannot catch signal {signal}: {cause}");
            }
        }
        if let Ok(signals) = Signals::new([SIGINT, SIGTERM]) {
            thread::Builder::new()
                .stack_size(1 << 16)
                .spawn(move || exit_on_insistence(signals))
                .ok();
        }
        requested
    });
}

fn exit_on_insistence(mut signals: Signals) {
    let mut first = None;
    for _ in signals.forever() {
        if first.get_or_insert_with(Instant::now).elapsed() >= Duration::from_secs(1) {
            signal_hook::low_level::exit(EXIT_STATUS.into());
        }
    }
}

pub fn requested() -> bool {
    REQUESTED
        .get()
        .is_some_and(|requested| requested.load(Ordering::Relaxed))
}

pub fn check() -> Result<(), Interrupted> {
    if requested() {
        Err(Interrupted)
    } else {
        Ok(())
    }
}
