//! `--listen`: producers that send their references to a Unix socket.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::{fs, thread};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{Folder, Process, ZIPF_LENGTH, assert_fields, column, lines, naive, text};

/// Starts a run on the socket `socket`, and waits until it listens.
fn listen(folder: &Folder, options: &str) -> Process {
    let process = folder.start(&format!("run --listen socket --json {options}"));
    process.wait_for_message("listening on socket");
    process
}

/// Connects as a producer and sends `bytes`. The connection stays open until it is dropped.
fn connect(folder: &Folder, bytes: impl AsRef<[u8]>) -> UnixStream {
    let mut stream = UnixStream::connect(folder.path("socket")).unwrap();
    stream.write_all(bytes.as_ref()).unwrap();
    stream
}

/// Connects as a producer, sends `bytes`, and closes the connection.
fn produce(folder: &Folder, bytes: impl AsRef<[u8]>) {
    drop(connect(folder, bytes));
}

#[track_caller]
fn assert_failed(result: &Value, cause: &str) {
    assert_eq!(result["status"], "failed", "{result}");
    assert!(text(&result["error"]).contains(cause), "{result}");
}

#[test]
fn only_its_owner_can_use_the_socket() {
    let folder = Folder::new();
    let _process = listen(&folder, "-p lru -n 2");
    let permissions = folder.path("socket").metadata().unwrap().permissions();
    assert_eq!(permissions.mode() & 0o777, 0o600);
}

#[test]
fn a_producer_that_stalls_breaks_off_or_sends_garbage_affects_only_itself() {
    let folder = Folder::new();
    let process = listen(&folder, "-p lru -n 2 --every 3");

    let _stalled = connect(&folder, "1\n2\n1\n");
    assert_eq!(process.next_results()[0]["trace"], "socket#1");

    produce(&folder, "0x1000 R\n0x20");
    assert_failed(&process.next_results()[0], "middle of a record");

    produce(&folder, b"\x00\xff\x07 garbage \x80");
    assert_failed(&process.next_results()[0], "socket#3");

    produce(&folder, "I  00400000,4\n S 00600000,8\n");
    let expected = json!({"status": "ok", "format": "lackey", "misses": 2});
    assert_fields(&process.next_results()[0], expected);

    let results = process.stop(Signal::TERM).exits(130).final_results();
    let statuses = column(&results, "status");
    assert_eq!(statuses, ["interrupted", "failed", "failed", "ok"]);
    assert_eq!(folder.list(""), Vec::<String>::new());
}

#[test]
fn many_producers_in_many_formats_lose_nothing_to_a_slow_policy() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    folder.zipf("trace", 0);
    let mut converted_traces = Vec::new();
    for extension in ["pgt", "txt.gz", "oracleGeneral.bin", "csv"] {
        let name = format!("trace.{extension}");
        folder.run(&format!("convert trace -o {name}")).ok();
        converted_traces.push(fs::read(folder.path(&name)).unwrap());
    }

    let process = listen(&folder, "-p ./libfaulty.so -n 30 --producers 12");
    // A connection that sends nothing does not count as a producer.
    produce(&folder, "");
    thread::scope(|scope| {
        for _ in 0..3 {
            for bytes in &converted_traces {
                scope.spawn(|| produce(&folder, bytes.as_slice()));
            }
        }
    });

    let outcome = process.finish().ok();
    let misses = naive::fifo_misses(&folder.zipf_pages("trace"), 30, 0);
    assert_eq!(outcome.counts("references"), [ZIPF_LENGTH; 12]);
    assert_eq!(outcome.counts("misses"), [misses; 12]);
    let built_in = folder.run("run trace --json -p fifo -n 30").ok();
    assert_eq!(built_in.counts("misses"), [misses]);
}

#[test]
fn a_file_is_not_replaced_by_the_socket() {
    let folder = Folder::new();
    folder.write("file", "precious");
    let outcome = folder.run("run --listen file");
    outcome.refuses(&["a file of that name exists"]);
    assert_eq!(folder.read("file"), "precious");
}

#[test]
fn another_programs_socket_is_replaced_only_once_it_is_dead() {
    let folder = Folder::new();
    let other_listener = UnixListener::bind(folder.path("socket")).unwrap();
    let outcome = folder.run("run --listen socket");
    outcome.refuses(&["another program is listening"]);

    drop(other_listener);
    let process = listen(&folder, "-p lru -n 1 --producers 1");
    produce(&folder, lines(0..3));
    assert_eq!(process.finish().ok().counts("misses"), [3]);
    assert_eq!(folder.list(""), Vec::<String>::new());
}
