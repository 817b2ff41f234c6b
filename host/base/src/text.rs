//! Numbers and users' text, as people read them.

use std::borrow::Cow;
use std::ffi::OsStr;

/// Bytes as text. A byte that is not UTF-8 is written as in `caf\xe9`, so that names that differ
/// only in such bytes stay apart.
pub fn from_bytes(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}

/// A path or an argument as text, in the way of [`from_bytes`].
pub fn from_os(name: impl AsRef<OsStr>) -> String {
    from_bytes(name.as_ref().as_encoded_bytes())
}

/// `text` with every character that could steer a terminal written as an escape.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers_terminal) {
        return text.into();
    }
    let mut escaped = String::new();
    for character in text.chars() {
        if steers_terminal(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}

/// The same for a message, which may go on in indented lines, as a traceback does. A name cannot
/// use that to pass for a message of its own.
pub fn printable_message(message: &str) -> String {
    const CONTINUATION: &str = "\n  ";
    Vec::from_iter(message.split(CONTINUATION).map(printable)).join(CONTINUATION)
}

fn steers_terminal(character: char) -> bool {
    let sets_direction = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    character.is_control() || sets_direction
}

/// A command as it would be typed into a POSIX shell.
///
/// Results publish this spelling in `trace` and `command`, so it may not change. `shlex` spells the
/// same words otherwise: it quotes `2,3` and `a=1`, and sometimes uses double quotes.
pub fn shell_line<S: AsRef<OsStr>>(words: impl IntoIterator<Item = S>) -> String {
    let words: Vec<_> = words
        .into_iter()
        .map(|word| shell_word(&from_os(word)))
        .collect();
    words.join(" ")
}

fn shell_word(word: &str) -> String {
    let is_plain =
        |character: char| character.is_ascii_alphanumeric() || "-_./:,=+%@".contains(character);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

/// A count with its thousands set apart: `1,234,567`.
pub fn grouped(count: u64) -> String {
    let digits = count.to_string();
    let groups = digits.as_bytes().rchunks(3).rev();
    let groups: Vec<_> = groups.map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// A count and its noun: `1 frame`, `1,000 frames`.
pub fn counted(count: u64, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", grouped(count))
}

/// Text cut to `most` characters, with an ellipsis if that cut anything.
pub fn clipped(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A size in its largest binary unit: `4 KiB`, `1.5 GiB`.
pub fn bytes(size: u64) -> String {
    const UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];
    let power = (size.max(1).ilog(1024) as usize).min(UNITS.len() - 1);
    let amount = format!("{:.1}", size as f64 / 1024u64.pow(power as u32) as f64);
    format!("{} {}", amount.trim_end_matches(".0"), UNITS[power])
}

/// A rate as a percentage, with enough digits that a small one is not shown as zero.
pub fn percent(rate: f64) -> String {
    let percent = rate * 100.0;
    let digits = if percent > 0.0 {
        (1.0 - percent.log10().floor()).clamp(3.0, 9.0) as usize
    } else {
        3
    };
    format!("{percent:.digits$}%")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([0, 999, 1_234_567].map(grouped), ["0", "999", "1,234,567"]);
        assert_eq!(
            [512, 4096, 3 << 29].map(bytes),
            ["512 B", "4 KiB", "1.5 GiB"]
        );
        assert_eq!(
            [0.5, 0.0, 1.2e-7].map(percent),
            ["50.000%", "0.000%", "0.000012%"]
        );
    }

    #[test]
    fn a_message_keeps_only_the_line_ends_that_an_indented_line_follows() {
        assert_eq!(
            printable_message("a\nerror: b\n  in \x1b[2J"),
            "a\\nerror: b\n  in \\u{1b}[2J"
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
        let mut shell = std::process::Command::new("sh");
        let printed = shell.args(["-c", &script]).output().unwrap().stdout;
        assert_eq!(String::from_utf8(printed).unwrap(), words.join("|") + "|");
    }

    #[test]
    fn commands_keep_their_published_spelling() {
        assert_eq!(
            shell_line(["-n", "2,3", "a=1", "it's"]),
            r"-n 2,3 a=1 'it'\''s'"
        );
    }

    #[test]
    fn bytes_that_are_not_utf8_stay_apart() {
        assert_eq!(from_bytes(b"caf\xe9 \xc3\xa9"), r"caf\xe9 é");
        assert_eq!(from_bytes(b"caf\xe8"), r"caf\xe8");
    }

    #[test]
    fn text_cannot_steer_a_terminal() {
        assert_eq!(printable("a\x1b[2J\né"), "a\\u{1b}[2J\\né");
    }
}
