//! What is written reads back as the same references.

use std::path::Path;

use super::{options, read};
use crate::harness::{Reference, memory_reader};
use crate::{Clip, Compression, Destination, Target, TraceWriter};
use pagemata_base::Flow;

fn convert(
    text: &str,
    path: &str,
    skip: u64,
    limit: Option<u64>,
) -> std::io::Result<(Vec<u8>, Vec<String>)> {
    let (mut reader, mut accesses) = (
        memory_reader("t", text.as_bytes(), &[], &options("")),
        Vec::new(),
    );
    while reader.advance().unwrap() != Flow::End {
        accesses.extend(reader.batch().iter());
    }
    let destination = Destination::of(Path::new(path), None, Target::Native);
    let mut writer = TraceWriter::new(
        Vec::new(),
        destination,
        reader.layout().unwrap(),
        4096,
        reader.names().clone(),
        &[],
    )?;
    let mut clip = Clip::new(reader.page_units(), skip, limit);
    accesses
        .into_iter()
        .filter_map(|access| clip.apply(access))
        .try_for_each(|access| writer.write(access))?;
    writer.finish(&reader.recording())
}

/// For each reference, when its page was first used: equal for two strings that no policy can tell apart.
fn shape(references: &[Reference]) -> Vec<Option<usize>> {
    references
        .iter()
        .map(|(page, _)| references.iter().position(|(other, _)| other == page))
        .collect()
}

const LACKEY: &str = "I  00000ffe,4\n S 00003000,8\n L 00000010,9000\n";
const MSR: &str = "1,a,0,Read,4095,2,1\n1,a,1,Write,0,8192,1\n1,b,0,Read,0,1,1\n1,a,0,Read,0,1,1\n";
const NAMES: &str = "key,n\nid,1\n\"a, b\",1\n=1+1,1\n#x,1\n\"*\",1\n\"a, b\",1\n";

#[test]
fn every_format_reads_back_to_the_same_string() {
    for text in [LACKEY, MSR, NAMES, "18\n7\n18\n"] {
        for path in [
            "t.pgt",
            "t.txt.gz",
            "t.addresses.xz",
            "t.CSV.zst",
            "t.oracleGeneral.bin",
        ] {
            let back = read(convert(text, path, 0, None).unwrap().0, "");
            assert_eq!(
                (shape(&back.references), back.error),
                (shape(&read(text, "").references), None),
                "{text} as {path}"
            );
        }
    }
}

#[test]
fn text_is_written_a_page_a_line() {
    let written = |text, path| String::from_utf8(convert(text, path, 0, None).unwrap().0).unwrap();
    assert_eq!(written(LACKEY, "t.pages"), "0\n1\n3\n0\n1\n2\n");
    assert_eq!(
        written(LACKEY, "t.addr"),
        "0xffe I\n0x1000 I\n0x3000 W\n0x10 R\n0x1000 R\n0x2000 R\n"
    );
    assert!(
        written(LACKEY, "t.csv")
            .starts_with("address,size,op\n0xffe,2,I\n0x1000,2,I\n0x3000,8,W\n0x10,4080,R\n")
    );
    assert!(written(NAMES, "t.csv").starts_with("page\nid\n\"a, b\"\n\"'=1+1\"\n"));
}

#[test]
fn what_a_format_drops_is_reported() {
    let dropped = |text, path| {
        let losses = convert(text, path, 0, None).unwrap().1;
        losses
            .iter()
            .map(|loss| {
                loss.split(['\n', ':'])
                    .next()
                    .unwrap()
                    .split_once("drops ")
                    .unwrap()
                    .1
                    .to_owned()
            })
            .collect::<Vec<_>>()
    };
    assert_eq!(dropped(MSR, "t.pgt"), [""; 0]);
    assert_eq!(
        dropped(MSR, "t.txt"),
        ["addresses", "kinds", "address spaces"]
    );
    assert_eq!(dropped(LACKEY, "t.addr"), ["sizes"]);
    assert_eq!(dropped(NAMES, "t.bin"), ["page names"]);
    assert!(convert("18446744073709551615\n1\n", "t.addr", 0, None).is_err());
    assert!(
        convert(
            "1,a,0,Read,281474976710656,1,1\n1,a,1,Read,0,1,1\n",
            "t.addr",
            0,
            None
        )
        .is_err()
    );
}

#[test]
fn next_accesses_are_right_across_chunks() {
    let pages: Vec<u64> = (0..20_000_u64).map(|time| time * time % 1009).collect();
    let text: String = pages.iter().map(|page| format!("{page}\n")).collect();
    let file = convert(&text, "t.bin", 0, None).unwrap().0;
    assert_eq!(file.len(), 24 * pages.len());
    for (time, record) in file.chunks(24).enumerate() {
        let next = (time + 1..pages.len())
            .find(|&later| pages[later] == pages[time])
            .map_or(-1, |later| later as i64 + 1);
        assert_eq!(
            (&record[4..12], &record[16..]),
            (&pages[time].to_le_bytes()[..], &next.to_le_bytes()[..])
        );
    }
}

#[test]
fn skip_and_limit_count_references_and_may_cut_an_access() {
    let whole = read(LACKEY, "").references;
    for (skip, limit) in (0..6).flat_map(|skip| (1..8).map(move |limit| (skip, limit))) {
        let clipped = read(
            convert(LACKEY, "t.pgt", skip as u64, Some(limit as u64))
                .unwrap()
                .0,
            "",
        )
        .references;
        assert_eq!(clipped, whole[skip..(skip + limit).min(6)]);
    }
}

#[test]
fn a_name_gives_the_format_and_the_compression() {
    let of = |path, given| Destination::of(Path::new(path), given, Target::Pages);
    assert_eq!(
        of("a.b/c.oracleGeneral.ZST", None),
        Destination {
            target: Target::OracleGeneral,
            compression: Some(Compression::Zstd)
        }
    );
    assert_eq!(
        of("csv", None),
        Destination {
            target: Target::Pages,
            compression: None
        }
    );
    assert_eq!(
        of("a.txt.gz", Some(Target::Csv)),
        Destination {
            target: Target::Csv,
            compression: Some(Compression::Gzip)
        }
    );
}
