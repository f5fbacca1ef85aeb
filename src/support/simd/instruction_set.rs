//! The one place where the instruction set is chosen.

use std::sync::LazyLock;

use pulp::Arch;

use crate::Result;
use crate::error::{ensure, error};

/// The environment variable that caps the instruction set.
const VARIABLE: &str = "SPHQUAD_SIMD";

/// The choice is made once, so that all the work of a process agrees.
static CHOSEN: LazyLock<Result<InstructionSet>> = LazyLock::new(|| {
    let word = std::env::var_os(VARIABLE).unwrap_or_default();
    choose(&word.to_string_lossy(), &InstructionSet::available())
});

/// The chosen set, as pulp dispatches on it.
///
/// A bad choice is reported by every call whose digits depend on the set. The others, such as areas,
/// cannot fail and give the same bits on any set, so they go on with scalars.
pub(crate) static ARCH: LazyLock<Arch> = LazyLock::new(|| {
    let chosen = InstructionSet::chosen().ok();
    chosen.and_then(InstructionSet::arch).unwrap_or(Arch::Scalar)
});

/// The vector instructions that the kernels run on.
///
/// It is the widest set that the CPU has, unless the environment variable `SPHQUAD_SIMD` names
/// another: `scalar`, `avx2`, `avx512` or `neon`. Results differ between sets in their last digits.
///
/// ```
/// use sphquad::{InstructionSet, NodeSet, Nodes, Options};
/// let weights = sphquad::weights(&Nodes::generate(NodeSet::Halton, 500)?, &Options::new())?;
/// assert_eq!(weights.report().instruction_set(), Some(InstructionSet::chosen()?));
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// One number at a time, on any CPU.
    Scalar,
    /// Two at a time, on 64-bit Arm.
    Neon,
    /// Four at a time, on x86-64 with AVX2 and FMA.
    Avx2,
    /// Eight at a time, on x86-64 with AVX-512.
    Avx512,
}

impl InstructionSet {
    /// Every set, narrowest first.
    const ALL: [Self; 4] = [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512];

    /// The set that this process uses.
    ///
    /// # Errors
    /// If `SPHQUAD_SIMD` holds an unknown word, or names a set that this CPU lacks.
    pub fn chosen() -> Result<Self> {
        CHOSEN.clone()
    }

    /// The sets that this CPU has, narrowest first.
    pub(super) fn available() -> Vec<Self> {
        Self::ALL.into_iter().filter(|set| set.arch().is_some()).collect()
    }

    /// pulp's proof that this CPU has the set, if it does.
    pub(crate) fn arch(self) -> Option<Arch> {
        match self {
            Self::Scalar => Some(Arch::Scalar),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => pulp::aarch64::Neon::try_new().map(Arch::Neon),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => pulp::x86::V3::try_new().map(Arch::V3),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => pulp::x86::V4::try_new().map(Arch::V4),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

/// The word for the set in `SPHQUAD_SIMD`.
impl std::fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

/// The set that `word` names, or the widest `available` one if it is empty.
fn choose(word: &str, available: &[InstructionSet]) -> Result<InstructionSet> {
    let word = word.trim();
    if word.is_empty() {
        return Ok(available.last().copied().unwrap_or(InstructionSet::Scalar));
    }

    let named = InstructionSet::ALL.into_iter().find(|set| set.name().eq_ignore_ascii_case(word));
    let Some(set) = named else {
        let known = list(&InstructionSet::ALL);
        return Err(error!(Input, "{VARIABLE} is {word:?}, which is not one of {known}"));
    };
    ensure!(
        available.contains(&set),
        Input,
        "{VARIABLE} asks for {set}, which this CPU lacks; it has {}",
        list(available)
    );
    Ok(set)
}

fn list(sets: &[InstructionSet]) -> String {
    sets.iter().map(|set| set.name()).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::InstructionSet::{Avx2, Scalar};
    use super::choose;

    #[test]
    fn a_word_caps_the_set_or_is_refused() {
        let on_a_laptop = |word| choose(word, &[Scalar, Avx2]).map_err(|error| error.to_string());

        assert_eq!(on_a_laptop(""), Ok(Avx2));
        assert_eq!(on_a_laptop("scalar"), Ok(Scalar));
        assert_eq!(on_a_laptop(" AVX2\n"), Ok(Avx2));

        assert!(on_a_laptop("avx512").unwrap_err().contains("lacks; it has scalar, avx2"));
        assert!(on_a_laptop("neon").unwrap_err().contains("lacks"));
        assert!(on_a_laptop("sse").unwrap_err().contains("not one of scalar, neon, avx2, avx512"));
    }
}
