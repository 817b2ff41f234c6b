//! What is written reads back as the same references.

use std::path::Path;
use std::{fs, io};

use pagemata_base::Flow;
use pagemata_base::os::AtomicFile;

use crate::clip::Clip;
use crate::harness::{Reference, memory_reader};
use crate::input::compression::Compression;
use crate::tests::support::{options, read};
use crate::write::sink::Sink;
use crate::write::target::{Destination, Target};
use crate::write::writer::TraceWriter;

const LACKEY: &str = "I  00000ffe,4\n S 00003000,8\n L 00000010,9000\n";
const MSR: &str = "1,a,0,Read,4095,2,1\n1,a,1,Write,0,8192,1\n1,b,0,Read,0,1,1\n1,a,0,Read,0,1,1\n";
const NAMES: &str = "key,n\nid,1\n\"a, b\",1\n=1+1,1\n#x,1\n\"*\",1\n\"a, b\",1\n";

#[derive(Debug)]
struct Converted {
    file: Vec<u8>,
    warnings: Vec<String>,
}

/// Converts the trace `text` to the format that `path` names.
fn convert(text: &str, path: &str) -> io::Result<Converted> {
    convert_part(text, path, 0, None)
}

fn convert_part(text: &str, path: &str, skip: u64, limit: Option<u64>) -> io::Result<Converted> {
    let mut reader = memory_reader("t", text.as_bytes(), &[], &options(""));
    // The first batch tells the reader which fields the records have.
    let mut flow = reader.advance().unwrap();
    let folder = tempfile::tempdir()?;
    let written = folder.path().join("written");
    let mut writer = TraceWriter::new(
        Sink::File(AtomicFile::create(&written)?),
        Destination::of(Path::new(path), None, Target::Native),
        reader.record_fields().unwrap(),
        reader.page_bytes(),
        reader.names().clone(),
        &reader.recording(),
    )?;
    let mut clip = Clip::new(reader.page_units(), skip, limit);
    while flow != Flow::End {
        writer.write_batch(reader.batch(), &mut clip)?;
        flow = reader.advance().unwrap();
    }
    let warnings = writer.finish(&reader.recording())?;
    let file = fs::read(written)?;
    Ok(Converted { file, warnings })
}

/// For each reference, the time at which its page was first used. No policy can tell apart two
/// strings for which these are equal.
fn first_uses(references: &[Reference]) -> Vec<usize> {
    let first_use = |page| references.iter().position(|(other, _)| other == page);
    references
        .iter()
        .map(|(page, _)| first_use(page).unwrap())
        .collect()
}

#[test]
fn every_format_reads_back_to_the_same_string() {
    #[track_caller]
    fn check(text: &str, expected_first_uses: &[usize]) {
        assert_eq!(first_uses(&read(text, "").references), expected_first_uses);
        for (path, format) in [
            ("t.pgt", "native"),
            ("t.txt.gz", "pages"),
            ("t.addresses.xz", "addresses"),
            ("t.CSV.zst", "csv"),
            ("t.oracleGeneral.bin", "oracle-general"),
        ] {
            let back = read(convert(text, path).unwrap().file, "");
            assert_eq!(back.error, None, "{path}");
            assert_eq!(first_uses(&back.references), expected_first_uses, "{path}");
            // A table of one column of pages is read as a list of pages.
            if format != "csv" {
                assert_eq!(back.format, format);
            }
        }
    }

    check(LACKEY, &[0, 1, 2, 0, 1, 5]);
    check(MSR, &[0, 1, 2, 3, 4, 0]);
    check(NAMES, &[0, 1, 2, 3, 4, 1]);
    check("18\n7\n18\n", &[0, 1, 0]);
}

