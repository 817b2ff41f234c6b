//! Where a written trace's bytes go.

use std::io::{self, Write};

use pagemata_base::os::AtomicFile;

pub enum Sink {
    File(AtomicFile),
    Stream(Box<dyn Write>),
}

impl Sink {
    /// Gives a file its name, or flushes a stream.
    pub(super) fn commit(self) -> io::Result<()> {
        match self {
            Self::File(file) => Ok(file.commit()?),
            Self::Stream(mut stream) => stream.flush(),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Stream(stream) => stream.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::File(file) => file.flush(),
            Self::Stream(stream) => stream.flush(),
        }
    }
}
