//! What the host sees of a Python worker, besides its replies.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read};

use pagemata_base::text::from_bytes;

use super::shared_batch::SharedBatch;
use crate::python::traceback_of_dump;

const MAX_DUMP_BYTES: u64 = 64 << 10;

pub struct PythonWatch {
    /// A mapping of the worker's batch, in which its steps appear one by one.
    pub batch: SharedBatch,
    /// The worker writes its stack here as it dies.
    stack: PipeReader,
}

impl PythonWatch {
    /// The watch, and the worker's end of its pipe.
    pub fn new(shared_file: &File) -> io::Result<(Self, PipeWriter)> {
        let (stack, workers_end) = io::pipe()?;
        rustix::io::ioctl_fionbio(&stack, true)?;
        let batch = SharedBatch::map(shared_file)?;
        Ok((Self { batch, stack }, workers_end))
    }

    /// Where a dead worker's policy was, as lines to end a failure's cause with.
    pub fn traceback(&self) -> String {
        let mut dump = Vec::new();
        // What was read before an error stays in the buffer.
        (&self.stack)
            .take(MAX_DUMP_BYTES)
            .read_to_end(&mut dump)
            .ok();
        traceback_of_dump(&from_bytes(&dump))
    }
}
