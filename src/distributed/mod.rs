//! Operators and transport whose cells are spread over MPI ranks. Needs the feature `mpi`.
//!
//! Each rank passes its own cells and samples. The library fetches the cells near them and
//! the samples that their stencils reach, so no rank holds the whole mesh, and the results equal
//! those of one process with [`Samples::points`](crate::Samples::points) or
//! [`Samples::cells`](crate::Samples::cells), up to rounding. MPI must grant `MPI_THREAD_FUNNELED`,
//! and the report has a warning if it did not.
//!
//! ```no_run
//! use sphquad::distributed::{DistributedOperator, Partition, mpi};
//! use sphquad::{Apply, Options};
//! # let (vertices, corners, ids, field) = (vec![], vec![], vec![], vec![]);
//!
//! let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).expect("MPI starts once");
//! let mine = Partition::new(&vertices, &corners, 3).samples(&vertices, &ids);
//! let operator = DistributedOperator::new(&universe.world(), &mine, &Options::new())?;
//! let mut averages = vec![0.0; corners.len() / 3];
//! operator.apply(&field, &mut averages, Apply::averages())?;
//! let total = operator.integral(&field)?;
//! # Ok::<(), sphquad::Error>(())
//! ```

mod build;
mod cells;
mod collective;
mod groups;
mod halo;
mod links;
mod operator;
mod partition;
mod private;
mod rows;
mod seams;
mod share;
mod transport;

pub use links::Traffic;
pub use mpi;
pub use operator::DistributedOperator;
pub use partition::Partition;
pub use transport::DistributedTransport;
