//! Lists of pages and keys.

use crate::tests::round_trip::machinery::{Record, RoundTrip, Written, read_of};

#[test]
fn page_numbers_under_a_header() {
    let test = RoundTrip::text("pages").header("page\n");
    test.check(|Record { id, .. }| Written::new(format!("{id}\n"), read_of(id)));
}

#[test]
fn page_numbers_with_any_padding_and_separators() {
    let separators = [" ", ", ", ";", "\t", "\n", ",\n* \n", " # 1 2\n"];
    let test = RoundTrip::text("pages").flags("format=pages");
    test.check(|record| {
        let id = record.id;
        let width = record.size as usize % 24;
        let separator = separators[record.address as usize % separators.len()];
        Written::new(format!("{id:0width$}{separator}"), read_of(id))
    });
}

#[test]
fn page_names() {
    RoundTrip::text("pages").check(|record| {
        let name = format!("Ωp😀{}", record.id % 99);
        Written::new(format!("{name}\n"), read_of(name))
    });
}

#[test]
fn signed_keys() {
    RoundTrip::text("pages").check(|record| {
        let key = (record.address as i64) * if record.space == 0 { 1 } else { -1 };
        Written::new(format!("{key}\n"), read_of(key))
    });
}

#[test]
fn whole_numbers_written_as_floats() {
    RoundTrip::text("pages").check(|record| {
        let page = record.id >> 11;
        let line = match record.space {
            0 => format!("{:.18e}\n", page as f64),
            1 => format!("{:.6}\n", page as f64),
            _ => format!("{page}.\n"),
        };
        Written::new(line, read_of(page))
    });
}

#[test]
fn lines() {
    RoundTrip::text("lines")
        .flags("format=lines")
        .check(|record| {
            let name = format!("#{}, \"of\" {}", record.size, record.id);
            Written::new(format!("{name}\n"), read_of(name))
        });
}

#[test]
fn list_with_markers() {
    RoundTrip::text("list").check(|record| {
        let id = record.id;
        let marker = record.marker("R", "w", "r");
        let line = format!("[({id}, '{marker}'), {marker}{id}; {marker} {id}]\n");
        Written::new(
            line,
            [record.of_key(id), record.of_key(id), record.of_key(id)].concat(),
        )
    });
}

#[test]
fn list_with_arrows() {
    RoundTrip::text("list").check(|record| {
        let pages = record.address..record.address + 8 + record.size % 99;
        let words: Vec<_> = pages.clone().map(|page| page.to_string()).collect();
        Written::new(words.join(" → ") + "\n", pages.flat_map(read_of).collect())
    });
}

#[test]
fn jsonl_with_lists_that_are_longer_than_a_batch() {
    RoundTrip::text("jsonl").check(|record| {
        let hashes: Vec<_> = (0..record.size % 3000)
            .map(|step| record.id ^ step)
            .collect();
        let line = format!("{{\"type\": \"text\", \"hash_ids\": {hashes:?}, \"more\": {{}}}}\n");
        Written::new(line, hashes.iter().flat_map(read_of).collect())
    });
}

#[test]
fn jsonl_with_fields_that_options_name() {
    let test = RoundTrip::text("jsonl").flags("column=url op-column=verb");
    test.check(|record| {
        let verb = record.marker("GET", "PUT", "get");
        let line = format!(
            "{{\"verb\":\"{verb}\",\"url\":\"\\u00e9\\/{}\"}}\n",
            record.id
        );
        Written::new(line, record.of_key(format!("é/{}", record.id)))
    });
}

#[test]
fn meta() {
    let test =
        RoundTrip::text("meta").header("op_time,key,key_size,op,op_count,size,cache_hits,ttl\n");
    test.check(|record| {
        // Some rows repeat more often than a batch has room for.
        let repeats = if record.size % 200 == 199 {
            2500
        } else {
            record.size as usize % 4
        };
        let operation = record.marker("GET", "SET_LEASE", "GET_LEASE");
        let line = format!("564726470,{},83,{operation},{repeats},62,1,0\n", record.id);
        let references = std::iter::repeat_n(record.of_key(record.id), repeats);
        Written::new(line, references.flatten().collect())
    });
}

#[test]
fn twitter() {
    RoundTrip::text("twitter")
        .flags("format=twitter")
        .check(|record| {
            let key = format!("q:1:{:x}", record.id);
            let operation = record.marker("get", "cas", "gets");
            Written::new(
                format!("0,{key},17,213,4,{operation},0\n"),
                record.of_key(key),
            )
        });
}
