//! Puts a [`Policy`] behind the ABI: the functions of its table, and the guard against panics.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{ptr, slice};

use abi_stable::StableAbi;

use crate::abi::{self, Opaque, Table, Text};
use crate::stepping::take_batch;
use crate::{Hand, Model, PageId, Policy, Setup};

/// Makes a `cdylib` crate a plugin that holds this [`Policy`](crate::Policy). Use it once in a
/// crate.
#[macro_export]
macro_rules! export {
    ($policy:ty) => {
        const _: () = {
            #[unsafe(no_mangle)]
            extern "C" fn pagemata_policy() -> *const $crate::abi::Table {
                static TABLE: ::std::sync::OnceLock<$crate::abi::Table> =
                    ::std::sync::OnceLock::new();
                TABLE.get_or_init($crate::abi::table::<$policy>)
            }
        };
    };
}

struct Instance<P> {
    policy: P,
    chosen: String,
}

/// The table of a policy. Its few strings are never freed, so make it once.
pub fn table<P: Policy>() -> Table {
    let leak = |text: &str| {
        CString::new(text)
            .unwrap_or_default()
            .into_raw()
            .cast_const()
    };
    let param = |p: &crate::Param| abi::Param {
        name: leak(p.name),
        default_value: leak(p.default),
        help: leak(p.help),
    };
    let params = P::INFO.params.iter().map(param).collect::<Vec<_>>().leak();
    Table {
        abi_version: abi::VERSION,
        table_size: size_of::<Table>() as u32,
        model: if P::INFO.model == Model::A {
            abi::MODEL_A
        } else {
            abi::MODEL_B
        },
        flags: P::INFO.flags,
        name: leak(P::INFO.name),
        summary: leak(P::INFO.summary),
        params: params.as_ptr(),
        param_count: params.len() as u64,
        create: Some(create::<P>),
        run: Some(run::<P, false>),
        state: Some(state::<P>),
        destroy: Some(destroy::<P>),
        extension: Some(extension::<P>),
    }
}

/// Runs the author's code, and turns a panic into its message.
fn guard<T>(code: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(code)).map_err(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        format!(
            "panicked: {}",
            owned
                .or(payload.downcast_ref::<&str>().copied())
                .unwrap_or("no message")
        )
    })
}

unsafe extern "C" fn create<P: Policy>(
    setup: *const abi::Setup,
    instance: *mut *mut Opaque,
    error: *mut Text,
) -> i32 {
    // SAFETY: the host passes three valid pointers that do not alias.
    let (setup, instance, error) = unsafe { (&*setup, &mut *instance, &mut *error) };
    let value = |index| {
        // SAFETY: the host passes one string for each declared parameter.
        unsafe { CStr::from_ptr(*setup.values.add(index)) }
            .to_str()
            .unwrap_or_default()
    };
    let given: Vec<_> = P::INFO
        .params
        .iter()
        .enumerate()
        .map(|(index, p)| (p.name, value(index)))
        .collect();
    let setup = Setup::new(&P::INFO, setup.size, &given);
    let (status, message) = match guard(|| P::new(&setup)) {
        Ok(Ok(policy)) => {
            *instance = Box::into_raw(Box::new(Instance {
                policy,
                chosen: setup.chosen.into_inner(),
            }))
            .cast();
            return abi::OK;
        }
        Ok(Err(refusal)) => (abi::REFUSED, refusal.to_string()),
        Err(panic) => (abi::FAILED, panic),
    };
    error.set(&message);
    status
}

/// The table's `run`, or with `INSERTS` the extension [`abi::INSERT`].
unsafe extern "C" fn run<P: Policy, const INSERTS: bool>(
    instance: *mut Opaque,
    batch: *const abi::Batch,
    steps: *mut abi::Steps,
    error: *mut Text,
) -> i32 {
    // SAFETY: `instance` came from `create::<P>`, and the host passes valid pointers that do not
    // alias.
    let (instance, batch, steps, error) = unsafe {
        (
            &mut *instance.cast::<Instance<P>>(),
            &*batch,
            &mut *steps,
            &mut *error,
        )
    };
    // SAFETY: the host fills in `batch` and `steps` as the ABI says.
    match guard(|| unsafe { take_batch::<P, INSERTS>(&mut instance.policy, batch, steps) }) {
        Ok(()) => abi::OK,
        Err(panic) => {
            error.set(&panic);
            abi::FAILED
        }
    }
}

