//! The "did you mean" of error messages.

/// The candidate that `word` is most likely a misspelling of, in any case. None if all are too far
/// from it.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let close = candidates.into_iter().filter_map(|candidate| {
        let edits = edits_if_close(&word, &candidate.to_lowercase())?;
        Some((edits, candidate))
    });
    let (_, best) = close.min_by_key(|&(edits, _)| edits)?;
    Some(best)
}

/// The edit distance, if `word` looks like `candidate` mistyped, shortened or lengthened.
fn edits_if_close(word: &str, candidate: &str) -> Option<usize> {
    let length = word.chars().count();
    let edits = strsim::osa_distance(word, candidate);
    let is_mistyped = edits < length && edits <= (length / 3).max(1);
    let is_shortened = length >= 3 && candidate.starts_with(word);
    let is_lengthened = candidate.len() >= 3 && word.starts_with(candidate);
    (is_mistyped || is_shortened || is_lengthened).then_some(edits)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    const NAMES: [&str; 5] = ["lru", "fifo", "filo", "oracle-general", "page_size"];

    #[test]
    fn finds_the_word_that_was_meant() {
        for (typed, meant) in [
            ("LRU", "lru"),
            ("lur", "lru"),
            ("fifoo", "fifo"),
            ("oracle", "oracle-general"),
            ("page-size", "page_size"),
        ] {
            assert_eq!(nearest(typed, NAMES), Some(meant));
        }
    }

    #[test]
    fn offers_nothing_for_an_unrelated_word() {
        for typed in ["", "x", "zebra"] {
            assert_eq!(nearest(typed, NAMES), None);
        }
    }
}
