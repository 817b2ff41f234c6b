//! The host against mock workers: shell commands that send prepared bytes and then wait.

use std::fs::File;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use pagemata_base::{Cancellation, Launcher};
use pagemata_engine::{Failure, FailureKind, ParamInfo, PluginFile, PolicyInfo};
use pagemata_sdk::abi;

use super::connection::WorkerLimits;
use super::frame::{FrameLimit, encode_frame, write_greeting};
use super::protocol::{Reply, Request, VERSION};
use super::supervisor::{Launch, Supervisor};
use crate::description::Description;
use crate::image::{Image, SealedCopy};

const NO_LIMIT: FrameLimit = FrameLimit {
    message_bytes: usize::MAX,
    words: usize::MAX,
};

#[derive(Clone)]
struct MockWorker {
    script: String,
}

impl MockWorker {
    fn sending(bytes: &[u8]) -> Self {
        let escaped: String = bytes.iter().map(|byte| format!("\\{byte:03o}")).collect();
        Self {
            script: format!("printf '{escaped}' >&0; exec sleep 60"),
        }
    }

    fn start(&self) -> Result<(Supervisor, PolicyInfo), Failure> {
        let image = Image {
            file: PluginFile::new("libmock.so".as_ref(), "0".repeat(64)),
            copies: vec![SealedCopy {
                place: "/libmock.so".into(),
                content: File::open("/dev/null").unwrap(),
            }],
            uses_origin: false,
            needed: Vec::new(),
            python: None,
        };
        let limits = WorkerLimits {
            timeout: Some(Duration::from_secs(30)),
            memory: u64::MAX,
            is_confined: false,
        };
        let launcher = Arc::new(self.clone());
        Supervisor::start(&Launch::new(
            image,
            launcher,
            limits,
            Cancellation::default(),
        ))
    }

    fn failure(&self) -> Failure {
        self.start().err().expect("the worker is turned down")
    }
}

impl Launcher for MockWorker {
    fn command(&self, _plugin_path: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", &self.script]);
        command
    }
}

fn greeting(version: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_greeting(&mut bytes, version).unwrap();
    bytes
}

fn valid_description() -> Description {
    Description {
        name: "mock".to_owned(),
        summary: String::new(),
        model: abi::MODEL_A,
        flags: 0,
        forgets: false,
        inserts: false,
        params: Vec::new(),
        bytes_per_page: 1,
        bytes_per_frame: 1,
        python: None,
    }
}

/// What a worker sends up to its reply to `Load`.
fn introduction(description: Description) -> Vec<u8> {
    let reply: Reply<_> = Ok(description);
    [
        greeting(VERSION),
        encode_frame(&reply, &[], NO_LIMIT).unwrap(),
    ]
    .concat()
}

#[test]
fn a_worker_of_this_version_is_taken_and_the_host_names_its_file() {
    let worker = MockWorker::sending(&introduction(valid_description()));
    let (_, info) = worker.start().unwrap();
    assert_eq!(info.name, "mock");
    assert_eq!(info.plugin.unwrap().path, "libmock.so");
}

#[test]
fn a_program_that_fails_the_handshake_is_named_as_the_cause() {
    let exits = MockWorker {
        script: "exit 3".to_owned(),
    };
    for (worker, cause) in [
        (
            MockWorker::sending(&greeting(VERSION + 1)),
            format!("it speaks version {}", VERSION + 1),
        ),
        (
            MockWorker::sending(b"usage: something else"),
            "is not a pagemata worker".to_owned(),
        ),
        (exits, "it ended with exit status: 3".to_owned()),
    ] {
        let failure = worker.failure();
        assert!(
            failure.cause.starts_with("its worker cannot be started"),
            "{failure}"
        );
        assert!(failure.cause.contains(&cause), "{failure}");
    }
}

#[test]
fn the_host_validates_the_description_that_a_worker_sends() {
    let param = ParamInfo {
        name: "k".to_owned(),
        default: String::new(),
        help: String::new(),
    };
    let valid = valid_description;
    for (description, cause) in [
        (
            Description {
                name: String::new(),
                ..valid()
            },
            "its name is missing",
        ),
        (
            Description {
                name: "x".repeat(65),
                ..valid()
            },
            "longer than 64 bytes",
        ),
        (
            Description {
                model: 7,
                ..valid()
            },
            "neither A nor B",
        ),
        (
            Description {
                flags: 1 << 20,
                ..valid()
            },
            "unknown flags 0x100000",
        ),
        (
            Description {
                flags: abi::RELEASES_MANY,
                ..valid()
            },
            "only Model B allows",
        ),
        (
            Description {
                params: vec![param; 257],
                ..valid()
            },
            "257 parameters",
        ),
    ] {
        let failure = MockWorker::sending(&introduction(description)).failure();
        assert_eq!(failure.kind, FailureKind::Refused);
        assert!(failure.cause.contains(cause), "{failure}");
    }
}

#[test]
fn a_frame_that_announces_four_gigabytes_is_refused_on_its_header() {
    let mut header = encode_frame(&(), &[], NO_LIMIT).unwrap();
    header[4..8].copy_from_slice(&u32::MAX.to_ne_bytes());
    let failure = MockWorker::sending(&[greeting(VERSION), header].concat()).failure();
    // A host that waited for the rest would report a timeout.
    assert!(
        failure.cause.contains("wrote to its worker's connection"),
        "{failure}"
    );
}

#[test]
fn a_reply_may_hold_as_many_words_as_were_asked_for_and_no_more() {
    let reply: Reply<()> = Ok(());
    let state = encode_frame(&reply, &[7, 8, 9], NO_LIMIT).unwrap();
    let bytes = [introduction(valid_description()), state.clone(), state].concat();
    let (mut worker, _) = MockWorker::sending(&bytes).start().unwrap();
    let mut ask = |capacity| {
        let request = Request::State {
            instance: 1,
            capacity,
        };
        let reply = worker.call_for_words::<()>(&request);
        reply
            .map(|frame| frame.words)
            .map_err(|failure| failure.kind)
    };
    assert_eq!(ask(3), Ok(vec![7, 8, 9]));
    assert_eq!(ask(2), Err(FailureKind::WorkerDied));
    assert_eq!(ask(3), Err(FailureKind::Bystander));
}
