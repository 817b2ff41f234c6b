//! What a table's header says of a column.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    Page,
    /// A key or an id, which stands for a page unless it is written as an address.
    Key,
    Address,
    /// A place in bytes, which is read only when asked for.
    Offset,
    Operation,
    Size,
    Space,
    /// What a lone list of references may be called.
    List,
}

impl Label {
    /// Whatever the case, the punctuation and a unit in brackets.
    pub fn of(cell: &[u8]) -> Option<Self> {
        let name = cell
            .iter()
            .take_while(|byte| !b"([".contains(byte))
            .filter(|byte| !b"_-.:# \"".contains(byte));
        let name: Vec<u8> = name.take(40).map(u8::to_ascii_lowercase).collect();
        let name = str::from_utf8(&name).ok()?;
        let suffixes = ["number", "num", "no", "nr", "id", "name", "s"];
        let stem = suffixes
            .iter()
            .find_map(|suffix| name.strip_suffix(suffix))
            .filter(|stem| stem.len() > 2);
        [Some(name), stem]
            .into_iter()
            .flatten()
            .find_map(|name| match name {
                "page" | "virtualpage" | "vpn" | "block" => Some(Self::Page),
                "key" | "id" | "obj" | "object" => Some(Self::Key),
                "addresses" | "va" => Some(Self::Address),
                "offset" | "byteoffset" => Some(Self::Offset),
                "op" | "operation" | "opcode" | "type" | "rw" | "r/w" | "kind" | "access"
                | "iotype" => Some(Self::Operation),
                "size" | "bytes" | "length" | "len" => Some(Self::Size),
                "pid" | "process" | "disk" | "device" | "volume" | "asu" | "space" => {
                    Some(Self::Space)
                }
                "name" | "reference" | "ref" | "trace" | "referencestring" => Some(Self::List),
                _ if name.ends_with("address") || name.ends_with("addr") => Some(Self::Address),
                _ => None,
            })
    }

    /// Whether such a column is taken for the references without being asked for.
    pub fn holds_references(self) -> bool {
        matches!(self, Self::Page | Self::Key | Self::Address)
    }
}
