//! Numbers and users' text, as people read them.

use std::borrow::Cow;
use std::ffi::OsStr;

/// `text` with every character that could steer a terminal written as an escape.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return text.into();
    }
    text.chars()
        .map(|c| {
            if steers(c) {
                c.escape_default().to_string()
            } else {
                c.to_string()
            }
        })
        .collect()
}

/// `word` as a POSIX shell has to be given it.
pub fn shell_word(word: &[u8]) -> Vec<u8> {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_./:,=+%@".contains(byte);
    if !word.is_empty() && word.iter().all(is_plain) {
        return word.to_vec();
    }
    [
        b"'",
        &word
            .split(|&byte| byte == b'\'')
            .collect::<Vec<_>>()
            .join(&b"'\\''"[..])[..],
        b"'",
    ]
    .concat()
}

/// A command as it would be typed.
pub fn shell_line<S: AsRef<OsStr>>(words: impl IntoIterator<Item = S>) -> String {
    let words: Vec<_> = words
        .into_iter()
        .map(|word| shell_word(word.as_ref().as_encoded_bytes()))
        .collect();
    String::from_utf8_lossy(&words.join(&b' ')).into_owned()
}

/// A count with its thousands set apart: `1,234,567`.
pub fn grouped(count: u64) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    groups.join(",")
}

/// A count and its noun: `1 frame`, `1,000 frames`.
pub fn counted(count: u64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        grouped(count),
        if count == 1 { "" } else { "s" }
    )
}

/// A run's size as tables show it: `n=64` or `T=1000`. It is empty if there is neither.
pub fn size_label(frames: Option<u64>, window: Option<u64>) -> String {
    match (frames, window) {
        (Some(frames), _) => format!("n={frames}"),
        (_, Some(window)) => format!("T={window}"),
        _ => String::new(),
    }
}

/// A size in its largest binary unit: `4 KiB`, `1.5 GiB`.
pub fn bytes(size: u64) -> String {
    let power = (size.max(1).ilog2() / 10).min(4);
    let amount = format!("{:.1}", size as f64 / (1u64 << (10 * power)) as f64);
    format!(
        "{} {}",
        amount.trim_end_matches(".0"),
        ["B", "KiB", "MiB", "GiB", "TiB"][power as usize]
    )
}

/// A rate as a percentage, with enough digits that a small one is not shown as zero.
pub fn percent(rate: f64) -> String {
    let percent = rate * 100.0;
    let digits = if percent > 0.0 {
        (1.0 - percent.log10().floor()).clamp(3.0, 9.0)
    } else {
        3.0
    };
    format!("{percent:.*}%", digits as usize)
}

/// Bytes in lower-case hexadecimal, as checksums are written.
pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!(
            [grouped(0), grouped(999), grouped(1_234_567)],
            ["0", "999", "1,234,567"]
        );
        assert_eq!(
            [bytes(512), bytes(4096), bytes(3 << 29)],
            ["512 B", "4 KiB", "1.5 GiB"]
        );
        assert_eq!(
            [percent(0.5), percent(0.0), percent(1.2e-7)],
            ["50.000%", "0.000%", "0.000012%"]
        );
    }

    #[test]
    fn a_shell_reads_words_back_unchanged() {
        let words = [
            "plain",
            "",
            "two words",
            "it's",
            "$(exit 1) `x` \"y\" \\ ; * ~ #\n",
        ];
        let script = format!("printf '%s|' {}", shell_line(words));
        let printed = std::process::Command::new("sh")
            .args(["-c", &script])
            .output()
            .unwrap()
            .stdout;
        assert_eq!(String::from_utf8(printed).unwrap(), words.join("|") + "|");
    }

    #[test]
    fn text_cannot_steer_a_terminal() {
        assert_eq!(printable("a\x1b[2J\né"), "a\\u{1b}[2J\\né");
    }
}
