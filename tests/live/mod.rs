//! References that arrive as they are made.

mod pipes;
mod sockets;
mod terminal;
mod watch;
