//! Producers on sockets and pipes of the tests' own making.

use std::io::Write;
use std::os::unix::net::UnixStream;

use super::{COMPRESSIONS, compress, options};
use crate::harness::drain;
use crate::{Origin, Trace};
use pagemata_base::{Flow, References, Source};

fn connect(words: &str) -> (UnixStream, Trace) {
    let (producer, consumer) = UnixStream::pair().unwrap();
    (
        producer,
        Trace::from(
            crate::AccessReader::from_stream("producer".into(), consumer.into(), &options(words))
                .unwrap(),
        ),
    )
}

/// Reads until there are `count` references, which must not take more input than has been sent.
fn expect(trace: &mut Trace, count: usize) -> Vec<u64> {
    let mut read = References::default();
    for _ in 0..100 {
        assert_ne!(trace.read(&mut read, 1 << 14).unwrap(), Flow::End);
        if read.len() >= count {
            break;
        }
    }
    read.pages.iter().map(|page| page.0).collect()
}

fn idle(trace: &mut Trace, calls: usize) {
    let mut read = References::default();
    let flows: Vec<_> = (0..calls)
        .map(|_| trace.read(&mut read, 100).unwrap())
        .collect();
    assert_eq!((read.len(), flows.last()), (0, Some(&Flow::Idle)));
}

#[test]
fn whole_records_are_handed_over_as_they_arrive() {
    let (mut producer, mut trace) = connect("prompt");
    producer.write_all(b"page\n").unwrap();
    idle(&mut trace, 3);
    producer.write_all(b"1\r").unwrap();
    assert_eq!(expect(&mut trace, 1), [1]);
    producer.write_all(b"\n2 3").unwrap();
    assert_eq!(expect(&mut trace, 1), [2]);
    idle(&mut trace, 1);
    producer.write_all(b"4\nx\n").unwrap();
    drop(producer);
    let rest = drain(trace, 10, usize::MAX);
    rest.assert_fails(&["line 4"]);
    assert_eq!(rest.string(), "34");
}

#[test]
fn a_compressed_stream_neither_blocks_nor_holds_records_back() {
    for compression in COMPRESSIONS {
        let (mut producer, mut trace) = connect("prompt");
        let packed = compress(b"0x1000 R\n0x2000 W\n", compression);
        producer.write_all(&packed[..2]).unwrap();
        idle(&mut trace, 1);
        producer
            .write_all(&[&packed[2..], &packed[..9]].concat())
            .unwrap();
        assert_eq!(expect(&mut trace, 2), [1, 2]);
        idle(&mut trace, 1);
        assert_eq!(
            trace.reader().reading().unwrap().compression,
            Some(compression.name())
        );
        producer.write_all(&packed[9..]).unwrap();
        drop(producer);
        let rest = drain(trace, 10, usize::MAX);
        assert_eq!((rest.string(), rest.error), ("1 2w".to_owned(), None));
    }
}

#[test]
fn an_early_decision_that_proves_wrong_is_an_error() {
    for (first, later) in [
        ("0 9618752\n", "0 89528192\n9 89618496\n"),
        ("x\n", "1\n2\n3\n"),
        ("1,2,3\n", "2,70,3\n3,60,3\n"),
    ] {
        let (mut producer, mut trace) = connect("prompt");
        producer.write_all(first.as_bytes()).unwrap();
        assert!(!expect(&mut trace, 1).is_empty());
        producer.write_all(later.as_bytes()).unwrap();
        drop(producer);
        drain(trace, 10, usize::MAX)
            .assert_fails(&["its first records were read as pages", "--format"]);
    }
}

#[test]
fn a_producer_that_stops_in_a_record_has_failed() {
    for (sent, string) in [
        ("1\n2\n34", "1 2"),
        ("0x1000 R\n0x20", "1"),
        ("I  00001000,1\nI  00002000,1", "1i"),
    ] {
        let (mut producer, trace) = connect("");
        producer.write_all(sent.as_bytes()).unwrap();
        drop(producer);
        let outcome = drain(trace, 10, usize::MAX);
        outcome.assert_fails(&["producer: line", "middle of a record"]);
        assert_eq!(outcome.string(), string);
    }
}

#[test]
fn a_named_pipe_opens_before_it_has_a_writer() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pipe");
    rustix::fs::mkfifoat(rustix::fs::CWD, &path, 0o600.into()).unwrap();
    let origin = Origin::File(path.clone());
    assert!(origin.is_live());
    let mut trace = Trace::from(crate::AccessReader::open(&origin, &options("")).unwrap());
    idle(&mut trace, 2);
    std::fs::write(&path, "1\n2").unwrap();
    assert_eq!(drain(trace, 10, usize::MAX).string(), "1 2");
}
