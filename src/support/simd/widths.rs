//! Running a test at every number of lanes, whatever the CPU.

use std::cell::Cell;

use pulp::{Arch, Scalar128b, Scalar256b, Scalar512b, Simd, WithSimd};

use super::instruction_set::{ARCH, InstructionSet};

/// Vectors that a kernel can be tested on: the CPU's own, or portable arrays of 2, 4 or 8 numbers.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Width {
    Native(Arch),
    Two,
    Four,
    Eight,
}

thread_local! {
    /// The width of the test that this thread works for, if it has asked for one.
    static WIDTH: Cell<Option<Width>> = const { Cell::new(None) };
}

impl Width {
    pub fn of_this_thread() -> Self {
        WIDTH.get().unwrap_or(Self::Native(*ARCH))
    }

    /// The instructions that go with the width.
    pub fn arch(self) -> Arch {
        if let Self::Native(arch) = self { arch } else { Arch::Scalar }
    }

    pub fn dispatch<K: WithSimd>(self, kernel: K) -> K::Output {
        match self {
            Self::Native(arch) => arch.dispatch(kernel),
            Self::Two => Scalar128b.vectorize(kernel),
            Self::Four => Scalar256b.vectorize(kernel),
            Self::Eight => Scalar512b.vectorize(kernel),
        }
    }
}

/// Runs `test` on each instruction set that this CPU has, and on portable vectors of 2, 4 and 8
/// lanes. Each run has a rayon pool of its own, whose threads all use that width.
pub(crate) fn at_every_width(test: impl Fn() + Sync) {
    let native = InstructionSet::available().into_iter().filter_map(InstructionSet::arch);

    for width in native.map(Width::Native).chain([Width::Two, Width::Four, Width::Eight]) {
        println!("at {width:?}"); // Shown if the test fails.
        let builder = rayon::ThreadPoolBuilder::new().num_threads(2);
        let pool = builder.start_handler(move |_| WIDTH.set(Some(width))).build().unwrap();
        pool.install(&test);
    }
}

#[test]
fn kernels_meet_every_number_of_lanes() {
    struct Lanes;
    impl WithSimd for Lanes {
        type Output = usize;

        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::F64_LANES
        }
    }

    let seen = std::sync::Mutex::new(std::collections::BTreeSet::new());
    at_every_width(|| seen.lock().unwrap().extend(rayon::broadcast(|_| super::dispatch(Lanes))));
    assert!(seen.into_inner().unwrap().into_iter().eq([1, 2, 4, 8]));
}
