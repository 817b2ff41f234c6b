//! Follows a program's processes through fork, exec and exit, and says what could not be followed.

use std::ffi::OsString;
use std::sync::Arc;

use hashbrown::HashMap;
use pagemata_base::text::{clipped, grouped, shell_line};

use crate::batch::Accesses;
use crate::event::Event;
use crate::limits;
use crate::recording::protocol::{FIRST_IMAGE, Obstacle, ProcessRecord};
use crate::recording::quantum::QuantumFilter;
use crate::recording::stretch::Stretches;

/// Further gaps are only counted.
const MAX_LISTED_GAPS: usize = 10;
/// A gap names its process by so many characters of its command.
const MAX_COMMAND_CHARACTERS: usize = 80;

/// One program in one process.
pub struct Image {
    pub space: u32,
    pub stretches: Stretches,
    pub filter: QuantumFilter,
    /// The space of the process that forked this one.
    parent: Option<u32>,
    command: Arc<[OsString]>,
    /// Some between the start of an exec and the first message of the next image.
    exec: Option<Exec>,
}

struct Exec {
    image: u64,
    command: Arc<[OsString]>,
    obstacle: Option<Obstacle>,
}

struct Child {
    space: u32,
    last_image: u64,
}

/// Where an image that has yet to speak will come from.
enum Birth {
    Command(Arc<[OsString]>),
    Fork {
        parent: u32,
        command: Arc<[OsString]>,
        stretches: Stretches,
    },
    Exec {
        former_image: u64,
    },
}

pub struct ProcessTree {
    /// The images that have started and not ended, by their numbers.
    images: HashMap<u64, Image>,
    expected: HashMap<u64, Birth>,
    /// The children that nobody has waited for, by their parents' spaces and their own ids, since
    /// containers repeat ids.
    unreaped: HashMap<(u32, u64), Child>,
    spaces: u32,
    gaps: Vec<String>,
    unlisted_gaps: u64,
    /// Valgrind's last complaint, which may say why a process vanished.
    pub complaint: Option<String>,
}

impl ProcessTree {
    pub fn new(command: &[OsString]) -> Self {
        Self {
            images: HashMap::new(),
            expected: HashMap::from([(FIRST_IMAGE, Birth::Command(command.into()))]),
            unreaped: HashMap::new(),
            spaces: 0,
            gaps: Vec::new(),
            unlisted_gaps: 0,
            complaint: None,
        }
    }

    /// The image with this number, which starts if this is its first message. Returns None for one
    /// that is not recorded.
    pub fn image(&mut self, number: u64, out: &mut Accesses) -> Option<&mut Image> {
        if !self.expected.is_empty()
            && let Some(birth) = self.expected.remove(&number)
        {
            let image = self.start(birth, out)?;
            self.images.insert(number, image);
        }
        self.images.get_mut(&number)
    }

    fn start(&mut self, birth: Birth, out: &mut Accesses) -> Option<Image> {
        let (space, parent, command, stretches) = match birth {
            Birth::Command(command) => {
                let space = self.new_space()?;
                out.push_event(space, Event::Exec(Arc::clone(&command)));
                (space, None, command, Stretches::default())
            }
            Birth::Fork {
                parent,
                command,
                stretches,
            } => {
                let space = self.new_space()?;
                out.push_event(space, Event::Fork { parent });
                (space, Some(parent), command, stretches)
            }
            Birth::Exec { former_image } => {
                let former = self.images.remove(&former_image)?;
                let command = former.exec?.command;
                out.push_event(former.space, Event::FREE_ALL);
                out.push_event(former.space, Event::Exec(Arc::clone(&command)));
                (former.space, former.parent, command, Stretches::default())
            }
        };
        Some(Image {
            space,
            stretches,
            filter: QuantumFilter::default(),
            parent,
            command,
            exec: None,
        })
    }

    fn new_space(&mut self) -> Option<u32> {
        if self.spaces == limits::SPACES {
            let limit = grouped(limits::SPACES.into());
            self.add_gap(format!("only the first {limit} processes are recorded"));
            return None;
        }
        self.spaces += 1;
        Some(self.spaces - 1)
    }

