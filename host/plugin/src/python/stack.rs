//! Where a Python policy was when its worker died.

/// It is in the path of each of the package's own modules, from which a policy is called.
const OWN_MODULES: &str = "/pagemata/_";

/// Turns what `faulthandler` wrote into lines to end a failure's cause with, in the order of an
/// ordinary traceback. It is empty if none of the policy's code was running.
pub fn traceback_of_dump(dump: &str) -> String {
    let frames = dump.lines().filter(|line| line.starts_with("  File "));
    let frames = Vec::from_iter(frames.take_while(|frame| !frame.contains(OWN_MODULES)));
    if frames.is_empty() {
        return String::new();
    }
    let mut traceback = "\n  Traceback (most recent call last):".to_owned();
    for frame in frames.iter().rev() {
        traceback += &format!("\n  {frame}");
    }
    traceback
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_policys_frames_are_kept_and_the_innermost_comes_last() {
        let own = "  File \"/lib/pagemata/_hosting/worker.py\", line 9 in serve\n";
        let dump = format!(
            "Stack (most recent call first):\n  File \"a.py\", line 2 in spin\n  File \"a.py\", \
             line 5 in evict\n{own}  File \"<string>\", line 1 in <module>\n"
        );
        assert_eq!(
            traceback_of_dump(&dump),
            "\n  Traceback (most recent call last):\n    File \"a.py\", line 5 in evict\n    File \
             \"a.py\", line 2 in spin"
        );
        assert_eq!(traceback_of_dump(own), "");
    }
}