unsafe extern "C" fn forget<P: Policy>(
    instance: *mut Opaque,
    ids: *const u32,
    len: u32,
    error: *mut Text,
) -> i32 {
    // SAFETY: `instance` came from `create::<P>`, `ids` holds `len` ids, and the host passes valid
    // pointers that do not alias.
    let (instance, ids, error) = unsafe {
        (
            &mut *instance.cast::<Instance<P>>(),
            slice::from_raw_parts(ids, len as usize),
            &mut *error,
        )
    };
    let forget_all = || {
        for &id in ids {
            instance.policy.forget(PageId(id));
        }
    };
    match guard(forget_all) {
        Ok(()) => abi::OK,
        Err(panic) => {
            error.set(&panic);
            abi::FAILED
        }
    }
}

unsafe extern "C" fn state<P: Policy>(
    instance: *const Opaque,
    ids: *mut u32,
    capacity: u32,
) -> u32 {
    // SAFETY: `instance` came from `create::<P>`, and `ids` has room for `capacity` ids.
    let (instance, ids) = unsafe {
        (
            &*instance.cast::<Instance<P>>(),
            slice::from_raw_parts_mut(ids, capacity as usize),
        )
    };
    let length = guard(|| {
        let mut pages = instance.policy.state();
        let written = ids
            .iter_mut()
            .zip(&mut pages)
            .map(|(slot, page)| *slot = page.0)
            .count() as u32;
        if written == capacity && pages.next().is_some() {
            u32::MAX
        } else {
            written
        }
    });
    length.unwrap_or(u32::MAX)
}

unsafe extern "C" fn destroy<P: Policy>(instance: *mut Opaque) {
    // SAFETY: `instance` came from `create::<P>`, and the host does not use it again.
    let instance = unsafe { Box::from_raw(instance.cast::<Instance<P>>()) };
    let _ = guard(|| drop(instance));
}

/// # Safety
///
/// `instance` came from `create::<P>`, and `text` is valid.
unsafe fn describe<P>(
    instance: *const Opaque,
    text: *mut Text,
    write: impl FnOnce(&Instance<P>) -> String,
) {
    // SAFETY: the caller's promise.
    let (instance, text) = unsafe { (&*instance.cast::<Instance<P>>(), &mut *text) };
    text.set(&guard(|| write(instance)).unwrap_or_else(|panic| panic));
}

unsafe extern "C" fn chosen<P: Policy>(instance: *const Opaque, text: *mut Text) {
    // SAFETY: the host passes an instance of this policy and a valid text.
    unsafe { describe::<P>(instance, text, |it| it.chosen.clone()) }
}

unsafe extern "C" fn gauge<P: Policy>(instance: *const Opaque, text: *mut Text) {
    let line = |it: &Instance<P>| {
        it.policy
            .gauge()
            .map(|(name, value)| format!("{name}={value}"))
            .unwrap_or_default()
    };
    // SAFETY: the host passes an instance of this policy and a valid text.
    unsafe { describe(instance, text, line) }
}

unsafe extern "C" fn mark<P: Policy>(instance: *const Opaque, id: u32, text: *mut Text) -> i32 {
    // SAFETY: `instance` came from `create::<P>`, and the host passes a valid text.
    let (instance, text) = unsafe { (&*instance.cast::<Instance<P>>(), &mut *text) };
    match guard(|| instance.policy.page_mark(PageId(id))) {
        Ok(None) => {}
        Ok(Some((name, value))) => text.set(&format!("{name}={value}")),
        Err(panic) => {
            text.set(&panic);
            return abi::FAILED;
        }
    }
    abi::OK
}

