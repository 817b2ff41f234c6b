//! What the kernel says of a worker process.

use std::fs;
use std::time::Duration;

pub struct Vitals {
    /// It is running, or waiting for a core.
    pub runnable: bool,
    /// The processor time of all its threads.
    pub cpu: Duration,
}

/// None once the process is gone.
pub fn vitals(pid: u32) -> Option<Vitals> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    // The fields follow the program's name, which may hold any character.
    let fields: Vec<_> = stat.rsplit_once(')')?.1.split_whitespace().collect();
    let ticks = fields.get(11)?.parse::<u64>().ok()? + fields.get(12)?.parse::<u64>().ok()?;
    let cpu =
        Duration::from_secs_f64(ticks as f64 / rustix::param::clock_ticks_per_second() as f64);
    Some(Vitals {
        runnable: fields[0] == "R",
        cpu,
    })
}

/// The most memory that the process has had resident, in bytes.
pub fn peak_memory(pid: u32) -> Option<u64> {
    crate::os::kibibyte_field(format!("/proc/{pid}/status"), "VmHWM:")
}
