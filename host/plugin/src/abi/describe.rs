//! Calls the extensions through which an instance tells of itself.

use std::ffi::CStr;
use std::mem::transmute;

use pagemata_engine::{Failure, FailureKind, Topic};
use pagemata_sdk::abi::{self, Opaque, Text};

use super::functions::Functions;

/// The failure that a policy has reported in `error`.
pub(super) fn reported(kind: FailureKind, error: &Text) -> Failure {
    let message = error.get();
    if message.is_empty() {
        return Failure::new(kind, "it reported an error, with no message");
    }
    Failure::new(kind, message)
}

/// `handle` came from the `create` of `functions`.
pub(super) fn describe(
    functions: &Functions,
    handle: *const Opaque,
    topic: Topic,
) -> Result<String, Failure> {
    match topic {
        Topic::Chosen => Ok(text(functions, handle, abi::CHOSEN)),
        Topic::Gauge => Ok(text(functions, handle, abi::GAUGE)),
        Topic::Warnings => Ok(text(functions, handle, abi::WARNINGS)),
        Topic::Marks(ids) => marks(functions, handle, &ids),
        Topic::Hand => hand(functions, handle),
    }
}

/// `name` is that of an extension whose type is `Describe`.
fn text(functions: &Functions, handle: *const Opaque, name: &CStr) -> String {
    // SAFETY: the ABI makes this extension null or a `Describe`.
    let describe: Option<abi::Describe> = unsafe { transmute(functions.extension(name)) };
    let mut text = Text::EMPTY;
    if let Some(describe) = describe {
        // SAFETY: the handle came from `create`, and the text is valid for the call.
        unsafe { describe(handle, &mut text) };
    }
    text.get()
}

fn marks(functions: &Functions, handle: *const Opaque, ids: &[u32]) -> Result<String, Failure> {
    // SAFETY: the ABI makes this extension null or a `DescribePage`.
    let mark: Option<abi::DescribePage> = unsafe { transmute(functions.extension(abi::MARK)) };
    let Some(mark) = mark else {
        return Ok(String::new());
    };
    let mut lines = String::new();
    let mut text = Text::EMPTY;
    for &id in ids.iter().take_while(|&&id| id != abi::NO_PAGE) {
        text.bytes[0] = 0;
        // SAFETY: the handle came from `create`, and the text is valid for the call.
        if unsafe { mark(handle, id, &mut text) } != abi::OK {
            return Err(while_asked_for("a page's mark", &text));
        }
        let line = text.get();
        // A mark that is not one short line would spoil the reply before the host could judge it.
        Topic::parse_mark(&line)?;
        lines += &line;
        lines.push('\n');
    }
    Ok(lines)
}

fn hand(functions: &Functions, handle: *const Opaque) -> Result<String, Failure> {
    // SAFETY: the ABI makes this extension null or a `FindHand`.
    let find: Option<abi::FindHand> = unsafe { transmute(functions.extension(abi::HAND)) };
    let Some(find) = find else {
        return Ok(String::new());
    };
    let mut id = abi::NO_PAGE;
    let mut error = Text::EMPTY;
    // SAFETY: the handle came from `create`, and the other pointers are valid for the call.
    match unsafe { find(handle, &mut id, &mut error) } {
        abi::OK => Ok(id.to_string()),
        _ => Err(while_asked_for("its hand", &error)),
    }
}

fn while_asked_for(what: &str, error: &Text) -> Failure {
    let cause = reported(FailureKind::Failed, error).cause;
    Failure::failed(format!("when it was asked for {what}, {cause}"))
}
