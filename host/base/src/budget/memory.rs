//! One account of memory for a whole operation.
//!
//! Whatever grows with the work holds a [`Claim`], and raises it before it grows. What can wait or
//! go to disk looks at the room that is left. For the rest, the user is warned.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::lock::lock;
use crate::os::{available_memory, release_freed_memory, resident_memory};
use crate::text::{bytes, counted};

/// What the program itself and its fixed buffers may take, beside the limit.
const OVERHEAD: u64 = 24 << 20;
/// No claim is larger, so that their sum cannot overflow.
const MAX_CLAIM: u64 = 1 << 50;

/// Clones share one account.
#[derive(Clone)]
pub struct MemoryBudget(Arc<Account>);

struct Account {
    limit: u64,
    /// None if the user set the limit. A default one may be passed in silence, up to this.
    available: Option<u64>,
    /// True if the process does nothing else, so that its real size can be held against the limit.
    covers_process: bool,
    claimed: AtomicU64,
    warnings: Mutex<Warnings>,
}

#[derive(Default)]
struct Warnings {
    /// The greatest need that the last warning has prepared the user for.
    covered: u64,
    /// True once the user has been told how the need grows.
    has_told_growth: bool,
    gauge: Gauge,
}

/// How a need for memory will develop.
#[derive(Clone, Copy)]
pub enum Outlook {
    /// It is known in full.
    Settled,
    /// The process is larger than the claims account for.
    Unexplained,
    /// It grows with the distinct pages of a trace.
    Growing {
        pages_so_far: u64,
        /// The share of the trace that has been read, if that is known.
        share_read: Option<f64>,
    },
}

impl MemoryBudget {
    /// A limit in bytes that the user has set.
    pub fn limited(limit: u64) -> Self {
        Self::new(limit, None, false)
    }

    /// The same for a process that does nothing else. Its real size then also brings a warning,
    /// which catches what no claim covers, such as a policy that takes more than it declares.
    pub fn for_whole_process(limit: u64) -> Self {
        Self::new(limit, None, true)
    }

    /// Half of the available memory.
    pub fn of_this_machine() -> Self {
        let available = available_memory();
        Self::new(available / 2, Some(available), false)
    }

    fn new(limit: u64, available: Option<u64>, covers_process: bool) -> Self {
        Self(Arc::new(Account {
            limit,
            available,
            covers_process,
            claimed: AtomicU64::new(0),
            warnings: Mutex::default(),
        }))
    }

    /// The bytes that the process may take. Finding that out is most of what a short operation
    /// costs, so it is not done again if the budget has.
    pub fn available(&self) -> u64 {
        self.0.available.unwrap_or_else(available_memory)
    }

    pub fn limit(&self) -> u64 {
        self.0.limit
    }

    /// The part of the limit that work is planned to fill. An eighth is kept back for growth that
    /// is yet to be claimed, and for freed memory that the allocator holds on to.
    pub fn usable(&self) -> u64 {
        self.limit() - self.limit() / 8
    }

    pub fn claimed(&self) -> u64 {
        self.0.claimed.load(Ordering::Relaxed)
    }

    /// The usable bytes that nothing has claimed.
    pub fn room(&self) -> u64 {
        self.usable().saturating_sub(self.claimed())
    }

    /// The size of a buffer whose content can go to disk instead.
    pub fn buffer_bytes(&self) -> usize {
        (self.limit() / 16).clamp(256 << 10, 16 << 20) as usize
    }

    /// A claim on no bytes yet.
    pub fn claim(&self) -> Claim {
        Claim {
            budget: self.clone(),
            bytes: 0,
        }
    }

