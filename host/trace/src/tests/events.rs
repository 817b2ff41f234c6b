//! Frees and other events: in version 2 of the native format, in the format `frees`, and as pages.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::num::NonZero;
use std::sync::Arc;

use pagemata_base::{Flow, Process, ProgramExit, Recording, References, Source};
use pagemata_sdk::Kind;
use proptest::prelude::*;

use crate::access::{Access, RecordFields};
use crate::event::{Event, whole_pages};
use crate::formats::native::write::NativeWriter;
use crate::harness::memory_reader;
use crate::paging::Trace;
use crate::tests::support::{options, read};

/// This file was assembled from `docs/native-format.md`, and not by the writer. It must never be
/// regenerated.
pub const VERSION_2: &[u8] = include_bytes!("version-2.pgt");

#[derive(Clone, Debug, PartialEq)]
enum Item {
    Access(Access),
    Event(u32, Event),
}

fn byte(at: u64, space: u32, kind: Kind) -> Item {
    Item::Access(Access {
        at,
        size: 1,
        space,
        kind,
    })
}

fn command(words: &[&str]) -> Arc<[OsString]> {
    words.iter().map(OsString::from).collect()
}

/// What a file holds, when it arrives a few bytes at a time.
fn read_items(file: &[u8], flags: &str) -> (Vec<Item>, Recording) {
    let mut reader = memory_reader("t", file, &[3, 500], &options(flags));
    let mut items = Vec::new();
    while reader.advance().unwrap() != Flow::End {
        let start = items.len();
        items.extend(reader.batch().iter().map(Item::Access));
        for placed in reader.batch().events().iter().rev() {
            let event = Item::Event(placed.space, placed.event.clone());
            items.insert(start + placed.before, event);
        }
    }
    (items, reader.recording())
}

/// The pages, with a word such as `free:7-8` for each freed range, when `most` are read at a time.
fn pages_and_frees(file: &[u8], flags: &str, most: usize) -> String {
    let mut trace = Trace::from(memory_reader("t", file, &[], &options(flags)));
    let mut read = References::default();
    while trace.read(&mut read, most).unwrap() != Flow::End {}
    let mut words: Vec<_> = read.pages.iter().map(|page| page.0.to_string()).collect();
    for free in read.frees.iter().rev() {
        let word = format!("free:{}-{}", free.pages.start(), free.pages.end());
        words.insert(free.before, word);
    }
    words.join(" ")
}

#[test]
fn a_version_2_file_stays_readable() {
    let heap = Event::Map {
        positions: 0x7000..=0x8fff,
        name: b"[heap]"[..].into(),
    };
    let expected = [
        Item::Event(0, Event::Exec(command(&["sh", "a b"]))),
        Item::Event(0, heap),
        byte(0x400000, 0, Kind::Fetch),
        byte(0x7000, 0, Kind::Write),
        byte(0x8000, 0, Kind::Read),
        Item::Event(0, Event::Free(0x7000..=0x87ff)),
        byte(0x7000, 0, Kind::Write),
        Item::Event(1, Event::Fork { parent: 0 }),
        byte(0x7000, 1, Kind::Read),
        Item::Event(1, Event::FREE_ALL),
        Item::Event(1, Event::Exec(command(&["wc"]))),
        Item::Event(1, Event::Exit(ProgramExit::Signal(9))),
        byte(0x8000, 0, Kind::Read),
        Item::Event(0, Event::Exit(ProgramExit::Code(3))),
    ];
    let process = |words, exit| Process {
        command: command(words),
        exit: Some(exit),
    };
    let recording = Recording {
        command: command(&["sh", "a b"]).to_vec(),
        exit: Some(ProgramExit::Code(3)),
        partial: true,
        gaps: vec!["`wc` was killed".to_owned()],
        quantum: NonZero::new(10_000),
        processes: Arc::new(BTreeMap::from([
            (0, process(&["sh", "a b"], ProgramExit::Code(3))),
            (1, process(&["wc"], ProgramExit::Signal(9))),
        ])),
    };
    assert_eq!(read_items(VERSION_2, ""), (expected.to_vec(), recording));

    let outcome = read(VERSION_2, "");
    outcome.assert_reads("1024i 7w 8 7w 1:7 8");
    outcome.assert_warns("partial: `wc` was killed");
}

