//! The native format's promises: old files stay readable, and no damage goes unnoticed.

use std::sync::Arc;

use pagemata_sdk::Kind;

use super::{options, read};
use crate::formats::native::write::NativeWriter;
use crate::harness::memory_reader;
use crate::{Access, RecordFields};
use pagemata_base::{Flow, ProgramExit, Recording};

/// Assembled from `docs/native-format.md`, not by the writer. It must never be regenerated.
const VERSION_1: &[u8] = include_bytes!("version-1.pgt");

fn accesses(bytes: &[u8]) -> (Vec<Access>, Recording) {
    let (mut reader, mut accesses) = (memory_reader("t", bytes, &[3], &options("")), Vec::new());
    while reader.advance().unwrap() != Flow::End {
        accesses.extend(reader.batch().iter());
    }
    (accesses, reader.recording())
}

#[test]
fn a_version_1_file_stays_readable() {
    let expected = [
        (0x400ffe, 4, 0, Kind::Fetch),
        (0x401002, 3, 0, Kind::Fetch),
        (0x7000, 8, 0, Kind::Write),
        (0x6ff8, 5000, 1, Kind::Read),
        (u64::MAX, 1, 0, Kind::Read),
        (0x7008, 8, 0, Kind::Write),
    ];
    let recording = Recording {
        command: vec!["sort".into(), "a b".into()],
        exit: Some(ProgramExit::Signal(11)),
        partial: true,
    };
    assert_eq!(
        accesses(VERSION_1),
        (
            expected
                .map(|(at, size, space, kind)| Access {
                    at,
                    size,
                    space,
                    kind
                })
                .into(),
            recording
        )
    );
    let outcome = read(VERSION_1, "page-size=8192");
    assert_eq!(
        outcome.string(),
        "one:512i one:512i one:3w two:3 two:4 one:2251799813685247 one:3w"
    );
    outcome.assert_warns("partial");
}

#[test]
fn a_recording_keeps_its_command_and_exit() {
    for (exit, partial) in [
        (None, true),
        (Some(ProgramExit::Code(3)), false),
        (Some(ProgramExit::Signal(9)), false),
    ] {
        let command = vec![
            "a".into(),
            "".into(),
            std::os::unix::ffi::OsStringExt::from_vec(vec![0xff]),
        ];
        let writer =
            NativeWriter::new(Vec::new(), RecordFields::ACCESSES, Arc::default(), &command)
                .unwrap();
        assert_eq!(
            accesses(&writer.finish(exit, partial).unwrap()),
            (
                vec![],
                Recording {
                    command,
                    exit,
                    partial
                }
            )
        );
    }
}

#[test]
fn every_cut_and_every_flipped_bit_is_noticed() {
    for at in 0..VERSION_1.len() {
        assert!(
            at == 0 || read(&VERSION_1[..at], "").error.is_some(),
            "cut at {at}"
        );
        let mut flipped = VERSION_1.to_vec();
        flipped[at] ^= 1 << (at % 8);
        assert!(read(flipped, "").error.is_some(), "flipped at {at}");
    }
    read(VERSION_1.repeat(2), "").assert_fails(&["follows the end"]);
}

#[test]
fn a_later_version_asks_for_a_newer_program() {
    let mut header = [&VERSION_1[..8], &[2, 0, 0, 0]].concat();
    header.extend(crc32fast::hash(&header).to_le_bytes());
    read(header, "").assert_fails(&["version 2", "newer"]);
}

#[test]
fn a_lenient_reading_recovers_the_whole_blocks() {
    let mut writer =
        NativeWriter::new(Vec::new(), RecordFields::PAGES, Arc::default(), &[]).unwrap();
    for page in 1..=4 {
        writer.write_block(b'A', &[1, 0x08, 2 * page]).unwrap();
    }
    let file = writer.finish(None, false).unwrap();
    let starts: Vec<_> = memchr::memmem::find_iter(&file, b"\x89BLK").collect();
    let (second, third) = (starts[1], starts[2]);
    for (damaged, cause, string) in [
        (
            [&file[..second + 5], &[9], &file[second + 6..]].concat(),
            "header is corrupt",
            "1 3 4",
        ),
        (
            [&file[..third - 3], &file[third..]].concat(),
            "checksum",
            "1 3 4",
        ),
        (
            [&file[..second], &file[third..]].concat(),
            "block 1 is missing",
            "1 3 4",
        ),
        (
            [&file[..third], &file[second..]].concat(),
            "repeated",
            "1 2 3 4",
        ),
        (file[..third + 31].to_vec(), "cut short", "1 2"),
        (file[..third].to_vec(), "end marker", "1 2"),
    ] {
        read(&damaged, "").assert_fails(&[cause, "--lenient"]);
        let lenient = read(&damaged, "lenient");
        assert_eq!(
            (&lenient.string()[..], lenient.skipped, &lenient.error),
            (string, 1, &None),
            "{cause}"
        );
    }
}

#[test]
fn names_and_positions_carry_across_blocks() {
    let names = Arc::<crate::Names>::default();
    let mut writer = NativeWriter::new(
        Vec::new(),
        RecordFields {
            named: true,
            ..RecordFields::PAGES
        },
        names.clone(),
        &[],
    )
    .unwrap();
    let name = |time: u64| {
        format!(
            "a page with a long name {}",
            time.wrapping_mul(time).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48
        )
    };
    for time in 0..600_000 {
        let at = names.number_page(name(time).as_bytes()).unwrap();
        writer
            .write(Access {
                at,
                size: 1,
                space: 0,
                kind: Kind::Read,
            })
            .unwrap();
    }
    let file = writer.finish(None, false).unwrap();
    assert!(memchr::memmem::find_iter(&file, b"\x89BLKA").count() > 1);
    assert!(
        read(file, "")
            .references
            .into_iter()
            .map(|(page, _)| page)
            .eq((0..600_000).map(name))
    );
}
