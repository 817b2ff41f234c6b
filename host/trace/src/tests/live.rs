//! Producers on sockets and pipes of the tests' own making.

use std::io::Write;
use std::os::unix::net::UnixStream;

use pagemata_base::{Flow, References, Source};

use crate::harness::{Outcome, drain};
use crate::origin::Origin;
use crate::paging::Trace;
use crate::reader::AccessReader;
use crate::tests::support::{COMPRESSIONS, compress, options};

/// A producer, and the trace that reads from it.
struct Connection {
    producer: UnixStream,
    trace: Trace,
}

impl Connection {
    fn open(flags: &str) -> Self {
        let (producer, consumer) = UnixStream::pair().unwrap();
        let name = "producer".to_owned();
        let reader = AccessReader::from_stream(name, consumer.into(), &options(flags)).unwrap();
        Self {
            producer,
            trace: reader.into(),
        }
    }

    fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.producer.write_all(bytes.as_ref()).unwrap();
    }

    /// Asserts that the next pages are `expected`, and that they come without any more input.
    #[track_caller]
    fn assert_receives(&mut self, expected: &[u64]) {
        let mut read = References::default();
        for _ in 0..100 {
            assert_ne!(self.trace.read(&mut read, 1 << 14).unwrap(), Flow::End);
            if read.len() >= expected.len() {
                break;
            }
        }
        let pages: Vec<_> = read.pages.iter().map(|page| page.0).collect();
        assert_eq!(pages, expected);
    }

    /// Closes the producer's end, and reads the rest of the trace.
    fn hang_up(self) -> Outcome {
        drop(self.producer);
        drain(self.trace, 10, usize::MAX)
    }
}

/// Asserts that `reads` reads give no reference, and that the last finds the producer idle.
#[track_caller]
fn assert_idle(trace: &mut Trace, reads: usize) {
    let mut read = References::default();
    let mut flow = Flow::More;
    for _ in 0..reads {
        flow = trace.read(&mut read, 100).unwrap();
    }
    assert!(read.is_empty(), "{read:?}");
    assert_eq!(flow, Flow::Idle);
}

#[test]
fn whole_records_are_handed_over_as_they_arrive() {
    let mut connection = Connection::open("prompt");
    connection.send("page\n");
    assert_idle(&mut connection.trace, 3);
    connection.send("1\r");
    connection.assert_receives(&[1]);
    connection.send("\n2 3");
    connection.assert_receives(&[2]);
    assert_idle(&mut connection.trace, 1);
    connection.send("4\nx\n");
    let rest = connection.hang_up();
    rest.assert_fails(&["line 4"]);
    assert_eq!(rest.string(), "34");
}

#[test]
fn a_compressed_stream_neither_blocks_nor_holds_records_back() {
    for compression in COMPRESSIONS {
        let member = compress(b"0x1000 R\n0x2000 W\n", compression);
        let mut connection = Connection::open("prompt");

        // Part of the magic number comes first.
        connection.send(&member[..2]);
        assert_idle(&mut connection.trace, 1);

        // The rest of the first member comes with the start of a second.
        connection.send([&member[2..], &member[..9]].concat());
        connection.assert_receives(&[1, 2]);
        assert_idle(&mut connection.trace, 1);
        let reading = connection.trace.reader().reading().unwrap();
        assert_eq!(reading.compression, Some(compression.name()));

        connection.send(&member[9..]);
        connection.hang_up().assert_reads("1 2w");
    }
}

#[test]
fn an_early_decision_that_proves_wrong_is_an_error() {
    #[track_caller]
    fn check(first: &str, first_pages: &[u64], later: &str) {
        let mut connection = Connection::open("prompt");
        connection.send(first);
        connection.assert_receives(first_pages);
        connection.send(later);
        let rest = connection.hang_up();
        rest.assert_fails(&["its first records were read as pages", "--format"]);
    }

    // These two turn out to be tables.
    check("0 9618752\n", &[0, 9618752], "0 89528192\n9 89618496\n");
    check("1,2,3\n", &[1, 2, 3], "2,70,3\n3,60,3\n");
    // `x` is read as the first name, which has the number 0, and turns out to be a header.
    check("x\n", &[0], "1\n2\n3\n");
}

#[test]
fn a_producer_that_stops_in_a_record_has_failed() {
    for (sent, whole_records) in [
        ("1\n2\n34", "1 2"),
        ("0x1000 R\n0x20", "1"),
        ("I  00001000,1\nI  00002000,1", "1i"),
    ] {
        let mut connection = Connection::open("");
        connection.send(sent);
        let outcome = connection.hang_up();
        outcome.assert_fails(&["producer: line", "middle of a record"]);
        assert_eq!(outcome.string(), whole_records);
    }
}

#[test]
fn a_named_pipe_opens_before_it_has_a_writer() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pipe");
    rustix::fs::mkfifoat(rustix::fs::CWD, &path, 0o600.into()).unwrap();
    let origin = Origin::File(path.clone());
    assert!(origin.is_live());

    let mut trace = Trace::from(AccessReader::open(&origin, &options("")).unwrap());
    assert_idle(&mut trace, 2);
    std::fs::write(&path, "1\n2").unwrap();
    drain(trace, 10, usize::MAX).assert_reads("1 2");
}