unsafe extern "C" fn hand<P: Policy>(
    instance: *const Opaque,
    id: *mut u32,
    error: *mut Text,
) -> i32 {
    // SAFETY: `instance` came from `create::<P>`, and the host passes valid pointers that do not
    // alias.
    let (instance, id, error) =
        unsafe { (&*instance.cast::<Instance<P>>(), &mut *id, &mut *error) };
    *id = match guard(|| instance.policy.clock_hand()) {
        Ok(None) => abi::NO_PAGE,
        Ok(Some(Hand::AtEmptyFrame)) => abi::EMPTY_FRAME,
        Ok(Some(Hand::At(page))) => page.0,
        Err(panic) => {
            error.set(&panic);
            return abi::FAILED;
        }
    };
    abi::OK
}

unsafe extern "C" fn warnings<P: Policy>(instance: *const Opaque, text: *mut Text) {
    // SAFETY: the host passes an instance of this policy and a valid text.
    unsafe { describe::<P>(instance, text, |it| it.policy.warnings().join("\n")) }
}

unsafe extern "C" fn extension<P: Policy>(name: *const c_char) -> *const Opaque {
    // SAFETY: the host passes a string.
    let name = unsafe { CStr::from_ptr(name) };
    if P::INFO.forgets && name == abi::FORGET {
        return forget::<P> as abi::Forget as *const Opaque;
    }
    if P::INFO.inserts && name == abi::INSERT {
        return run::<P, true> as abi::Insert as *const Opaque;
    }
    let known: [(&CStr, *const Opaque); 7] = [
        (abi::LAYOUT, ptr::from_ref(Table::LAYOUT).cast()),
        (
            abi::FOOTPRINT,
            ptr::from_ref(const { &P::INFO.footprint }).cast(),
        ),
        (abi::CHOSEN, chosen::<P> as *const Opaque),
        (abi::GAUGE, gauge::<P> as *const Opaque),
        (abi::WARNINGS, warnings::<P> as *const Opaque),
        (abi::MARK, mark::<P> as abi::DescribePage as *const Opaque),
        (abi::HAND, hand::<P> as abi::FindHand as *const Opaque),
    ];
    known
        .into_iter()
        .find(|(known, _)| *known == name)
        .map_or(ptr::null(), |(_, extension)| extension)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Error, Info, Output, Reference};

    /// A policy that does not implement `forget`, whether or not it declares it.
    struct Unwritten<const DECLARES: bool>;

    impl<const DECLARES: bool> Policy for Unwritten<DECLARES> {
        const INFO: Info = Info {
            forgets: DECLARES,
            ..Info::model_a("unwritten", "")
        };

        fn new(_: &Setup) -> Result<Self, Error> {
            Ok(Self)
        }

        fn h(&self, _: Reference) -> Output {
            Output::Q1
        }

        fn g(&mut self, _: Reference, _: Output) -> Option<PageId> {
            None
        }

        fn state(&self) -> impl Iterator<Item = PageId> {
            std::iter::empty()
        }
    }

    fn offers_forget<P: Policy>() -> bool {
        // SAFETY: the name is a string.
        !unsafe { extension::<P>(abi::FORGET.as_ptr()) }.is_null()
    }

    #[test]
    fn forget_is_offered_only_if_it_is_declared() {
        assert!(offers_forget::<Unwritten<true>>());
        assert!(!offers_forget::<Unwritten<false>>());
    }

    #[test]
    fn a_forget_that_is_declared_and_not_written_fails_with_the_cause() {
        let mut instance = Instance {
            policy: Unwritten::<true>,
            chosen: String::new(),
        };
        let instance = ptr::from_mut(&mut instance).cast();
        let mut error = Text::EMPTY;
        // SAFETY: the instance is of this policy, there is one id, and the text is valid.
        let status = unsafe { forget::<Unwritten<true>>(instance, &0, 1, &mut error) };
        assert_eq!(status, abi::FAILED);
        assert!(error.get().contains("does not implement `Policy::forget`"));
    }
}
