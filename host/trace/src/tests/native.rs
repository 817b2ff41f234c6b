//! The native format's promises: old files stay readable, and no damage goes unnoticed.

use std::ffi::OsString;
use std::iter::once;
use std::os::unix::ffi::OsStringExt;
use std::sync::Arc;

use pagemata_base::{ProgramExit, Recording};
use pagemata_sdk::Kind;

use crate::access::{Access, RecordFields};
use crate::formats::native::write::NativeWriter;
use crate::harness::memory_reader;
use crate::names::Names;
use crate::tests::events::VERSION_2;
use crate::tests::support::{options, read, read_all_accesses};

/// This file was assembled from `docs/native-format.md`, and not by the writer. It must never be
/// regenerated.
const VERSION_1: &[u8] = include_bytes!("version-1.pgt");

fn access(at: u64, size: u32, space: u32, kind: Kind) -> Access {
    Access {
        at,
        size,
        space,
        kind,
    }
}

/// Asserts what a file holds, when it arrives three bytes at a time.
#[track_caller]
fn assert_holds(file: &[u8], accesses: &[Access], recording: &Recording) {
    let mut reader = memory_reader("t", file, &[3], &options(""));
    assert_eq!(read_all_accesses(&mut reader), accesses);
    assert_eq!(&reader.recording(), recording);
}

#[test]
fn a_version_1_file_stays_readable() {
    let accesses = [
        access(0x400ffe, 4, 0, Kind::Fetch),
        access(0x401002, 3, 0, Kind::Fetch),
        access(0x7000, 8, 0, Kind::Write),
        access(0x6ff8, 5000, 1, Kind::Read),
        access(u64::MAX, 1, 0, Kind::Read),
        access(0x7008, 8, 0, Kind::Write),
    ];
    let recording = Recording {
        command: vec!["sort".into(), "a b".into()],
        exit: Some(ProgramExit::Signal(11)),
        partial: true,
        ..Recording::default()
    };
    assert_holds(VERSION_1, &accesses, &recording);

    let outcome = read(VERSION_1, "page-size=8192");
    outcome.assert_reads("one:512i one:512i one:3w two:3 two:4 one:2251799813685247 one:3w");
    outcome.assert_warns("partial");
}

#[test]
fn a_recording_keeps_its_command_and_exit() {
    let not_utf8 = OsString::from_vec(vec![0xff]);
    let command = vec!["a".into(), "".into(), not_utf8];
    for exit in [
        None,
        Some(ProgramExit::Code(3)),
        Some(ProgramExit::Signal(9)),
    ] {
        let recording = Recording {
            command: command.clone(),
            exit,
            partial: exit.is_none(),
            ..Recording::default()
        };
        let writer = NativeWriter::new(
            Vec::new(),
            RecordFields::ACCESSES,
            Arc::default(),
            &recording,
        )
        .unwrap();
        let file = writer.finish(&recording).unwrap();
        assert_holds(&file, &[], &recording);
    }
}

#[test]
fn every_cut_is_noticed() {
    for file in [VERSION_1, VERSION_2] {
        for length in 1..file.len() {
            read(&file[..length], "").assert_fails(&["cut short"]);
        }
    }
}

#[test]
fn a_flipped_bit_is_noticed_in_every_byte() {
    for file in [VERSION_1, VERSION_2] {
        for index in 0..file.len() {
            let mut flipped = file.to_vec();
            flipped[index] ^= 1 << (index % 8);
            assert!(read(flipped, "").error.is_some(), "flipped at {index}");
        }
    }
}

#[test]
fn nothing_may_follow_the_end() {
    read(VERSION_1.repeat(2), "").assert_fails(&["follows the end"]);
}

#[test]
fn a_later_version_asks_for_a_newer_program() {
    let magic = &VERSION_1[..8];
    let version = 3_u16.to_le_bytes();
    let flags = 0_u16.to_le_bytes();
    let mut header = [magic, &version, &flags].concat();
    header.extend(crc32fast::hash(&header).to_le_bytes());
    read(header, "").assert_fails(&["version 3", "newer"]);
}

/// A file of the pages 1 to 4, with a block for each.
fn four_blocks() -> Vec<u8> {
    let mut writer = NativeWriter::new(
        Vec::new(),
        RecordFields::PAGES,
        Arc::default(),
        &Recording::default(),
    )
    .unwrap();
    for page in 1..=4 {
        // The block has one tag, which is a read of size 1, and then the page's distance from 0.
        writer.write_block(b'A', &[1, 0x08, 2 * page]).unwrap();
    }
    writer.finish(&Recording::default()).unwrap()
}

#[test]
fn a_lenient_reading_recovers_the_whole_blocks() {
    #[track_caller]
    fn check(damaged: &[u8], cause: &str, recovered: &str) {
        read(damaged, "").assert_fails(&[cause, "--lenient"]);
        let lenient = read(damaged, "lenient");
        lenient.assert_reads(recovered);
        assert_eq!(lenient.skipped, 1);
    }

    let file = four_blocks();
    let block_starts: Vec<_> = memchr::memmem::find_iter(&file, b"\x89BLK").collect();
    let second = block_starts[1];
    let third = block_starts[2];

    let mut renumbered = file.clone();
    renumbered[second + 5] = 9;
    check(&renumbered, "header is corrupt", "1 3 4");

    let three_bytes_lost = [&file[..third - 3], &file[third..]].concat();
    check(&three_bytes_lost, "checksum", "1 3 4");

    let block_lost = [&file[..second], &file[third..]].concat();
    check(&block_lost, "block 1 is missing", "1 3 4");

    let block_repeated = [&file[..third], &file[second..]].concat();
    check(&block_repeated, "repeated", "1 2 3 4");

    check(&file[..third + 31], "cut short", "1 2");
    check(&file[..third], "end marker", "1 2");
}

#[test]
fn names_and_positions_carry_across_blocks() {
    const LENGTH: u64 = 600_000;
    let name_at = |time: u64| {
        let hash = (time * time).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        format!("a page with a long name {}", hash >> 48)
    };
    let names = Arc::<Names>::default();
    let fields = RecordFields {
        named: true,
        ..RecordFields::PAGES
    };
    let mut writer = NativeWriter::new(
        Vec::new(),
        fields,
        Arc::clone(&names),
        &Recording::default(),
    )
    .unwrap();
    for time in 0..LENGTH {
        let page = names.number_page(name_at(time).as_bytes()).unwrap();
        writer.write(once(access(page, 1, 0, Kind::Read))).unwrap();
    }
    let file = writer.finish(&Recording::default()).unwrap();
    let blocks_of_accesses = memchr::memmem::find_iter(&file, b"\x89BLKA").count();
    assert!(blocks_of_accesses > 1);

    let outcome = read(file, "");
    assert_eq!(outcome.error, None);
    assert_eq!(outcome.references.len() as u64, LENGTH);
    for (time, (name, _)) in (0..).zip(outcome.references) {
        assert_eq!(name, name_at(time));
    }
}
