//! A policy whose code is in this process.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Mutex;

use pagemata_base::lock;
use pagemata_engine::{Automaton, Factory, Failure, Mobility, PluginFile, PolicyInfo};
use pagemata_sdk::abi::{self, Table};

use super::library::load_library;
use super::table::PolicyTable;
use crate::instance::{Code, Instance};

pub struct InProcess {
    table: PolicyTable,
    info: PolicyInfo,
    mobility: Mobility,
}

impl InProcess {
    /// A policy that was compiled into this program. It takes a type and not a table, since safe
    /// code can put any pointer in a table.
    pub fn of<P: pagemata_sdk::Policy>() -> Result<Self, Failure> {
        // A table is never freed or changed, so each policy's is made once.
        static TABLES: Mutex<BTreeMap<TypeId, &'static Table>> = Mutex::new(BTreeMap::new());
        let mut tables = lock(&TABLES);
        let make = || &*Box::leak(Box::new(abi::table::<P>()));
        let table = *tables.entry(TypeId::of::<P>()).or_insert_with(make);
        // SAFETY: the SDK made this table just above, and its glue keeps to the ABI.
        Self::new(unsafe { PolicyTable::read(table) }?, None)
    }

    /// Every built-in policy, in the order in which they are listed to users.
    pub(crate) fn builtins() -> impl Iterator<Item = Self> {
        pagemata_builtin::TABLES.iter().map(|table| {
            // SAFETY: the SDK made each of these tables, and its glue keeps to the ABI.
            let table = unsafe { PolicyTable::read(table) }.expect("a built-in table is whole");
            let policy = Self::new(table, None).expect("a built-in policy's description is valid");
            Self {
                mobility: Mobility::Free,
                ..policy
            }
        })
    }

    /// Loads a plugin into this process.
    ///
    /// # Safety
    ///
    /// It runs the file's code, which may do anything.
    pub(crate) unsafe fn load(path: &Path, file: PluginFile) -> Result<Self, Failure> {
        // A debugger finds symbols by the real path. A bare name would be looked for in the
        // system's folders.
        let path = Path::new(".").join(path);
        // SAFETY: the caller accepts whatever the file's code does.
        Self::new(unsafe { load_library(&path) }?, Some(file))
    }

    fn new(table: PolicyTable, plugin: Option<PluginFile>) -> Result<Self, Failure> {
        let info = table.description().validate(plugin)?;
        Ok(Self {
            table,
            info,
            mobility: Mobility::Fixed,
        })
    }
}

impl Factory for InProcess {
    fn info(&self) -> &PolicyInfo {
        &self.info
    }

    fn mobility(&self) -> Mobility {
        self.mobility
    }

    fn create(&self, size: u64, values: &[String]) -> Result<Box<dyn Automaton>, Failure> {
        Ok(Box::new(Instance::new(&self.table, size, values)?))
    }
}