    /// Takes a record that the image with this number has sent.
    pub fn follow(&mut self, number: u64, record: ProcessRecord, out: &mut Accesses) {
        let Some(image) = self.images.get_mut(&number) else {
            return;
        };
        match record {
            ProcessRecord::Start { pid } => {
                if let Some(parent) = image.parent {
                    let child = Child {
                        space: image.space,
                        last_image: number,
                    };
                    self.unreaped.insert((parent, pid), child);
                }
            }
            ProcessRecord::Fork { image: child } => {
                let birth = Birth::Fork {
                    parent: image.space,
                    command: Arc::clone(&image.command),
                    stretches: image.stretches.clone(),
                };
                self.expected.insert(child, birth);
            }
            ProcessRecord::Exec {
                image: next,
                command,
                obstacle,
            } => {
                image.exec = Some(Exec {
                    image: next,
                    command: command.into(),
                    obstacle,
                });
                let former_image = number;
                self.expected.insert(next, Birth::Exec { former_image });
            }
            ProcessRecord::ExecFailed => {
                if let Some(exec) = image.exec.take() {
                    self.expected.remove(&exec.image);
                }
            }
            ProcessRecord::Exit(exit) => {
                out.push_event(image.space, Event::FREE_ALL);
                if let Some(exit) = exit {
                    out.push_event(image.space, Event::Exit(exit));
                }
                self.images.remove(&number);
            }
            ProcessRecord::Reaped { pid, exit } => {
                let Some(child) = self.unreaped.remove(&(image.space, pid)) else {
                    return;
                };
                self.lose(child.last_image, false, out);
                if let Some(exit) = exit {
                    out.push_event(child.space, Event::Exit(exit));
                }
            }
            ProcessRecord::UnknownInstruction { place } => {
                let process = quoted(&image.command);
                self.add_gap(format!(
                    "{process} got SIGILL from an instruction that valgrind lacks, in {place}; use \
                     a newer valgrind, or build the program for an older processor"
                ));
            }
            ProcessRecord::StackWasRaised => {
                let process = quoted(&image.command);
                self.add_gap(format!(
                    "{process} raised the limit on its own stack, which valgrind cannot follow, \
                     and may have died of that; raise it beforehand with `ulimit -s`"
                ));
            }
        }
    }

    /// Ends the recording. `was_cut` says that some process could still have sent messages.
    pub fn finish(&mut self, was_cut: bool, out: &mut Accesses) {
        let mut unfinished: Vec<_> = self.images.iter().collect();
        unfinished.sort_by_key(|(_, image)| image.space);
        let numbers: Vec<u64> = unfinished.into_iter().map(|(&number, _)| number).collect();
        for number in numbers {
            self.lose(number, was_cut, out);
        }
        if was_cut && self.gaps.is_empty() {
            self.add_gap("a process outlived the command, and was not followed".to_owned());
        }
    }

    /// Gives up on an image, unless it has reported its own end.
    fn lose(&mut self, number: u64, may_be_running: bool, out: &mut Accesses) {
        let Some(image) = self.images.remove(&number) else {
            return;
        };
        out.push_event(image.space, Event::FREE_ALL);
        let mut command = image.command;
        let mut obstacle = None;
        if let Some(exec) = image.exec {
            self.expected.remove(&exec.image);
            out.push_event(image.space, Event::Exec(Arc::clone(&exec.command)));
            command = exec.command;
            obstacle = exec.obstacle;
        }
        let cause = match (obstacle, &self.complaint) {
            (Some(Obstacle::Privileged), _) => {
                "ran unrecorded, since valgrind cannot run a setuid or otherwise privileged program"
            }
            (Some(Obstacle::Foreign), _) => "ran unrecorded, since it is a 32-bit program",
            (Some(Obstacle::IsValgrind), _) => "ran unrecorded, since valgrind cannot run itself",
            (Some(Obstacle::ToolOutOfReach), _) => {
                "ran unrecorded, since its user or its root folder cannot reach pagemata's cache"
            }
            (None, _) if may_be_running => "outlived the command, and was not followed further",
            (None, Some(complaint)) => &format!("was lost, and valgrind said: {complaint}"),
            (None, None) => "was killed outright, and its last references are lost",
        };
        self.add_gap(format!("{} {cause}", quoted(&command)));
    }

    fn add_gap(&mut self, gap: String) {
        if self.gaps.contains(&gap) {
            return;
        }
        if self.gaps.len() < MAX_LISTED_GAPS {
            self.gaps.push(gap);
        } else {
            self.unlisted_gaps += 1;
        }
    }

    /// A sentence on each thing that has not been recorded.
    pub fn gaps(&self) -> Vec<String> {
        let mut gaps = self.gaps.clone();
        if self.unlisted_gaps > 0 {
            let count = grouped(self.unlisted_gaps);
            gaps.push(format!("further gaps, which are not listed: {count}"));
        }
        gaps
    }
}

fn quoted(command: &[OsString]) -> String {
    format!(
        "`{}`",
        clipped(&shell_line(command), MAX_COMMAND_CHARACTERS)
    )
}
