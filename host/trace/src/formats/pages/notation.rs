//! Whether a trace writes its pages as numbers or as names.

use crate::choice::SampleChoice;
use crate::error::RecordError;
use crate::formats::spec::FormatOptions;
use crate::names::Names;
use crate::text::number::{self, Digits};
use crate::text::words::is_comment;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Pages are numbers, and any other word among them is an error.
    Numbers {
        radix: u32,
    },
    /// Pages are whole numbers in decimal that may be negative, as hash codes are. They are kept as
    /// names, so that they are shown as they were written.
    Signed,
    Names,
}

impl Notation {
    pub const DECIMAL: Self = Self::Numbers { radix: 10 };

    /// The words are numbers if most of them look like numbers, so that a mistyped one is reported
    /// and does not become a page.
    pub fn of(words: &[&[u8]], given_radix: Option<u32>) -> Self {
        let radix = given_radix.unwrap_or(10);
        let numbers = words.iter().filter(|word| is_number(word, radix)).count();
        let are_mostly_numbers = 2 * numbers > words.len();
        let radix_is_in_doubt = given_radix.is_none() && are_bare_hexadecimal(words);
        if !words.is_empty() && (!are_mostly_numbers || radix_is_in_doubt) {
            Self::Names
        } else if given_radix.is_none() && are_signed(words) {
            Self::Signed
        } else {
            Self::Numbers { radix }
        }
    }

    /// In a later part of a joined trace, pages are written as they are in the first.
    pub fn choose(words: &[&[u8]], options: &FormatOptions) -> Self {
        Self::of_first_part(options).unwrap_or_else(|| Self::of(words, options.radix))
    }

    pub fn of_first_part(options: &FormatOptions) -> Option<Self> {
        let notation_of = |choice: &SampleChoice| match *choice {
            SampleChoice::PageNumbers { radix } => Some(Self::Numbers { radix }),
            SampleChoice::SignedKeys => Some(Self::Signed),
            SampleChoice::PageNames => Some(Self::Names),
            _ => None,
        };
        options.earlier_choices.iter().find_map(notation_of)
    }

    /// True if the numbers of its pages stand for names.
    pub fn is_named(self) -> bool {
        matches!(self, Self::Signed | Self::Names)
    }

    pub fn choice(self) -> SampleChoice {
        match self {
            Self::Numbers { radix } => SampleChoice::PageNumbers { radix },
            Self::Signed => SampleChoice::SignedKeys,
            Self::Names => SampleChoice::PageNames,
        }
    }

    /// The number of the page that `word` stands for.
    #[inline]
    pub fn parse_page(self, word: &[u8], names: &Names) -> Result<u64, RecordError> {
        match self {
            Self::Numbers { radix } => number::field(word, radix, "a page number"),
            Self::Signed => number_signed_key(word, names),
            Self::Names => names.number_page(parse_name(word)?),
        }
    }
}

/// One negative number among many is more likely a slip, and -1 often ends a list or stands for a
/// missing value.
fn are_signed(words: &[&[u8]]) -> bool {
    let is_negative_key = |word: &&&[u8]| number::negative(word).is_some_and(|size| size > 1);
    let negatives = words.iter().filter(is_negative_key).count();
    negatives > 1 || (negatives == 1 && words.len() <= 10)
}

/// Every spelling of one number, such as `-07` and `-7.0`, is one page.
fn number_signed_key(word: &[u8], names: &Names) -> Result<u64, RecordError> {
    let digits = match number::negative(word) {
        Some(0) => Digits::decimal(0),
        Some(size) => Digits::negative(size),
        None => Digits::decimal(number::field(word, 10, "a page number")?),
    };
    names.number_page(digits.as_bytes())
}

#[inline]
fn parse_name(word: &[u8]) -> Result<&[u8], RecordError> {
    if word.is_empty() {
        return Err(RecordError::new("the page is missing"));
    }
    let is_spreadsheet_error = word[0] == b'#' && !is_comment(word);
    if word.contains(&0) || is_spreadsheet_error {
        return Err(RecordError::is_not(word, "a page's name"));
    }
    // `007` is page 7, even among names.
    let mut name = word;
    if number::is_zero_padded(word) && word.iter().all(u8::is_ascii_digit) {
        while name.len() > 1 && name[0] == b'0' {
            name = &name[1..];
        }
    }
    Ok(name)
}

/// True if `word` is meant as a number, even one that is no valid page number.
pub fn is_number(word: &[u8], radix: u32) -> bool {
    number::parse(word, radix).is_some() || number::looks_numeric(word)
}

/// True if the words are long hexadecimal numbers with no `0x`, which could be addresses, page
/// numbers or names.
pub fn are_bare_hexadecimal(words: &[&[u8]]) -> bool {
    if !words.iter().all(|word| number::is_bare_hexadecimal(word)) {
        return false;
    }
    let long = words.iter().filter(|word| word.len() >= 5).count();
    let has_digits = words.iter().any(|word| word.iter().any(u8::is_ascii_digit));
    let with_letters = words
        .iter()
        .filter(|word| number::shows_hexadecimal(word))
        .count();
    // One letter in a long column of digits is a slip.
    let has_letters = with_letters > 1 || (with_letters == 1 && words.len() < 10);
    2 * long >= words.len() && has_digits && has_letters
}
