//! Warns of the columns that are not read, where reading them would change the result.

use pagemata_sdk::Kind;

use crate::access::Unit;
use crate::formats::table::meaning::{Meaning, SampledColumn};
use crate::formats::table::operations::{Operation, Vocabulary};
use crate::table_options::{ByRole, Role};
use crate::text::labels::Label;
use crate::text::number;

/// A warning of an unread `column`, if it needs one. `called` is how the user knows the column.
pub fn warning(
    column: &SampledColumn,
    called: &str,
    meaning: &Meaning,
    read: &ByRole<SampledColumn>,
) -> Option<String> {
    let (role, effect) = match column.name.and_then(Label::of) {
        Some(Label::Size) if meaning.fields.unit == Unit::Bytes => {
            (Role::Size, "each row is one page")
        }
        Some(Label::Count) => (Role::Count, "each row is read once"),
        Some(Label::Space) => (Role::Space, "equal numbers are one page whatever it says"),
        label if label == Some(Label::Operation) || has_writes(column) => {
            (Role::Operation, "every reference is a read")
        }
        _ => return None,
    };
    let flag = role.flag();
    read[role]
        .is_none()
        .then(|| format!("{called} is not read, so {effect}; name it with {flag}"))
}

/// Numbers are no evidence, since any column might hold 0 and 1.
fn has_writes(column: &SampledColumn) -> bool {
    let operation = |cell: &&[u8]| {
        let operation = Vocabulary::default().parse(cell).ok();
        operation.filter(|_| !number::looks_numeric(cell))
    };
    let operations: Option<Vec<_>> = column.cells.iter().map(operation).collect();
    operations.is_some_and(|operations| operations.contains(&Operation::Reference(Kind::Write)))
}