    /// Warns if what is claimed does not fit. It warns again if the need has settled well above
    /// what the last warning gave. `subject` is usually the name of a trace.
    pub fn warn_if_exceeded(&self, subject: &str, mut outlook: Outlook) {
        let account = &self.0;
        let mut warnings = lock(&account.warnings);
        let threshold = account.available.unwrap_or(account.limit);
        let mut need = self.claimed();
        if account.covers_process
            && need <= threshold
            && let Some(resident) = warnings.gauge.measure(threshold)
            && resident > threshold.saturating_add(OVERHEAD)
        {
            need = resident;
            outlook = Outlook::Unexplained;
        }
        let is_growing = matches!(outlook, Outlook::Growing { .. });
        if need <= threshold.max(warnings.covered) || (is_growing && warnings.has_told_growth) {
            return;
        }

        warnings.has_told_growth |= is_growing;
        let (prospect, most) = outlook.describe(need);
        warnings.covered = most.saturating_add(most / 4);
        let limit = match account.available {
            None => format!("the limit of {} (--max-memory)", bytes(account.limit)),
            Some(available) => format!("the {} that is available", bytes(available)),
        };
        tracing::warn!(
            "{subject}: this does not fit in {limit}: it needs about {}{prospect}. It goes on; \
             fewer distinct pages (--page-size, --limit), or fewer or smaller sizes, would need \
             less",
            bytes(need)
        );
    }
}

/// Looks up the process's real size.
#[derive(Default)]
struct Gauge {
    measured_at: Option<Instant>,
    /// Its size when freed memory was last released.
    after_release: u64,
}

impl Gauge {
    /// None if it has just been done. Above `limit`, memory that has been freed is released first.
    fn measure(&mut self, limit: u64) -> Option<u64> {
        const PERIOD: Duration = Duration::from_millis(5);
        /// Releasing takes time, so it waits until the process has grown by this much again.
        const RELEASE_STEP: u64 = 4 << 20;

        if self.measured_at.is_some_and(|time| time.elapsed() < PERIOD) {
            return None;
        }
        let mut resident = resident_memory();
        self.after_release = self.after_release.min(resident);
        if resident > limit.max(self.after_release + RELEASE_STEP) {
            release_freed_memory();
            resident = resident_memory();
            self.after_release = resident;
        }
        self.measured_at = Some(Instant::now());
        Some(resident)
    }
}

impl Outlook {
    /// What a warning adds to the present need, and the need that the user is then prepared for.
    fn describe(self, need: u64) -> (String, u64) {
        match self {
            Self::Settled => (String::new(), need),
            Self::Unexplained => (" so far".to_owned(), need.saturating_mul(2)),
            Self::Growing {
                pages_so_far,
                share_read,
            } => {
                let mut text = format!(
                    " for its first {}, and up to {} for each further one",
                    counted(pages_so_far, "distinct page"),
                    bytes(need.div_ceil(pages_so_far.max(1)))
                );
                let Some(share) = share_read else {
                    return (text, need);
                };
                let at_end = (need as f64 / share) as u64;
                text += &format!(" ({} in all if they keep coming as fast)", bytes(at_end));
                (text, at_end)
            }
        }
    }
}

/// A part of a budget that something holds. Dropping it gives that back.
pub struct Claim {
    budget: MemoryBudget,
    bytes: u64,
}

impl Claim {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn budget(&self) -> &MemoryBudget {
        &self.budget
    }

    /// It is granted whether or not there is room.
    pub fn set(&mut self, bytes: u64) {
        let bytes = bytes.min(MAX_CLAIM);
        // The sum wraps, so adding a wrapped difference also lowers it.
        let change = bytes.wrapping_sub(self.bytes);
        self.budget.0.claimed.fetch_add(change, Ordering::Relaxed);
        self.bytes = bytes;
    }

    pub fn add(&mut self, bytes: u64) {
        self.set(self.bytes.saturating_add(bytes));
    }

    /// The most that it could be set to, beside all the other claims.
    pub fn room(&self) -> u64 {
        let others = self.budget.claimed().saturating_sub(self.bytes);
        self.budget.usable().saturating_sub(others)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.set(0);
    }
}
