//! Quotes a piece of a trace in a message.

const MAX_QUOTED_BYTES: usize = 60;

/// `text` in backticks, cut short if it is long, and with nothing that a terminal would obey.
pub fn quote(text: &[u8]) -> String {
    let shown = &text[..text.len().min(MAX_QUOTED_BYTES)];
    let mut quoted = String::from("`");
    for character in String::from_utf8_lossy(shown).chars() {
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
