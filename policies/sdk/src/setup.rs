//! The size and parameters that a run starts with.

use std::cell::RefCell;
use std::fmt::{self, Display, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::{Frames, Info, Window};

/// Why a policy refuses its settings. Make one from a string with `.into()`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

impl From<String> for Error {
    fn from(message: String) -> Self {
        Self(message)
    }
}

impl From<&str> for Error {
    fn from(message: &str) -> Self {
        Self(message.to_owned())
    }
}

/// The size and the parameters of one run.
#[derive(Debug)]
pub struct Setup {
    size: u64,
    values: Vec<(&'static str, String)>,
    /// A `name=value` line for each value that the policy chose in place of `auto`.
    pub(crate) chosen: RefCell<String>,
}

impl Setup {
    /// A setup with `size` as its frames or window. Parameters that are not `given` take their
    /// defaults.
    pub fn new(info: &Info, size: u64, given: &[(&str, &str)]) -> Self {
        let value = |name, default| {
            given
                .iter()
                .find(|(key, _)| *key == name)
                .map_or(default, |(_, value)| *value)
        };
        let values = info
            .params
            .iter()
            .map(|p| (p.name, value(p.name, p.default).to_owned()))
            .collect();
        Self {
            size,
            values,
            chosen: RefCell::default(),
        }
    }

    /// Model A's number of frames.
    pub fn frames(&self) -> Frames {
        Frames(u32::try_from(self.size).unwrap_or(u32::MAX))
    }

    /// Model B's window.
    pub fn window(&self) -> Window {
        Window(self.size)
    }

    /// A parameter's value.
    ///
    /// # Errors
    ///
    /// If it does not parse as a `T`, or was not declared.
    pub fn param<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T, Error> {
        let text = self.text(name)?;
        text.parse()
            .map_err(|cause| format!("{name}={text} is not valid: {cause}").into())
    }

    /// A parameter's value, which has to lie in `range`.
    ///
    /// # Errors
    ///
    /// As [`param`](Self::param), and if it is out of range.
    pub fn param_in<T>(&self, name: &str, range: RangeInclusive<T>) -> Result<T, Error>
    where
        T: FromStr<Err: Display> + PartialOrd + Display,
    {
        let value = self.param(name)?;
        if range.contains(&value) {
            Ok(value)
        } else {
            Err(format!(
                "{name}={value} is not valid: it must be from {} to {}",
                range.start(),
                range.end()
            )
            .into())
        }
    }

    /// The share of Model A's frames, rounded down, that a parameter gives as a whole percentage
    /// within `range`.
    ///
    /// # Errors
    ///
    /// If it is no whole number in `range`, or was not declared.
    pub fn share(&self, name: &str, range: RangeInclusive<u32>) -> Result<usize, Error> {
        let (text, low, high) = (self.text(name)?, range.start(), range.end());
        let percent = text
            .strip_suffix('%')
            .unwrap_or(text)
            .parse()
            .ok()
            .filter(|percent| range.contains(percent));
        let percent: u32 = percent.ok_or_else(|| {
            format!(
                "{name}={text} is not valid: it must be a whole percentage from {low} to {high}"
            )
        })?;
        Ok(
            usize::try_from(u64::from(self.frames().0) * u64::from(percent) / 100)
                .unwrap_or(usize::MAX),
        )
    }

    /// A parameter's value, or `auto` if its text is `auto`. Results show the value that was used.
    ///
    /// # Errors
    ///
    /// As [`param`](Self::param).
    pub fn param_or<T: FromStr<Err: Display> + Display>(
        &self,
        name: &str,
        auto: T,
    ) -> Result<T, Error> {
        if !self.text(name)?.eq_ignore_ascii_case("auto") {
            return self.param(name);
        }
        let _ = writeln!(self.chosen.borrow_mut(), "{name}={auto}");
        Ok(auto)
    }

    /// The value paired with the word that a parameter holds, in any case.
    ///
    /// # Errors
    ///
    /// If the word is none of the `choices`, or the parameter was not declared.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<T, Error> {
        let text = self.text(name)?;
        choices
            .iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(text))
            .map(|&(_, value)| value)
            .ok_or_else(|| {
                let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
                format!(
                    "{name}={text} is not valid: it must be {}",
                    words.join(" or ")
                )
                .into()
            })
    }

    fn text(&self, name: &str) -> Result<&str, Error> {
        let found = self.values.iter().find(|(key, _)| *key == name);
        found
            .map(|(_, text)| text.as_str())
            .ok_or_else(|| format!("the policy does not declare `{name}`").into())
    }
}
