//! Ctrl-C and SIGTERM.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use pagemata_base::Cancellation;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator;

use crate::cli::exit::Exit;

const CAUGHT: [i32; 2] = [SIGINT, SIGTERM];
/// A second signal that comes sooner than this is taken for the first again, since `timeout` and
/// job schedulers signal a process and then its group.
const REPEAT_DELAY: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Signals {
    has_arrived: Arc<AtomicBool>,
}

impl Signals {
    /// From now on a signal only cancels the work, so that it can report and tidy up. A second one
    /// ends the process at once.
    pub fn catch(&self) -> Cancellation {
        for signal in CAUGHT {
            if let Err(cause) = signal_hook::flag::register(signal, Arc::clone(&self.has_arrived)) {
                tracing::warn!("cannot catch signal {signal}: {cause}");
            }
        }
        if let Ok(signals) = iterator::Signals::new(CAUGHT) {
            let thread = thread::Builder::new().stack_size(1 << 16);
            thread.spawn(move || exit_on_second_signal(signals)).ok();
        }
        Cancellation::from_flag(Arc::clone(&self.has_arrived))
    }

    pub fn has_arrived(&self) -> bool {
        self.has_arrived.load(Ordering::Relaxed)
    }
}

fn exit_on_second_signal(mut signals: iterator::Signals) {
    let mut first = None;
    for _ in signals.forever() {
        if first.get_or_insert_with(Instant::now).elapsed() >= REPEAT_DELAY {
            signal_hook::low_level::exit(Exit::Interrupted as i32);
        }
    }
}
