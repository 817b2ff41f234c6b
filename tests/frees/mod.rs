//! Traces that free pages.

mod commands;
mod plugins;
mod replay;
mod support;