#[test]
fn text_is_written_a_page_a_line() {
    let written = |text, path| String::from_utf8(convert(text, path).unwrap().file).unwrap();
    assert_eq!(written(LACKEY, "t.pages"), "0\n1\n3\n0\n1\n2\n");
    assert_eq!(
        written(LACKEY, "t.addr"),
        "0xffe I\n0x1000 I\n0x3000 W\n0x10 R\n0x1000 R\n0x2000 R\n"
    );
    assert_eq!(
        written(LACKEY, "t.csv"),
        "address,size,op\n\
         0xffe,2,I\n0x1000,2,I\n0x3000,8,W\n0x10,4080,R\n0x1000,4096,R\n0x2000,824,R\n"
    );
    assert_eq!(
        written(NAMES, "t.csv"),
        "page\nid\n\"a, b\"\n\"'=1+1\"\n\"#x\"\n\"*\"\n\"a, b\"\n"
    );
}

/// Takes WHAT from each warning of the form "the F format drops WHAT: DETAILS".
fn dropped(text: &str, path: &str) -> Vec<String> {
    let mut dropped = Vec::new();
    for warning in convert(text, path).unwrap().warnings {
        let (_, loss) = warning.split_once("drops ").unwrap();
        let (what, _) = loss.split_once(':').unwrap();
        dropped.push(what.to_owned());
    }
    dropped
}

#[test]
fn what_a_format_drops_is_reported() {
    assert!(dropped(MSR, "t.pgt").is_empty());
    assert_eq!(
        dropped(MSR, "t.txt"),
        ["addresses", "kinds", "address spaces"]
    );
    assert_eq!(dropped(LACKEY, "t.addr"), ["sizes"]);
    assert_eq!(dropped(NAMES, "t.bin"), ["page names"]);
}

#[test]
fn what_a_format_cannot_hold_is_an_error() {
    let last_page = "18446744073709551615\n1\n";
    let message = convert(last_page, "t.addr").unwrap_err().to_string();
    assert!(message.contains("has no 64-bit address"), "{message}");

    let high_offset_and_two_disks = "1,a,0,Read,281474976710656,1,1\n1,a,1,Read,0,1,1\n";
    let error = convert(high_offset_and_two_disks, "t.addr").unwrap_err();
    assert!(
        error.to_string().contains("address spaces apart"),
        "{error}"
    );
}

#[test]
fn next_accesses_are_right_across_chunks() {
    let pages: Vec<u64> = (0..20_000_u64).map(|time| time * time % 1009).collect();
    let text: String = pages.iter().map(|page| format!("{page}\n")).collect();
    let file = convert(&text, "t.bin").unwrap().file;
    assert_eq!(file.len(), 24 * pages.len());
    for (time, record) in file.chunks(24).enumerate() {
        let next_time = (time + 1..pages.len()).find(|&later| pages[later] == pages[time]);
        // Requests are counted from 1, and -1 means never.
        let next_request = next_time.map_or(-1, |later| later as i64 + 1);
        assert_eq!(record[..4], (time as u32).to_le_bytes());
        assert_eq!(record[4..12], pages[time].to_le_bytes());
        assert_eq!(record[12..16], 1_u32.to_le_bytes());
        assert_eq!(record[16..], next_request.to_le_bytes());
    }
}

#[test]
fn skip_and_limit_count_references_and_may_cut_an_access() {
    let whole = ["0i", "1i", "3w", "0", "1", "2"];
    for skip in 0..whole.len() {
        for limit in 1..=whole.len() + 1 {
            let part = convert_part(LACKEY, "t.pgt", skip as u64, Some(limit as u64)).unwrap();
            let end = (skip + limit).min(whole.len());
            read(part.file, "").assert_reads(&whole[skip..end].join(" "));
        }
    }
}

#[test]
fn a_name_gives_the_format_and_the_compression() {
    let destination = |path, given| Destination::of(Path::new(path), given, Target::Pages);

    let in_any_case = destination("a.b/c.oracleGeneral.ZST", None);
    assert_eq!(in_any_case.target, Target::OracleGeneral);
    assert_eq!(in_any_case.compression, Some(Compression::Zstd));

    let no_extension = destination("csv", None);
    assert_eq!(no_extension.target, Target::Pages);
    assert_eq!(no_extension.compression, None);

    let overridden = destination("a.txt.gz", Some(Target::Csv));
    assert_eq!(overridden.target, Target::Csv);
    assert_eq!(overridden.compression, Some(Compression::Gzip));
}
