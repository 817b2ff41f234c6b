//! Output that appears only on a terminal. The program `script` provides one.

use crate::support::{Folder, lacks};

const CURSOR_UP_5_LINES: &str = "\x1b[5A";
const ERASE_BELOW_CURSOR: &str = "\x1b[J";

#[test]
fn a_terminal_shows_the_table_of_a_live_stream_in_place() {
    if lacks("script") {
        return;
    }
    // The producer pauses until a table is in the log. `script` starts its log with the command, so
    // the pattern has brackets that keep it from matching itself.
    let producer = "seq 5; until grep -qs \"latel[y]\" log; do sleep 0.05; done; seq 4";
    let script = format!("script -qefc '({producer}) | pagemata run - -p lru -n 2' log");
    let shown = Folder::new().shell(&script).ok().stdout;

    let (while_running, at_the_end) = shown.rsplit_once(ERASE_BELOW_CURSOR).unwrap();
    assert!(while_running.contains("5 references"), "{shown:?}");
    assert!(while_running.contains(CURSOR_UP_5_LINES), "{shown:?}");
    assert!(at_the_end.contains("9 references"), "{shown:?}");
}

#[test]
fn a_terminal_shows_a_plot_of_a_curve() {
    if lacks("script") {
        return;
    }
    Folder::new()
        .shell("script -qec 'pagemata curve -s abbcbadcaa' /dev/null")
        .ok()
        .prints(&["┤", "* lru   o ws"]);
}
