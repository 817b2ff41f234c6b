//! Whether the words of a column are numbers or names.

use crate::Names;
use crate::text::{is_comment, number, quote};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// In this radix. A word among them is an error.
    Numbers(u32),
    Names,
}

impl Notation {
    /// Numbers if most of the words look like numbers, so that a mistyped one is reported and does not become a page.
    pub fn of(words: &[&[u8]], radix: Option<u32>) -> Self {
        let radix_in_force = radix.unwrap_or(10);
        let is_number = |word: &[u8]| {
            number::parse(word, radix_in_force).is_some() || number::looks_numeric(word)
        };
        let numbers = words.iter().filter(|word| is_number(word)).count();
        let are_numbers =
            2 * numbers > words.len() && (radix.is_some() || !Self::is_bare_hexadecimal(words));
        if are_numbers || words.is_empty() {
            Self::Numbers(radix_in_force)
        } else {
            Self::Names
        }
    }

    /// Whether they are long hexadecimal numbers with no `0x`, which could be addresses, page numbers or names.
    pub fn is_bare_hexadecimal(words: &[&[u8]]) -> bool {
        let count = |test: fn(&[u8]) -> bool| words.iter().filter(|word| test(word)).count();
        let lettered = count(number::shows_hexadecimal);
        count(number::is_bare_hexadecimal) == words.len()
            && 2 * count(|word| word.len() >= 5) >= words.len()
            && count(|word| word.iter().any(u8::is_ascii_digit)) > 0
            // One letter in a long column of digits is a slip.
            && (lettered > 1 || (lettered == 1 && words.len() < 10))
    }

    pub fn describe(self) -> String {
        match self {
            Self::Numbers(10) => "pages are decimal numbers".to_owned(),
            Self::Numbers(radix) => format!("pages are numbers in base {radix}"),
            Self::Names => "pages are names".to_owned(),
        }
    }

    #[inline]
    pub fn page(self, word: &[u8], names: &Names) -> Result<u64, String> {
        match self {
            Self::Numbers(radix) => number::field(word, radix, "a page number"),
            Self::Names if word.is_empty() => Err("the page is missing".to_owned()),
            Self::Names if word.contains(&0) || (word[0] == b'#' && !is_comment(word)) => {
                Err(format!("{} is not a page's name", quote(word)))
            }
            Self::Names if number::is_zero_padded(word) && word.iter().all(u8::is_ascii_digit) => {
                let zeros = word[..word.len() - 1]
                    .iter()
                    .take_while(|&&byte| byte == b'0')
                    .count();
                names.number_page(&word[zeros..])
            }
            Self::Names => names.number_page(word),
        }
    }
}
