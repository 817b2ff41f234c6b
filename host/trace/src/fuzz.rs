//! The fuzzer's way in. No input may panic or hang a reader, or give a result that depends on how it arrives.

use std::sync::Arc;

use super::harness::{drain, reader};
use super::{AccessReader, Format, NativeWriter, Only, Origin, ReadOptions, RecordFields};

/// Four bytes choose the options and the wrapping. The rest is the trace.
pub fn read_anything(data: &[u8]) {
    const LIMIT: usize = 30_000;
    let Some((&[format, flags, columns, wrapping], body)) = data.split_first_chunk() else {
        return;
    };
    let flag = |bit: u8| flags >> bit & 1 == 1;
    let column = |shift: u8| {
        [None, Some("1"), Some("2"), Some("op")][usize::from(columns >> shift & 3)]
            .map(str::to_owned)
    };
    let options = ReadOptions {
        format: Format::all().nth(format.into()),
        page_size: [None, Some(1), Some(3000), Some(1 << 63)][usize::from(flags & 3)],
        only: flag(2).then_some(Only::Data),
        lenient: flag(3),
        radix: flag(4).then_some(if flag(5) { 16 } else { 10 }),
        column: column(0),
        op_column: column(2),
        size_column: column(4),
        prompt: false,
    };
    let bytes = match wrapping {
        // Past the sample, so that records are split between reads.
        1 if body.len() > 100 => body.repeat(66_000 / body.len() + 1),
        // Behind right checksums, which a fuzzer would never find.
        2 => {
            let mut writer =
                NativeWriter::new(Vec::new(), RecordFields::ACCESSES, Arc::default(), &[]).unwrap();
            body.split(|&byte| byte == 0xfe)
                .take(4)
                .filter_map(<[u8]>::split_first)
                .for_each(|(&kind, plain)| {
                    writer.block(kind, plain).unwrap();
                });
            writer.finish(None, false).unwrap()
        }
        3 => {
            let magic = 0x1234_5678_9abc_def0_u64.to_le_bytes();
            [
                &magic[..],
                &u64::from(format >> 4).to_le_bytes(),
                &[0; 8168],
                &magic,
                body,
            ]
            .concat()
        }
        4 => {
            if let Ok(reader) = AccessReader::open(
                &Origin::Inline(String::from_utf8_lossy(body).into()),
                &options,
            ) {
                drain(reader.into(), 100, LIMIT);
            }
            return;
        }
        _ => body.to_vec(),
    };
    let name = ["t", "t.lis", "t.din", "t.oracleGeneral"][usize::from(columns >> 6)];
    let whole = drain(reader(name, &bytes, &[], &options).into(), 1 << 14, LIMIT);
    let pieces = drain(
        reader(name, &bytes, &[5, 0, 1, 131, 2], &options).into(),
        97,
        LIMIT,
    );
    // How much a codec yields before it notices corruption depends on the size of its steps.
    let is_corrupt = |text: &String| text.contains("data is corrupt");
    if !whole
        .error
        .iter()
        .chain(&whole.warnings)
        .chain(&pieces.error)
        .any(is_corrupt)
    {
        assert_eq!(whole.references, pieces.references);
        assert_eq!(whole.error.is_some(), pieces.error.is_some());
        assert!(whole.skipped == pieces.skipped || whole.references.len() == LIMIT);
    }
    let obeyed = |text: &String| text.contains(char::is_control);
    assert!(
        !whole.error.iter().chain(&whole.warnings).any(obeyed),
        "{whole:?}"
    );
}
