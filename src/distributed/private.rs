//! The library's own copy of a caller's communicator.

use std::mem::ManuallyDrop;
use std::ops::Deref;

use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use mpi::{environment, ffi};

/// A communicator on which every error of MPI is fatal, and which may outlive MPI.
pub(super) struct Private(ManuallyDrop<SimpleCommunicator>);

impl Private {
    /// It is collective.
    ///
    /// A copy inherits the caller's handler of errors, which may be to return a code. rsmpi drops
    /// those codes, so a failed message would go unnoticed.
    #[allow(unsafe_code)]
    pub fn copy_of(communicator: &impl Communicator) -> Self {
        let copy = communicator.duplicate();
        // SAFETY: this is a call to the C library, on a communicator that it has just made.
        unsafe { ffi::MPI_Comm_set_errhandler(copy.as_raw(), ffi::RSMPI_ERRORS_ARE_FATAL) };
        Self(ManuallyDrop::new(copy))
    }
}

impl Deref for Private {
    type Target = SimpleCommunicator;

    fn deref(&self) -> &SimpleCommunicator {
        &self.0
    }
}

impl Drop for Private {
    /// Finalising MPI has freed it, and to free it again would end the process.
    fn drop(&mut self) {
        if !environment::is_finalized() {
            let nothing_to_free = ManuallyDrop::new(SimpleCommunicator::self_comm());
            drop(ManuallyDrop::into_inner(std::mem::replace(&mut self.0, nothing_to_free)));
        }
    }
}
