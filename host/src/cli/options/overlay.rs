//! How a flag wins over the config file.

use pagemata_config::Config;

pub trait Flags {
    /// Sets each setting whose flag was given.
    fn apply(&self, config: &mut Config);
}

/// Replaces a setting with its flag's value, if the flag was given. One that was not is None, empty
/// or false.
pub fn overlay<T: Clone + Default + PartialEq>(setting: &mut T, flag: &T) {
    if *flag != T::default() {
        setting.clone_from(flag);
    }
}
