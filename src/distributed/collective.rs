//! The few collective steps that everything else is made of. Messages are lists of 64-bit words.

use mpi::Count;
use mpi::datatype::{Partition, PartitionMut};
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::private::Private;
use crate::error::{ensure, error};
use crate::{Error, ErrorKind, Result, Spelling};

const KINDS: [ErrorKind; 4] =
    [ErrorKind::Input, ErrorKind::Infeasible, ErrorKind::TooLarge, ErrorKind::Io];

/// A private copy of the caller's communicator.
pub(super) struct Ranks(pub Private);

impl Ranks {
    /// It is collective.
    pub fn of(communicator: &impl Communicator) -> Self {
        Self(Private::copy_of(communicator))
    }

    pub fn len(&self) -> usize {
        self.0.size() as usize
    }

    pub fn own(&self) -> usize {
        self.0.rank() as usize
    }

    /// Every rank's `N` words.
    pub fn gather<const N: usize>(&self, words: [u64; N]) -> Vec<[u64; N]> {
        let mut all = vec![[0; N]; self.len()];
        self.0.all_gather_into(&words[..], all.as_flattened_mut());
        all
    }

    pub fn any(&self, holds: bool) -> bool {
        self.gather([holds.into()]).contains(&[1])
    }

    /// Runs local work. If it fails or panics on any rank, every rank gets the first such error.
    pub fn agree<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        let outcome = outcome
            .unwrap_or_else(|_| Err(error!(Infeasible, "a bug in sphquad stopped the work")));
        let mut text = outcome
            .as_ref()
            .err()
            .map_or(Vec::new(), |error| error.spelled(Spelling::Command).into_bytes());

        let kind = outcome
            .as_ref()
            .err()
            .and_then(|error| KINDS.iter().position(|&kind| kind == error.kind()));
        let all =
            self.gather([outcome.is_err().into(), kind.unwrap_or(0) as u64, text.len() as u64]);
        let Some(rank) = all.iter().position(|words| words[0] == 1) else { return outcome };
        text.resize(all[rank][2] as usize, 0);
        mpi::traits::Root::broadcast_into(&self.0.process_at_rank(rank as i32), &mut text[..]);
        Err(Error::new(KINDS[all[rank][1] as usize], String::from_utf8_lossy(&text))
            .within(format_args!("rank {rank}")))
    }

    /// Sends each rank its list, and returns the list from each.
    pub fn exchange(&self, lists: &[Vec<u64>]) -> Result<Vec<Vec<u64>>> {
        let sent: Vec<u64> = lists.iter().map(|list| list.len() as u64).collect();
        let mut received = vec![0u64; self.len()];
        self.0.all_to_all_into(&sent[..], &mut received[..]);
        let layout = |sizes: &[u64]| -> Result<[Vec<Count>; 2]> {
            ensure!(
                sizes.iter().sum::<u64>() <= Count::MAX as u64,
                TooLarge,
                "a halo is past MPI's limit of 2³¹ words; use more ranks"
            );
            let counts: Vec<Count> = sizes.iter().map(|&size| size as Count).collect();
            Ok([
                counts
                    .iter()
                    .scan(0, |end, count| Some(std::mem::replace(end, *end + count)))
                    .collect(),
                counts,
            ])
        };
        let ([out_starts, out_counts], [in_starts, in_counts]) =
            self.agree(|| Ok((layout(&sent)?, layout(&received)?)))?;

        // One spare word keeps the two buffers distinct when nothing is sent, as MPI demands.
        let mut outgoing = lists.concat();
        let mut incoming = vec![0u64; received.iter().sum::<u64>() as usize + 1];
        outgoing.push(0);
        self.0.all_to_all_varcount_into(
            &Partition::new(&outgoing[..], out_counts, out_starts),
            &mut PartitionMut::new(&mut incoming[..], &in_counts[..], &in_starts[..]),
        );

        Ok(in_starts
            .iter()
            .zip(in_counts)
            .map(|(&start, count)| incoming[start as usize..][..count as usize].to_vec())
            .collect())
    }
}
