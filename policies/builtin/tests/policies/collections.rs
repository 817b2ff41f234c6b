//! The SDK's collections, against vectors and sets. They are tested here so that the SDK needs no
//! more crates.

use std::collections::BTreeSet;

use pagemata_sdk::{FrameSet, GhostQueue, PageId, PageList, PageLists, PageQueue};
use proptest::prelude::*;

use crate::strings::seeded;

/// How many lists the `PageLists` under test has.
const LISTS: usize = 3;

/// A page, often one of only a few, so that operations meet the same page again.
fn page_id() -> impl Strategy<Value = PageId> {
    prop_oneof![0..6u32, 0..100u32].prop_map(PageId)
}

/// A sequence of operations, each with the page that it works on or that is looked up after it.
fn script<S: Strategy>(operation: S) -> impl Strategy<Value = Vec<(S::Value, PageId)>> {
    prop::collection::vec((operation, page_id()), 0..200)
}

fn position(pages: &[PageId], id: PageId) -> Option<usize> {
    pages.iter().position(|&page| page == id)
}

/// Takes a page out of a vector, and says whether it was there.
fn remove(pages: &mut Vec<PageId>, id: PageId) -> bool {
    let was_there = pages.contains(&id);
    pages.retain(|&page| page != id);
    was_there
}

#[derive(Clone, Copy, Debug)]
enum ListOperation {
    PushFront,
    PushBack,
    /// Inserts after the page at this index, or first if the list is too short to have one.
    InsertAfter(usize),
    Remove,
    PopBack,
    PopFront,
}

fn list_operation() -> impl Strategy<Value = ListOperation> {
    prop_oneof![
        Just(ListOperation::PushFront),
        Just(ListOperation::PushBack),
        (0..3usize).prop_map(ListOperation::InsertAfter),
        Just(ListOperation::Remove),
        Just(ListOperation::PopBack),
        Just(ListOperation::PopFront),
    ]
}

