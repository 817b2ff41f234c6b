//! References that arrive as they are made.

mod pipes;
mod recording;
mod sockets;
mod terminal;
mod watch;
