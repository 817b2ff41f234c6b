//! `--listen`.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};

use rustix::process::Signal;
use serde_json::json;

use crate::support::{Folder, Process, lines};

fn listen(folder: &Folder, options: &str) -> Process {
    let session = folder.start(&format!("run --listen socket --json {options}"));
    session.wait_for_message("listening on socket");
    session
}

fn connect(folder: &Folder, bytes: impl AsRef<[u8]>) -> UnixStream {
    let mut stream = UnixStream::connect(folder.path("socket")).unwrap();
    stream.write_all(bytes.as_ref()).unwrap();
    stream
}

#[test]
fn a_producer_that_stalls_breaks_off_or_sends_garbage_affects_only_itself() {
    let folder = Folder::new();
    let session = listen(&folder, "-p lru -n 2 --every 3");
    assert_eq!(
        folder
            .path("socket")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o600
    );
    let _stalled = connect(&folder, "1\n2\n1\n");
    assert_eq!(session.next_results()[0]["trace"], "socket#1");
    for (bytes, cause) in [
        (&b"0x1000 R\n0x20"[..], "middle of a record"),
        (b"\x00\xff\x07 garbage \x80", "socket#3"),
    ] {
        connect(&folder, bytes);
        let result = session.next_results().remove(0);
        assert!(
            result["status"] == "failed" && result["error"].as_str().unwrap().contains(cause),
            "{result}"
        );
    }
    connect(&folder, "I  00400000,4\n S 00600000,8\n");
    let good = session.next_results().remove(0);
    assert_eq!(
        (&good["status"], &good["format"], &good["misses"]),
        (&json!("ok"), &json!("lackey"), &json!(2))
    );

    let last = session.stop(Signal::TERM).exits(130).final_results();
    let statuses: Vec<_> = last.iter().map(|result| &result["status"]).collect();
    assert_eq!(statuses, ["interrupted", "failed", "failed", "ok"]);
    assert!(folder.list("").is_empty());
}

#[test]
fn many_producers_in_many_formats_lose_nothing_to_a_slow_policy() {
    let folder = Folder::new();
    folder.faulty("libfaulty.so", &[]);
    folder.zipf("trace", 0);
    let forms = [
        "trace.pgt",
        "trace.txt.gz",
        "trace.oracleGeneral.bin",
        "trace.csv",
    ]
    .map(|name| {
        folder.run(&format!("convert trace -o {name}")).ok();
        std::fs::read(folder.path(name)).unwrap()
    });
    let session = listen(&folder, "-p ./libfaulty.so -n 30 --producers 12");
    // One that sends nothing is no producer.
    connect(&folder, "");
    std::thread::scope(|scope| {
        forms
            .iter()
            .cycle()
            .take(12)
            .for_each(|bytes| drop(scope.spawn(|| drop(connect(&folder, &**bytes)))))
    });
    let (ran, expected) = (
        session.finish().ok(),
        folder
            .run("run trace --json -p fifo -n 30")
            .ok()
            .counts("misses"),
    );
    assert_eq!(
        (ran.counts("references"), ran.counts("misses")),
        (vec![50_000; 12], expected.repeat(12))
    );
}

#[test]
fn only_a_dead_socket_is_replaced() {
    let folder = Folder::new();
    folder.write("file", "precious");
    folder
        .run("run --listen file")
        .refuses(&["a file of that name exists"]);
    let other = UnixListener::bind(folder.path("socket")).unwrap();
    folder
        .run("run --listen socket")
        .refuses(&["another program is listening"]);
    drop(other);
    let session = listen(&folder, "-p lru -n 1 --producers 1");
    connect(&folder, lines(0..3));
    assert_eq!(session.finish().ok().counts("misses"), [3]);
    assert_eq!(folder.list(""), ["file"]);
}
