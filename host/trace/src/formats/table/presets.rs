//! Published layouts, as descriptions for the table reader. An option that describes a table
//! overrides that part of a preset.

use std::sync::Arc;

use crate::access::Unit;
use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::formats::table::choose::{Columns, columns_named};
use crate::formats::table::reading::{most_rows_fit, open_columns};
use crate::formats::table::sampled::Table;
use crate::names::Names;
use crate::sample::Sample;
use crate::table_options::Role;

macro_rules! spec_of {
    ($preset:ident) => {
        FormatSpec {
            name: $preset.name,
            structure: Structure::Table,
            recognise: |sample, options| $preset.recognise(sample, options),
            open: |sample, options, names| $preset.open(sample, options, names),
        }
    };
}

pub const ALIBABA: FormatSpec = spec_of!(ALIBABA_BLOCKS);
pub const TENCENT: FormatSpec = spec_of!(TENCENT_BLOCKS);
pub const META: FormatSpec = spec_of!(META_KEYS);
pub const TWITTER: FormatSpec = spec_of!(TWITTER_KEYS);

const ALIBABA_BLOCKS: Preset = Preset {
    name: "alibaba",
    description: "one of Alibaba's block traces",
    headers: &["device_id,opcode,offset,length,timestamp"],
    columns: &[
        (Role::Reference, "offset"),
        (Role::Operation, "opcode"),
        (Role::Size, "length"),
        (Role::Space, "device_id"),
    ],
    unit: Some(1),
};

const TENCENT_BLOCKS: Preset = Preset {
    name: "tencent",
    description: "one of Tencent's block traces",
    headers: &["Timestamp,Offset,Size,IOType,VolumeID"],
    columns: &[
        (Role::Reference, "Offset"),
        (Role::Operation, "IOType"),
        (Role::Size, "Size"),
        (Role::Space, "VolumeID"),
    ],
    unit: Some(512),
};

const META_KEYS: Preset = Preset {
    name: "meta",
    description: "one of Meta's key-value traces",
    headers: &[
        "key,op,size,op_count,key_size",
        "key,op,size,op_count,key_size,ttl",
        "op_time,key,key_size,op,op_count,size,cache_hits,ttl",
        "op_time,key,key_size,op,op_count,size,cache_hits,ttl,usecase,sub_usecase",
    ],
    columns: &[
        (Role::Reference, "key"),
        (Role::Operation, "op"),
        (Role::Count, "op_count"),
    ],
    unit: None,
};

const TWITTER_KEYS: Preset = Preset {
    name: "twitter",
    description: "one of Twitter's cache traces",
    headers: &["timestamp,anonymized key|key,key size,value size,client id,operation|op,TTL"],
    columns: &[
        (Role::Reference, "anonymized key|key"),
        (Role::Operation, "operation|op"),
    ],
    unit: None,
};

struct Preset {
    name: &'static str,
    description: &'static str,
    /// The header of each release. A bar stands between two names of one column. A file with a
    /// header may have the columns of the first in any order, and others besides.
    headers: &'static [&'static str],
    columns: &'static [(Role, &'static str)],
    /// The bytes in a unit of both positions and sizes. It is None if the rows hold keys.
    unit: Option<u64>,
}

impl Preset {
    fn recognise(&self, sample: &Sample, options: &FormatOptions) -> Recognition {
        // With --column, the user describes the table.
        if !sample.is_text || options.table.column.is_some() {
            return Recognition::No;
        }
        let table = Table::new(sample);
        if self.columns_by_name(&table).is_some() {
            return Recognition::Yes(format!("it has the header of {}", self.description));
        }
        let fits = self.columns_by_place(&table).is_some_and(|columns| {
            let options = self.with_units(options);
            columns.header.is_none()
                && self.has_own_operations(&table, &columns)
                && most_rows_fit(sample, &table, &columns, &options)
        });
        Recognition::resembles_if(fits, self.description)
    }

    fn open(
        &self,
        sample: &Sample,
        options: &FormatOptions,
        names: &Arc<Names>,
    ) -> Result<OpenedDecoder, FormatError> {
        let table = Table::new(sample);
        let options = &self.with_units(options);
        if let Some(columns) = Columns::of_first_part(&table, options) {
            return open_columns(sample, &table, &columns, options, names);
        }
        let by_name = self.columns_by_name(&table);
        let Some(columns) = by_name.or_else(|| self.columns_by_place(&table)) else {
            return Err(FormatError(format!(
                "{} is no row of {}, whose columns are `{}`; describe it with --column instead",
                sample.quote_first_line(),
                self.description,
                self.headers[0]
            )));
        };
        let has_other_header = by_name.is_none() && columns.header.is_some();
        let finding = if has_other_header {
            Some("its header is another")
        } else {
            let are_unusual = by_name.is_none() && !self.has_own_operations(&table, &columns);
            are_unusual.then_some("its operations are unusual ones")
        };
        let doubt = finding.map(|finding| {
            format!(
                "its columns are read as those of {}, though {finding}; if it is something else, \
                 describe it with --column",
                self.description
            )
        });
        let columns = columns.with_options(&table, options)?;
        Ok(open_columns(sample, &table, &columns, options, names)?.with_doubts(doubt))
    }

    /// A block trace has one character for an operation, and a cache has a word.
    fn has_own_operations(&self, table: &Table, columns: &Columns) -> bool {
        let index = columns.indices[Role::Operation].unwrap_or_default();
        let cells = table.column(index, columns.heading_rows(table));
        let is_word = |cell: &&[u8]| cell.len() > 1;
        cells.first().is_some_and(is_word) == self.unit.is_none()
    }

    fn with_units(&self, options: &FormatOptions) -> FormatOptions {
        let mut options = options.clone();
        let table = &mut options.table;
        if self.unit.is_some() {
            table.unit = table.unit.or(self.unit);
            table.size_unit = table.size_unit.or(self.unit);
            options.radix.get_or_insert(10);
        } else if table.unit.is_none() {
            options.holds.get_or_insert(Unit::Pages);
        }
        options
    }

    fn columns_by_name(&self, table: &Table) -> Option<Columns> {
        let find = |row: &[&[u8]], names: &str| {
            let mut indices = names.split('|').flat_map(|name| columns_named(row, name));
            indices.next()
        };
        let has_all = |row: &[&[u8]]| {
            let mut published = self.headers[0].split(',');
            published.all(|names| find(row, names).is_some())
        };
        let header = table.top().iter().position(|row| has_all(row))?;
        let mut columns = Columns {
            header: Some(header),
            ..Columns::default()
        };
        for &(role, names) in self.columns {
            columns.indices[role] = find(&table.rows[header], names);
        }
        Some(columns)
    }

    fn columns_by_place(&self, table: &Table) -> Option<Columns> {
        let has_width = |header: &&&str| header.split(',').count() == table.filled_width;
        let published = self.headers.iter().find(has_width)?;
        let mut columns = Columns {
            header: table.header(),
            width: Some(table.filled_width),
            ..Columns::default()
        };
        for &(role, names) in self.columns {
            columns.indices[role] = published.split(',').position(|other| other == names);
        }
        Some(columns)
    }
}
