//! A thread of the pool, and the orders that a lane takes.

use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::{io, iter};

use crossbeam_channel::{Receiver, Sender, bounded};
use pagemata_base::{Claim, Permit, Threads, with_callers_log};

use super::balance::Cost;
use super::lane::{Lane, Member, Observer};
use crate::batch::BatchBuf;
use crate::policy::Plan;
use crate::score::Outcome;

/// What the pool tells a lane to do.
pub enum Order {
    Add {
        key: usize,
        plan: Plan,
        observers: Vec<Box<dyn Observer>>,
        cost: Cost,
    },
    Remove(usize),
    /// One lane is told to give a run and another to take it, between the same two batches.
    Give(usize, Sender<Member>),
    Take(usize, Receiver<Member>),
    Advance(Arc<BatchBuf>),
    Report(Sender<Vec<(usize, Outcome)>>),
}

impl Order {
    /// A batch waits in the lane until that catches up, which it does before any other order. The
    /// other end of an order's channel is gone only after a panic, which the pool reports.
    pub fn carry_out(self, lane: &mut Lane) {
        if !matches!(self, Self::Advance(_)) {
            lane.catch_up();
        }
        match self {
            Self::Add {
                key,
                plan,
                observers,
                cost,
            } => lane.add(key, plan, observers, cost),
            Self::Remove(key) => drop(lane.remove(key)),
            Self::Give(key, taker) => {
                let member = lane.remove(key).expect("the run is in this lane");
                taker.send(member).ok();
            }
            Self::Take(key, giver) => {
                if let Ok(member) = giver.recv() {
                    lane.adopt(key, member);
                }
            }
            Self::Advance(batch) => lane.queue(batch),
            Self::Report(reply) => drop(reply.send(lane.outcomes())),
        }
    }
}

/// The work of one thread. Batches that are waiting together are taken together.
fn serve(inbox: &Receiver<Order>, threads: Threads) {
    let mut lane = Lane::taking_turns(threads);
    while let Ok(first) = inbox.recv() {
        let waiting = inbox.try_iter().take(inbox.len());
        for order in iter::once(first).chain(waiting) {
            order.carry_out(&mut lane);
        }
        lane.catch_up();
    }
}

pub struct PoolThread {
    orders: Sender<Order>,
    handle: JoinHandle<()>,
    _permit: Permit,
    _claim: Claim,
}

impl PoolThread {
    /// So many orders may wait for it.
    pub fn spawn(depth: usize, threads: Threads, permit: Permit, claim: Claim) -> io::Result<Self> {
        let (orders, inbox) = bounded(depth);
        let builder = thread::Builder::new().name("runs".to_owned());
        let handle = builder.spawn(with_callers_log(move || serve(&inbox, threads)))?;
        Ok(Self {
            orders,
            handle,
            _permit: permit,
            _claim: claim,
        })
    }

    pub fn send(&self, order: Order) {
        assert!(
            self.orders.send(order).is_ok(),
            "a thread of the pool has panicked"
        );
    }

    /// Closes its channel, so that it ends once it has carried out its orders.
    pub fn close(self) -> JoinHandle<()> {
        self.handle
    }
}
