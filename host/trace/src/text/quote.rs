//! Quotes a piece of a trace in a message.

use pagemata_base::text::from_bytes;

const MAX_QUOTED_BYTES: usize = 60;

/// `text` in backticks, cut short if it is long, and with nothing that a terminal would obey.
pub fn quote(text: &[u8]) -> String {
    let shown = start_of(text, MAX_QUOTED_BYTES);
    let mut quoted = String::from("`");
    for character in from_bytes(shown).chars() {
        match character {
            '"' | '\'' | '\\' => quoted.push(character),
            _ => quoted.extend(character.escape_debug()),
        }
    }
    if shown.len() < text.len() {
        quoted.push('…');
    }
    quoted.push('`');
    quoted
}

/// At most the first `most` bytes of `text`, without a character that would be cut in two.
pub fn start_of(text: &[u8], most: usize) -> &[u8] {
    let continues_a_character = |index: usize| matches!(text.get(index), Some(0x80..0xc0));
    let end = most.min(text.len());
    // A character has at most four bytes.
    let boundary = (end.saturating_sub(3)..=end).rfind(|&index| !continues_a_character(index));
    &text[..boundary.unwrap_or(end)]
}