fn check_list(script: Vec<(ListOperation, PageId)>) {
    let mut list = PageList::<()>::new();
    let mut model = Vec::new();
    for (operation, id) in script {
        match operation {
            ListOperation::PushFront => {
                list.push_front(id);
                remove(&mut model, id);
                model.insert(0, id);
            }
            ListOperation::PushBack => {
                list.push_back(id);
                remove(&mut model, id);
                model.push(id);
            }
            ListOperation::InsertAfter(index) => {
                let anchor = model.get(index).copied();
                list.insert_after(anchor, id);
                if anchor != Some(id) {
                    remove(&mut model, id);
                    let destination = match anchor {
                        Some(anchor) => position(&model, anchor).unwrap() + 1,
                        None => 0,
                    };
                    model.insert(destination, id);
                }
            }
            ListOperation::Remove => assert_eq!(list.remove(id), remove(&mut model, id)),
            ListOperation::PopBack => assert_eq!(list.pop_back(), model.pop()),
            ListOperation::PopFront => {
                let first = model.first().copied();
                assert_eq!(list.pop_front(), first);
                if first.is_some() {
                    model.remove(0);
                }
            }
        }

        assert_eq!(list.iter().collect::<Vec<_>>(), model);
        assert_eq!(list.len(), model.len());
        if let Some(index) = position(&model, id) {
            assert_eq!(list.before(id), model[..index].last().copied());
            assert_eq!(list.after(id), model.get(index + 1).copied());
        } else {
            assert_eq!(list.before(id), None);
            assert_eq!(list.after(id), None);
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum ListsOperation {
    Remove,
    PopBack { from: usize },
    MoveBack { from: usize, to: usize },
    PushFront { to: usize },
}

fn lists_operation() -> impl Strategy<Value = ListsOperation> {
    prop_oneof![
        1 => Just(ListsOperation::Remove),
        1 => (0..LISTS).prop_map(|from| ListsOperation::PopBack { from }),
        1 => (0..LISTS, 0..LISTS).prop_map(|(from, to)| ListsOperation::MoveBack { from, to }),
        3 => (0..LISTS).prop_map(|to| ListsOperation::PushFront { to }),
    ]
}

fn list_of(model: &[Vec<PageId>], id: PageId) -> Option<usize> {
    model.iter().position(|pages| pages.contains(&id))
}

/// Takes a page out of whichever vector has it, and returns that vector's index.
fn remove_from_any(model: &mut [Vec<PageId>], id: PageId) -> Option<usize> {
    let list = list_of(model, id)?;
    remove(&mut model[list], id);
    Some(list)
}

fn check_lists(script: Vec<(ListsOperation, PageId)>) {
    let mut lists = PageLists::<LISTS>::new();
    let mut model = vec![Vec::new(); LISTS];
    for (operation, id) in script {
        match operation {
            ListsOperation::Remove => assert_eq!(lists.remove(id), remove_from_any(&mut model, id)),
            ListsOperation::PopBack { from } => assert_eq!(lists.pop_back(from), model[from].pop()),
            ListsOperation::MoveBack { from, to } => {
                let last = model[from].pop();
                assert_eq!(lists.move_back(from, to), last);
                if let Some(last) = last {
                    model[to].insert(0, last);
                }
            }
            ListsOperation::PushFront { to } => {
                lists.push_front(to, id);
                remove_from_any(&mut model, id);
                model[to].insert(0, id);
            }
        }

        assert_eq!(lists.list_of(id), list_of(&model, id));
        for (list, pages) in model.iter().enumerate() {
            assert_eq!(&lists.iter(list).collect::<Vec<_>>(), pages);
            assert_eq!(lists.len(list), pages.len());
            assert_eq!(lists.back(list), pages.last().copied());
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum QueueOperation {
    PushFront,
    PushBack,
    Remove,
    PopBack,
}

fn queue_operation() -> impl Strategy<Value = QueueOperation> {
    prop_oneof![
        2 => Just(QueueOperation::PushFront),
        2 => Just(QueueOperation::PushBack),
        4 => Just(QueueOperation::Remove),
        1 => Just(QueueOperation::PopBack),
    ]
}

/// It also checks the `PageDeque` that a queue keeps its order in.
fn check_queue(script: Vec<(QueueOperation, PageId)>) {
    let mut queue = PageQueue::new();
    let mut model = Vec::new();
    for (operation, id) in script {
        let is_absent = !model.contains(&id);
        match operation {
            QueueOperation::PushFront => {
                queue.push_front(id);
                if is_absent {
                    model.insert(0, id);
                }
            }
            QueueOperation::PushBack => {
                queue.push_back(id);
                if is_absent {
                    model.push(id);
                }
            }
            QueueOperation::Remove => assert_eq!(queue.remove(id), remove(&mut model, id)),
            QueueOperation::PopBack => assert_eq!(queue.pop_back(), model.pop()),
        }

        assert_eq!(queue.iter().collect::<Vec<_>>(), model);
        assert_eq!(queue.len(), model.len());
        assert_eq!(queue.is_empty(), model.is_empty());
        assert_eq!(queue.contains(id), model.contains(&id));
    }
}

#[derive(Clone, Copy, Debug)]
enum GhostOperation {
    Remove,
    Push,
}

fn ghost_operation() -> impl Strategy<Value = GhostOperation> {
    prop_oneof![
        1 => Just(GhostOperation::Remove),
        2 => Just(GhostOperation::Push),
    ]
}

fn check_ghosts(script: Vec<(GhostOperation, PageId)>, limit: usize) {
    let mut ghosts = GhostQueue::new(limit);
    let mut model = Vec::new();
    for (operation, id) in script {
        match operation {
            GhostOperation::Remove => assert_eq!(ghosts.remove(id), remove(&mut model, id)),
            GhostOperation::Push => {
                ghosts.push(id);
                remove(&mut model, id);
                model.insert(0, id);
                model.truncate(limit);
            }
        }
    }
    // Only `remove` shows what the queue holds, so it is emptied at the end.
    for id in model {
        assert!(ghosts.remove(id));
    }
}

#[derive(Clone, Copy, Debug)]
struct SetOperation {
    /// Whether the frame is inserted. Otherwise it is removed.
    inserts: bool,
    /// How far past the frame the search that follows starts.
    search_offset: usize,
}

fn set_operation() -> impl Strategy<Value = SetOperation> {
    (any::<bool>(), 0..3usize).prop_map(|(inserts, search_offset)| SetOperation {
        inserts,
        search_offset,
    })
}

/// The frames are the pages' ids times `stride`, so a large stride spreads them over many words.
fn check_frame_set(script: Vec<(SetOperation, PageId)>, stride: usize) {
    let mut frames = FrameSet::new();
    let mut model = BTreeSet::new();
    for (operation, id) in script {
        let frame = id.index() * stride;
        if operation.inserts {
            frames.insert(frame);
            model.insert(frame);
        } else {
            frames.remove(frame);
            model.remove(&frame);
        }
        let start = frame + operation.search_offset;
        let next = model.range(start..).next().or(model.first());
        assert_eq!(frames.next_from(start), next.copied());
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_list_is_a_vector(script in script(list_operation())) {
        check_list(script);
    }

    #[test]
    fn lists_are_vectors(script in script(lists_operation())) {
        check_lists(script);
    }

    #[test]
    fn a_queue_is_a_vector(script in script(queue_operation())) {
        check_queue(script);
    }

    #[test]
    fn ghosts_are_a_bounded_vector(script in script(ghost_operation()), limit in 0..12usize) {
        check_ghosts(script, limit);
    }

    #[test]
    fn a_frame_set_is_an_ordered_set(
        script in script(set_operation()),
        stride in prop_oneof![1..70usize, 1..9000usize],
    ) {
        check_frame_set(script, stride);
    }
}
