//! Traces of devices and files, and other tables.

use crate::tests::round_trip::machinery::{Record, RoundTrip, Written, read_of};

#[test]
fn lis() {
    let test = RoundTrip::text("lis").file_name("P1.lis.zst");
    test.check(|record| {
        let start = record.address;
        let count = record.size % 9;
        let references = (start..start + count).flat_map(read_of).collect();
        Written::new(format!("{start} {count} 0 7\n"), references)
    });
}

#[test]
fn spc() {
    RoundTrip::text("spc").check(|record| {
        let asu = record.space.to_string();
        let block = record.address / 512;
        let marker = record.marker("r", "W", "R");
        let extra_field = record.marker("", ",x", "");
        let line = format!("{asu},{block},{},{marker},0.55{extra_field}\n", record.size);
        let aligned = Record {
            address: block * 512,
            ..record.without_fetch()
        };
        Written::new(line, aligned.references_in(&asu))
    });
}

#[test]
fn msr() {
    let header = "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n";
    RoundTrip::text("msr").header(header).check(|record| {
        let Record { address, size, .. } = record;
        let host = if size % 2 == 0 { "hm" } else { "web" };
        let disk = record.space;
        let kind = record.marker("Read", "Write", "READ");
        let line = format!("{},{host},{disk},{kind},{address},{size},10\n", record.id);
        let space = format!("{host}/{disk}");
        Written::new(line, record.without_fetch().references_in(&space))
    });
}

#[test]
fn csv_with_a_title_and_quoted_cells() {
    let test = RoundTrip::text("csv")
        .header("Run 7\nnote;Address;bytes;op\n")
        .flags("op-column=op size-column=3");
    test.check(|record| {
        let note = match record.size % 30 {
            27 => "\"a;\"\"b\"\"\"",
            28 => "5\" disk",
            29 => "\"two\n1;2;3;R\"",
            _ => "",
        };
        let Record { address, size, .. } = record;
        let operation = record.marker("get", "2a", "fetch");
        let row = format!("{note};\"{address}\";{size};{operation}\n");
        Written::new(row, record.references())
    });
}

#[test]
fn csv_with_tabs_and_an_empty_first_column() {
    RoundTrip::text("csv").flags("column=2").check(|record| {
        let key = format!("k:{}", record.id);
        Written::new(format!("\t{key}\t1\n"), read_of(key))
    });
}

#[test]
fn csv_with_colons_sectors_and_two_columns_of_spaces() {
    let flags = "space-column=1,2 op-column=3 column=4 unit=512 size-column=5 size-unit=512";
    RoundTrip::text("csv").flags(flags).check(|record| {
        let record = record.in_sectors();
        let rwbs = if record.space == 0 {
            record.marker("RA", "FWS", "")
        } else {
            record.marker("0", "1", "")
        };
        let sector = record.address / 512;
        let line = format!(
            "8:0{}:{rwbs}:{sector}:{}.0\n",
            record.space,
            record.size / 512
        );
        Written::new(line, record.references_in(&format!("8/{}", record.space)))
    });
}

#[test]
fn alibaba() {
    let test = RoundTrip::text("alibaba").header("timestamp,device_id,opcode,offset,length\n");
    test.check(|record| {
        let Record {
            address,
            size,
            space,
            ..
        } = record;
        let line = format!(
            "9,{space},{},{address},{size}\n",
            record.marker("R", "W", "R")
        );
        Written::new(
            line,
            record.without_fetch().references_in(&space.to_string()),
        )
    });
}

#[test]
fn tencent() {
    RoundTrip::text("tencent")
        .flags("format=tencent")
        .check(|record| {
            let record = record.in_sectors();
            let Record {
                address,
                size,
                space,
                ..
            } = record;
            let is_write = record.marker("0", "1", "");
            let line = format!("9,{},{},{is_write},{space}\n", address / 512, size / 512);
            Written::new(line, record.references_in(&space.to_string()))
        });
}

#[test]
fn blkparse() {
    let test = RoundTrip::text("blkparse").header("Input file sda.blktrace.0 added\n");
    test.check(|record| {
        let record = record.in_sectors();
        let device = format!("8,{}", record.space);
        let start = format!("  {device}  1  7  0.000010000  321");
        let rwbs = record.marker("RM", "WS", "");
        let request = format!("{rwbs} {} + {}", record.address / 512, record.size / 512);
        // Only the first of these lines is a reference.
        let lines = format!(
            "{start}  Q  {request} [Web Content]\n{start}  C  {request} [0]\n\
             {start}  Q FWS [job]\n{start}  Q   R 8 (12 00) [job]\n{start}  P   N [job]\n"
        );
        Written::new(lines, record.references_in(&device))
    });
}

#[test]
fn fio() {
    for (version, time) in [(2, ""), (3, "15 ")] {
        let test = RoundTrip::text("fio").header(format!("fio version {version} iolog\n"));
        test.check(|record| {
            let Record { address, size, .. } = record;
            let file = format!("/my data/{}", record.space);
            let action = record.marker("read", "write", "read");
            let lines = format!(
                "{time}{file} open\n{time}{file} {action} {address} {size}\n{time}{file} sync 0 0\n"
            );
            Written::new(lines, record.without_fetch().references_in(&file))
        });
    }
}

#[test]
fn ftrace() {
    RoundTrip::text("ftrace")
        .header("# tracer: nop\n")
        .check(|record| {
            let page = record.address / 4096;
            let last_page = page + record.size % 3;
            let offset = page * 4096;
            let inode = record.space + 10;
            let start = "  job-321  [000] ..... 5.000001:";
            let event = match last_page - page {
                0 => format!("fault: dev=8:1 ino={inode:x} ofs={offset}"),
                _ => format!(
                    "get_pages: dev=8:1 ino={inode:x} ofs={offset}-{}",
                    last_page * 4096 + 4095
                ),
            };
            let lines = format!(
                "{start} mm_filemap_add_to_page_cache: dev 8:1 ino 2 pfn=0x1 ofs=0 order=0\n\
             {start} mm_filemap_{event}\n{start} sched_switch: a ==> b\n"
            );
            let pages = (page..=last_page).map(|page| format!("8:1/{inode:x}:{page}"));
            Written::new(lines, pages.flat_map(read_of).collect())
        });
}
