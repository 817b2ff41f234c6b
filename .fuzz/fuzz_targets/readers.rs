//! Feeds arbitrary bytes and options to every trace reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| pagemata_trace::fuzz::read_anything(data));
