//! Decompression on a thread of its own gives what it gives without one.

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::thread;

use pagemata_base::{Budget, Flow, MemoryBudget, References, Source, Threads};

use crate::generate::random::Random;
use crate::harness::{drain, memory_reader};
use crate::input::compression::Compression;
use crate::input::read_ahead::BYTES_BEFORE_THREAD;
use crate::options::ReadOptions;
use crate::paging::Trace;
use crate::reader::AccessReader;
use crate::tests::support::{COMPRESSIONS, compress, options};

const RECORD_BYTES: usize = 24;
/// Their records fill a little more than the bytes that are read without a thread.
const FEW_PAGES: usize = BYTES_BEFORE_THREAD as usize / RECORD_BYTES * 3 / 2;
/// Their records use each of the thread's buffers more than once.
const MANY_PAGES: usize = 4 * FEW_PAGES;

fn random_pages(count: usize) -> Vec<u64> {
    let mut random = Random::new(1974, 0);
    (0..count).map(|_| random.below(1000)).collect()
}

/// The pages in `oracleGeneral`, compressed.
fn archive(pages: &[u64], compression: Compression) -> Vec<u8> {
    let mut records = Vec::new();
    for page in pages {
        records.extend(0_u32.to_le_bytes());
        records.extend(page.to_le_bytes());
        records.extend(1_u32.to_le_bytes());
        records.extend((-1_i64).to_le_bytes());
    }
    compress(&records, compression)
}

fn budget_of(threads: usize) -> Budget {
    Budget {
        threads: Threads::new(threads),
        memory: MemoryBudget::limited(u64::MAX),
    }
}

fn options_in(budget: &Budget) -> ReadOptions {
    ReadOptions {
        budget: Some(budget.clone()),
        ..options("format=oracle-general")
    }
}

/// The thread claims memory for as long as it runs.
fn has_thread(budget: &Budget) -> bool {
    budget.memory.claimed() > 0
}

fn has_free_core(budget: &Budget) -> bool {
    budget.threads.try_start_stage().is_some()
}

/// All that a consumer can see of a trace.
#[derive(Debug, Default, PartialEq)]
struct Seen {
    pages: Vec<u64>,
    /// The length of each batch, and the compressed bytes that had been read by then.
    batches: Vec<(usize, u64)>,
    error: Option<String>,
}

fn read_with_threads(archive: &[u8], threads: usize) -> Seen {
    let budget = budget_of(threads);
    let mut reader = memory_reader("t", archive, &[], &options_in(&budget));
    let mut seen = Seen::default();
    loop {
        match reader.advance() {
            Ok(Flow::End) => break,
            Ok(_) if reader.batch().is_empty() => {}
            Ok(_) => {
                let batch = reader.batch();
                seen.pages.extend(batch.iter().map(|access| access.at));
                seen.batches.push((batch.len(), reader.completion().done));
            }
            Err(error) => {
                seen.error = Some(error.to_string());
                break;
            }
        }
    }
    seen
}

#[test]
fn every_compression_gives_the_same_batches_and_progress() {
    for compression in COMPRESSIONS {
        let is_quick = compression == Compression::Zstd;
        let pages = random_pages(if is_quick { MANY_PAGES } else { FEW_PAGES });
        let archive = archive(&pages, compression);
        let with_thread = read_with_threads(&archive, 2);
        assert_eq!(with_thread.error, None);
        assert!(with_thread.pages == pages, "{compression:?}");
        assert!(with_thread == read_with_threads(&archive, 1));
    }
}

#[test]
fn damage_gives_the_same_error_after_the_same_references() {
    let pages = random_pages(FEW_PAGES);
    for compression in [Compression::Zstd, Compression::Gzip] {
        let whole = archive(&pages, compression);
        for distance_from_end in [1, 100, whole.len() / 8] {
            let place = whole.len() - distance_from_end;
            let mut corrupt = whole.clone();
            corrupt[place] ^= 0x55;
            for damaged in [&whole[..place], &corrupt] {
                let with_thread = read_with_threads(damaged, 2);
                let error = with_thread.error.as_ref().unwrap();
                assert!(error.contains(compression.name()), "{error}");
                assert!(with_thread.pages.len() * RECORD_BYTES > BYTES_BEFORE_THREAD as usize);
                assert!(with_thread == read_with_threads(damaged, 1), "{error}");
            }
        }
    }
}

