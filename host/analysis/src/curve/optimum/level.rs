//! One level of the tree that holds the [imbalance](super::imbalance).

use std::hint::select_unpredictable;

use pagemata_sdk::prefetch;

use super::bit_mask::bit_mask;

/// The most entries in a node.
const MAX_WIDTH: usize = 64;

/// An entry of a node. Its type is just wide enough for the slots that the node spans.
pub trait Entry: Copy + Eq + 'static {
    const ZERO: Self;
    /// Five stairs of [`MAX_WIDTH`] entries each, at -1, 0, 1, 0 and -1. Whatever is added to a
    /// node is a piece of it that spans two stairs.
    const STAIRS: [Self; 5 * MAX_WIDTH];

    fn narrow(value: u32) -> Self;
    fn plus(self, other: Self) -> Self;
}

macro_rules! impl_entry {
    ($($type:ty),*) => {$(
        impl Entry for $type {
            const ZERO: Self = 0;
            const STAIRS: [Self; 5 * MAX_WIDTH] = {
                let stairs = [Self::MAX, 0, 1, 0, Self::MAX];
                let mut entries = [0; 5 * MAX_WIDTH];
                let mut index = 0;
                while index < entries.len() {
                    entries[index] = stairs[index / MAX_WIDTH];
                    index += 1;
                }
                entries
            };

            fn narrow(value: u32) -> Self {
                value as Self
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
        }
    )*};
}

impl_entry!(u8, u16, u32);

/// Where a change begins, which goes on to the end of the level.
#[derive(Clone, Copy)]
pub struct Start {
    pub index: usize,
    /// Whether it begins with the entry after that one.
    pub is_after: bool,
}

impl Start {
    pub fn at(index: usize) -> Self {
        Self {
            index,
            is_after: false,
        }
    }

    #[inline(always)]
    pub fn first_changed(self) -> usize {
        self.index + usize::from(self.is_after)
    }

    /// It is `width` if no entry of the node changes.
    #[inline(always)]
    fn first_changed_in_node(self, width: usize) -> usize {
        self.index % width + usize::from(self.is_after)
    }
}

/// It fills a cache line. Its least entry is always 0.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Node<T, const WIDTH: usize>([T; WIDTH]);

impl<T: Entry, const WIDTH: usize> Node<T, WIDTH> {
    #[inline(always)]
    fn zeros(&self) -> u64 {
        bit_mask(&self.0, |entry| entry == T::ZERO)
    }
}

/// Entries in nodes of `WIDTH`. Each node has one entry in the level above.
pub struct Level<T, const WIDTH: usize> {
    nodes: Vec<Node<T, WIDTH>>,
    /// For each node, a bit for each entry that is 0.
    zeros: Vec<u64>,
}

impl<T: Entry, const WIDTH: usize> Level<T, WIDTH> {
    /// A level of at least `len` values, which are 0 past the given ones. It also gives the least
    /// value of each node, and those are the values of the level above.
    #[inline(always)]
    pub fn new(values: impl IntoIterator<Item = u32>, len: usize) -> (Self, Vec<u32>) {
        let mut values = values.into_iter().fuse();
        let node_count = len.div_ceil(WIDTH);
        let mut nodes = Vec::with_capacity(node_count);
        let mut minima = Vec::with_capacity(node_count);
        for _ in 0..node_count {
            let mut own = [0; WIDTH];
            for (place, value) in own.iter_mut().zip(&mut values) {
                *place = value;
            }
            let least = own.into_iter().fold(u32::MAX, u32::min);
            nodes.push(Node(own.map(|value| T::narrow(value - least))));
            minima.push(least);
        }
        let zeros = nodes.iter().map(Node::zeros).collect();
        (Self { nodes, zeros }, minima)
    }

    /// A bit for this entry and each later one in its node, which is set if the entry is 0.
    #[inline(always)]
    pub fn zeros_from(&self, index: usize) -> u64 {
        self.zeros[index / WIDTH] >> (index % WIDTH)
    }

    /// The index of a node's first entry that is 0.
    #[inline(always)]
    pub fn first_zero(&self, node: usize) -> usize {
        node * WIDTH + self.zeros[node].trailing_zeros() as usize
    }

    /// Takes 1 from all values from `start` on. It changes one node, and gives the start of what is
    /// left for the level above to do.
    #[inline(always)]
    pub fn lower(&mut self, start: Start) -> Start {
        let minimum_falls = self.zeros_from(start.index) >> u32::from(start.is_after) != 0;
        // If it falls, the earlier entries rise instead.
        let stair = select_unpredictable(minimum_falls, 3, 4);
        self.add_stair(start, stair, minimum_falls)
    }

    /// Adds 1, as [`lower`](Self::lower) takes it.
    #[inline(always)]
    pub fn raise(&mut self, start: Start) -> Start {
        let first_zero = self.zeros[start.index / WIDTH].trailing_zeros() as usize;
        let minimum_rises = first_zero >= start.first_changed_in_node(WIDTH);
        // If it rises, the earlier entries fall instead.
        let stair = select_unpredictable(minimum_rises, 1, 2);
        self.add_stair(start, stair, minimum_rises)
    }

    /// Adds the piece of [`Entry::STAIRS`] in which that stair begins at `start`.
    #[inline(always)]
    fn add_stair(&mut self, start: Start, stair: usize, minimum_changes: bool) -> Start {
        let index = start.index / WIDTH;
        let entries_before = start.first_changed_in_node(WIDTH);
        let changes = &T::STAIRS[stair * MAX_WIDTH - entries_before..][..WIDTH];
        // In a copy, the compiler keeps the node in vector registers.
        let mut node = self.nodes[index];
        for (entry, &change) in node.0.iter_mut().zip(changes) {
            *entry = entry.plus(change);
        }
        self.nodes[index] = node;
        self.zeros[index] = node.zeros();
        Start {
            index,
            is_after: !minimum_changes,
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        prefetch(&self.nodes, index / WIDTH);
        prefetch(&self.zeros, index / WIDTH);
    }
}
