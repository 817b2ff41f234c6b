//! Writes a run's output string and loading string, as text.

use std::io::{self, Write};

use pagemata_base::PageNames;
use pagemata_base::os::AtomicFile;
use pagemata_base::text::printable;
use pagemata_engine::PassedSteps;

pub struct StringFiles {
    /// An output a line.
    pub outputs: AtomicFile,
    /// A loaded page a line.
    pub loads: AtomicFile,
}

impl StringFiles {
    /// Steps of the warm-up are left out.
    pub fn append(&mut self, steps: PassedSteps, names: &dyn PageNames) -> io::Result<()> {
        let batch = steps.batch;
        if !batch.counted {
            return Ok(());
        }
        let mut output_lines = Vec::with_capacity(batch.len() * 4);
        for (index, step) in steps.iter().enumerate() {
            output_lines.extend_from_slice(step.output.name().as_bytes());
            output_lines.push(b'\n');
            if step.output.is_fault() {
                let name = names.name(batch.spaces[index], batch.pages[index]);
                writeln!(self.loads, "{}", printable(&name))?;
            }
        }
        self.outputs.write_all(&output_lines)
    }
}
