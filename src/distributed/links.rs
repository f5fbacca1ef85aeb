//! The halo exchange of a time loop, which talks to neighbouring ranks only and allocates nothing.
//!
//! Two ranks that hold any of each other's samples send one message each way. Its first number is
//! the count of fields, or [`FAULT`], so that ranks which disagree get an error and not a hang.
//! In transport, a [note](super::seams) may follow the values.

use mpi::request::{WaitGuard, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

use super::collective::Ranks;
use super::halo::Halo;
use super::private::Private;
use super::seams::{MOST_ARRAYS, Seam};
use crate::Result;
use crate::error::{ensure, error};
use crate::solver::EdgeValues;

/// Stands for the count of fields when a rank's call has failed.
const FAULT: f64 = -1.0;

/// What one rank has sent in halo exchanges, since its operator or transport was built.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The number of messages.
    pub messages: u64,
    /// Their total size.
    pub bytes: u64,
}

/// Where the values of some fields lie in an array.
#[derive(Clone, Copy)]
pub(super) struct Strides {
    pub fields: usize,
    pub per_sample: usize,
    pub per_field: usize,
}

impl Strides {
    pub fn new(fields: usize, samples: usize, interleaved: bool) -> Self {
        let (per_sample, per_field) = if interleaved { (fields, 1) } else { (1, samples) };
        Self { fields, per_sample, per_field }
    }

    /// Visits the place of each field of some samples, and its number among all of those.
    pub fn visit(self, samples: impl Iterator<Item = usize>, mut visit: impl FnMut(usize, usize)) {
        for (number, sample) in samples.enumerate() {
            for field in 0..self.fields {
                visit(
                    sample * self.per_sample + field * self.per_field,
                    number * self.fields + field,
                );
            }
        }
    }
}

/// One neighbouring rank.
struct Link {
    rank: i32,
    /// The samples of ours that it reads, and the copies of its samples that we read.
    sent: Vec<usize>,
    received: Vec<usize>,
    outgoing: Vec<f64>,
    incoming: Vec<f64>,
    /// The most fields that both ends have room for. A message with more holds only their count.
    room: usize,
    is_pending: bool,
    seam: Seam,
    /// What the next message is to end in.
    note: Vec<f64>,
}

impl Link {
    fn make_room(&mut self, fields: usize) {
        self.room = fields;
        let note = self.seam.longest_note();
        self.incoming.resize(1 + fields * self.received.len() + note, 0.0);
        self.outgoing.clear();
        self.outgoing.reserve(1 + fields * self.sent.len() + note);
    }

    fn pack(&mut self, values: &[f64], strides: Strides) {
        self.outgoing.clear();
        self.outgoing.push(strides.fields as f64);
        if strides.fields <= self.room {
            strides.visit(self.sent.iter().copied(), |place, _| self.outgoing.push(values[place]));
            self.outgoing.extend(&self.note);
        }
    }

    fn unpack(&self, values: &mut [f64], strides: Strides) {
        let received = self.received.iter().copied();
        strides.visit(received, |place, number| values[place] = self.incoming[1 + number]);
    }

    fn check(&self, fields: usize) -> Result<()> {
        let rank = self.rank;
        let theirs = self.incoming[0];
        if theirs == FAULT {
            return Err(error!(Input, "the call failed on rank {rank}, or near it"));
        }
        ensure!(
            theirs == fields as f64,
            Input,
            "rank {rank} has {theirs} fields, and this one has {fields}"
        );
        self.seam.check(rank, &self.note, &self.incoming[1 + fields * self.received.len()..])
    }
}

pub(super) struct Links {
    communicator: Private,
    links: Vec<Link>,
    pub traffic: Traffic,
    /// The number of exchanges so far, failed ones included.
    exchanges: u64,
}