fn read_pages(trace: &mut Trace, count: usize) -> Vec<u64> {
    let mut read = References::default();
    while read.len() < count {
        let most = count - read.len();
        assert_ne!(trace.read(&mut read, most).unwrap(), Flow::End);
    }
    read.pages.iter().map(|page| page.0).collect()
}

#[test]
fn the_core_is_taken_at_once_and_the_thread_starts_late_and_ends_with_its_reader() {
    let archive = archive(&random_pages(MANY_PAGES), Compression::Zstd);
    let budget = budget_of(2);
    let mut trace = Trace::from(memory_reader("t", &archive, &[], &options_in(&budget)));
    read_pages(&mut trace, 1);
    assert!(!has_free_core(&budget));
    assert!(!has_thread(&budget));

    read_pages(&mut trace, FEW_PAGES);
    assert!(has_thread(&budget));

    drop(trace);
    assert!(has_free_core(&budget));
    assert!(!has_thread(&budget));
}

#[test]
fn the_core_is_free_once_the_trace_has_ended() {
    for count in [10, FEW_PAGES] {
        let archive = archive(&random_pages(count), Compression::Zstd);
        let budget = budget_of(2);
        let mut reader = memory_reader("t", &archive, &[], &options_in(&budget));
        while reader.advance().unwrap() != Flow::End {}
        assert!(has_free_core(&budget));
    }
}

#[test]
fn a_tight_limit_on_memory_leaves_the_core_to_the_runs() {
    let archive = archive(&random_pages(FEW_PAGES), Compression::Zstd);
    let budget = Budget {
        memory: MemoryBudget::limited(16 << 20),
        ..budget_of(2)
    };
    let mut trace = Trace::from(memory_reader("t", &archive, &[], &options_in(&budget)));
    read_pages(&mut trace, 1);
    assert!(has_free_core(&budget));
}

/// A producer that has sent enough to start the thread, and the trace that has read all of that.
fn connection_with_thread(budget: &Budget) -> (UnixStream, Trace) {
    let (mut producer, consumer) = UnixStream::pair().unwrap();
    let name = "producer".to_owned();
    let reader = AccessReader::from_stream(name, consumer.into(), &options_in(budget)).unwrap();
    let mut trace = Trace::from(reader);
    let pages = random_pages(FEW_PAGES);
    let archive = archive(&pages, Compression::Zstd);
    thread::scope(|scope| {
        scope.spawn(|| producer.write_all(&archive).unwrap());
        assert!(read_pages(&mut trace, pages.len()) == pages);
    });
    assert!(has_thread(budget));
    (producer, trace)
}

#[test]
fn a_slow_producer_is_idle_and_its_records_are_not_held_back() {
    let (mut producer, mut trace) = connection_with_thread(&budget_of(2));
    let flow = trace.read(&mut References::default(), 100);
    assert_eq!(flow.unwrap(), Flow::Idle);

    let member = archive(&[7, 8], Compression::Zstd);
    producer.write_all(&member).unwrap();
    assert_eq!(read_pages(&mut trace, 2), [7, 8]);

    producer.write_all(&member[..9]).unwrap();
    drop(producer);
    drain(trace, 10, usize::MAX).assert_fails(&["the zstd data is cut short"]);
}

#[test]
fn dropping_a_reader_closes_the_connection_of_an_idle_producer() {
    let budget = budget_of(2);
    let (mut producer, trace) = connection_with_thread(&budget);
    drop(trace);
    assert!(has_free_core(&budget));
    assert!(producer.write_all(b"more").is_err());
}