#[test]
fn only_whole_pages_are_freed_and_frees_keep_their_places() {
    let all = "free:0-4503599627370495";
    for most in [1, 2, 100] {
        let string = pages_and_frees(VERSION_2, "", most);
        assert_eq!(string, format!("1024 7 8 free:7-7 7 7 {all} 8"));
        let writes = pages_and_frees(VERSION_2, "only=writes", most);
        assert_eq!(writes, format!("7 free:7-7 7 {all}"));
    }
    let large = pages_and_frees(VERSION_2, "page-size=8192", 100);
    assert_eq!(large, "512 3 4 3 3 free:0-2251799813685247 4");
}

#[test]
fn whole_pages_are_those_that_a_search_finds() {
    for page_units in 1..6 {
        for (first, last) in (0..20).flat_map(|first| (first..20).map(move |last| (first, last))) {
            let is_within =
                |page: &u64| page * page_units >= first && (page + 1) * page_units <= last + 1;
            let expected: Vec<_> = (0..20).filter(is_within).collect();
            let found = whole_pages(&(first..=last), page_units)
                .into_iter()
                .flatten();
            assert_eq!(Vec::from_iter(found), expected);
        }
    }
}

#[test]
fn the_format_frees_is_read_only_when_it_is_named() {
    let text = b"1 2 free:1\r\n# a comment\n\"free:2\", 1\nfree:9";
    let string = pages_and_frees(text, "format=frees", 100);
    assert_eq!(string, "1 2 free:1-1 free:2-2 1 free:9-9");
    read("a b free:a a", "format=frees").assert_reads("a b a");
    read("a b free:a a", "").assert_reads("a b free:a a");
    read("1 2 3\nfree:x", "format=frees").assert_fails(&["line 2", "`x`"]);
    read("a b free:", "format=frees").assert_fails(&["line 1", "missing"]);
}

fn any_item() -> impl Strategy<Value = Item> {
    let range = (any::<u64>(), any::<u64>()).prop_map(|(a, b)| a.min(b)..=a.max(b));
    let event = prop_oneof![
        range.clone().prop_map(Event::Free),
        (range, any::<Vec<u8>>()).prop_map(|(positions, name)| Event::Map {
            positions,
            name: name.into()
        }),
        (0..3_u32).prop_map(|parent| Event::Fork { parent }),
        ".*".prop_map(|word| Event::Exec(command(&[&word, ""]))),
        any::<i32>().prop_map(|code| Event::Exit(ProgramExit::Code(code))),
    ];
    let kind = prop::sample::select(vec![Kind::Read, Kind::Write, Kind::Fetch]);
    prop_oneof![
        (0..3_u32, event).prop_map(|(space, event)| Item::Event(space, event)),
        (any::<u64>(), 0..3_u32, kind).prop_map(|(at, space, kind)| byte(at, space, kind)),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 20,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn events_read_back_in_their_places(items in prop::collection::vec(any_item(), 0..2000)) {
        let fields = RecordFields {
            events: true,
            ..RecordFields::ACCESSES
        };
        let recording = Recording::default();
        let mut writer = NativeWriter::new(Vec::new(), fields, Arc::default(), &recording)?;
        for (index, item) in items.iter().enumerate() {
            match item {
                Item::Access(access) => writer.write(std::iter::once(*access))?,
                Item::Event(space, event) => writer.write_event(*space, event)?,
            }
            if index % 900 == 0 {
                writer.flush()?;
            }
        }
        let file = writer.finish(&recording)?;
        prop_assert_eq!(&read_items(&file, "").0, &items);

        let mut without_fetches = items;
        without_fetches.retain(|item| !matches!(item, Item::Access(access) if access.kind == Kind::Fetch));
        prop_assert_eq!(read_items(&file, "only=data").0, without_fetches);
    }
}