impl Links {
    /// For the copies in a halo that are `used`, with room for some `fields`. There is one of
    /// the `seams` for each rank, or none at all. It is collective.
    pub fn new(
        ranks: &Ranks,
        halo: &Halo,
        used: impl Iterator<Item = u32>,
        fields: usize,
        seams: &[Seam],
    ) -> Result<Self> {
        let mut is_used = vec![false; halo.ids.len()];
        for column in used {
            is_used[column as usize] = true;
        }

        // Each rank is told which of the samples that it lent are read.
        let mut first = halo.ids.len() - halo.borrowed.iter().sum::<usize>();
        let mut received: Vec<Vec<usize>> = Vec::new();
        let mut wanted = Vec::new();
        for &count in &halo.borrowed {
            let columns: Vec<usize> =
                (first..first + count).filter(|&column| is_used[column]).collect();
            wanted.push(columns.iter().map(|column| (column - first) as u64).collect());
            received.push(columns);
            first += count;
        }
        let asked = ranks.exchange(&wanted)?;

        let room =
            ranks.gather([fields as u64]).into_iter().max().map_or(0, |[most]| most as usize);
        let mut links = Vec::new();
        for (rank, (asked, received)) in asked.into_iter().zip(received).enumerate() {
            if !asked.is_empty() || !received.is_empty() {
                let sent =
                    asked.iter().map(|&number| halo.lent[rank][number as usize] as usize).collect();
                let [outgoing, incoming] = Default::default();
                let seam = seams.get(rank).cloned().unwrap_or_default();
                let mut link = Link {
                    rank: rank as i32,
                    sent,
                    received,
                    outgoing,
                    incoming,
                    room,
                    is_pending: false,
                    note: Vec::with_capacity(seam.longest_note()),
                    seam,
                };
                link.make_room(room);
                links.push(link);
            }
        }
        Ok(Self {
            communicator: Private::copy_of(&*ranks.0),
            links,
            traffic: Traffic::default(),
            exchanges: 0,
        })
    }

    /// Runs a call that makes so many `exchanges`. If it fails early, the neighbours are told so in
    /// each of those that are left, since they are waiting for them.
    pub fn call(
        &mut self,
        exchanges: u64,
        work: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let last = self.exchanges + exchanges;
        let outcome = work(self);
        self.forget_notes();

        while self.exchanges < last {
            for link in &mut self.links {
                link.outgoing.clear();
                link.outgoing.push(FAULT);
                link.is_pending = true;
            }
            self.send_pending(&mut || ());
            self.exchanges += 1;
        }
        outcome
    }

    /// Brings the copies in `values` up to date, and calls `meanwhile` while they travel.
    pub fn exchange(
        &mut self,
        values: &mut [f64],
        strides: Strides,
        meanwhile: &mut dyn FnMut(&[f64]),
    ) -> Result<()> {
        self.exchanges += 1;
        for link in &mut self.links {
            link.pack(values, strides);
            link.is_pending = true;
        }
        self.send_pending(&mut || meanwhile(values));

        // Where both ends have more fields than ever before, they make room and send again.
        for link in &mut self.links {
            link.is_pending =
                link.incoming[0] == strides.fields as f64 && strides.fields > link.room;
            if link.is_pending {
                link.make_room(strides.fields);
                link.pack(values, strides);
            }
        }
        self.send_pending(&mut || ());

        for link in &self.links {
            link.check(strides.fields)?;
            link.unpack(values, strides);
        }
        self.forget_notes();
        Ok(())
    }

    fn forget_notes(&mut self) {
        for link in &mut self.links {
            link.note.clear();
        }
    }

    fn send_pending(&mut self, meanwhile: &mut dyn FnMut()) {
        for link in self.links.iter().filter(|link| link.is_pending) {
            self.traffic.messages += 1;
            self.traffic.bytes += size_of_val(&link.outgoing[..]) as u64;
        }
        in_flight(&self.communicator, &mut self.links, meanwhile);
    }
}

/// Starts the pending links' messages, calls `meanwhile`, and waits for them. It recurses so that
/// the requests live on the stack.
fn in_flight(communicator: &SimpleCommunicator, links: &mut [Link], meanwhile: &mut dyn FnMut()) {
    let Some((link, rest)) = links.split_first_mut() else { return meanwhile() };
    if !link.is_pending {
        return in_flight(communicator, rest, meanwhile);
    }

    let peer = communicator.process_at_rank(link.rank);
    scope(|scope| {
        let _receiving =
            WaitGuard::from(peer.immediate_receive_into(scope, &mut link.incoming[..]));
        let _sending = WaitGuard::from(peer.immediate_send(scope, &link.outgoing[..]));
        in_flight(communicator, rest, meanwhile);
    });
}

impl crate::solver::Halo for Links {
    fn refresh(
        &mut self,
        values: &mut [f64],
        fields: usize,
        meanwhile: &mut dyn FnMut(&[f64]),
    ) -> Result<()> {
        self.exchange(values, Strides::new(fields, 0, true), meanwhile)
    }

    fn compare(&mut self, dt: f64, given: &[EdgeValues<'_>]) {
        if self.links.is_empty() {
            return;
        }
        let largest: [f64; MOST_ARRAYS] =
            std::array::from_fn(|array| given.get(array).map_or(0.0, EdgeValues::largest));
        for link in &mut self.links {
            link.seam.write(dt, given, &largest, &mut link.note);
        }
    }
}
