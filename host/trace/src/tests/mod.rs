mod damage;
mod detection;
mod live;
mod native;
mod round_trip;
mod writers;

use std::io::Write;

use pagemata_sdk::Kind;

use super::harness::{Outcome, drain, memory_reader};
use super::{Compression, ReadOptions};

/// Options as `name=value` words, where the names are those of the flags.
fn options(words: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for word in words.split_whitespace() {
        let (name, value) = word.split_once('=').unwrap_or((word, ""));
        match name {
            "format" => options.format = Some(value.parse().unwrap()),
            "page-size" => options.page_size = Some(value.parse().unwrap()),
            "only" => options.only = Some(value.parse().unwrap()),
            "radix" => options.radix = Some(value.parse().unwrap()),
            "column" => options.column = Some(value.into()),
            "op-column" => options.op_column = Some(value.into()),
            "size-column" => options.size_column = Some(value.into()),
            "lenient" => options.lenient = true,
            "prompt" => options.prompt = true,
            _ => panic!("no option {name}"),
        }
    }
    options
}

fn read_named(name: &str, bytes: impl AsRef<[u8]>, words: &str) -> Outcome {
    drain(
        memory_reader(name, bytes.as_ref(), &[], &options(words)).into(),
        5000,
        usize::MAX,
    )
}

fn read(bytes: impl AsRef<[u8]>, words: &str) -> Outcome {
    read_named("t", bytes, words)
}

impl Outcome {
    /// The references between spaces, with `w` after a write and `i` after a fetch.
    fn string(&self) -> String {
        let suffix = |kind: Kind| ["", "w", "i"][kind as usize];
        self.references
            .iter()
            .map(|(page, kind)| format!("{page}{}", suffix(*kind)))
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[track_caller]
    fn assert_fails(&self, parts: &[&str]) {
        let error = self
            .error
            .as_ref()
            .unwrap_or_else(|| panic!("read as {}: {:.200}", self.format, self.string()));
        assert!(
            parts.iter().all(|part| error.contains(part)),
            "{error}\nlacks one of {parts:?}"
        );
    }

    #[track_caller]
    fn assert_warns(&self, part: &str) {
        assert!(
            self.error.is_none() && self.warnings.iter().any(|warning| warning.contains(part)),
            "{self:?}"
        );
    }
}

const COMPRESSIONS: [Compression; 3] = [Compression::Gzip, Compression::Zstd, Compression::Xz];

fn compress(bytes: &[u8], compression: Compression) -> Vec<u8> {
    let mut packed = Vec::new();
    let mut encoder: Box<dyn Write> = match compression {
        Compression::Gzip => Box::new(flate2::write::GzEncoder::new(
            &mut packed,
            flate2::Compression::fast(),
        )),
        Compression::Zstd => {
            let mut encoder = zstd::Encoder::new(&mut packed, 1).unwrap();
            encoder.include_checksum(true).unwrap();
            Box::new(encoder.auto_finish())
        }
        Compression::Xz => Box::new(liblzma::write::XzEncoder::new(&mut packed, 0).auto_finish()),
    };
    encoder.write_all(bytes).unwrap();
    drop(encoder);
    packed
}
