//! What the binary knows of config files.

use super::folder::Folder;

/// Every key, from the message about an unknown one.
pub fn config_keys() -> Vec<String> {
    let folder = Folder::new();
    folder.write("keys.toml", "zzz = 1");
    let message = folder.run("run --config keys.toml").exits(2).stderr;
    let (_, list) = message.split_once("the keys are ").unwrap();
    list.trim().split(", ").map(str::to_owned).collect()
}
