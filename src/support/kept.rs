//! Weights that are kept for later slices, as far as memory allows.

/// Weights for this many patterns of samples are kept, as an ocean has one for each level.
const MOST_KEPT: usize = 256;
const MOST_BYTES: usize = 1 << 29;

/// Some values, each after the pattern of samples that it was made for.
pub(crate) struct Kept<K, V>(Vec<(K, V)>);

impl<K, V> Default for Kept<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: PartialEq, V> Kept<K, V> {
    /// The value for a `key`, which is made if it is not there. Each value takes so many `bytes`.
    pub fn get_or_make(
        &mut self,
        key: K,
        bytes: impl Fn(&V) -> usize,
        make: impl FnOnce(&K) -> crate::Result<V>,
    ) -> crate::Result<&mut V> {
        if let Some(place) = self.0.iter().position(|(known, _)| *known == key) {
            return Ok(&mut self.0[place].1);
        }

        // Levels recur in cycles, so the first patterns stay and only the last is replaced.
        let held: usize = self.0.iter().map(|(_, value)| bytes(value)).sum();
        if self.0.len() > MOST_KEPT || held > MOST_BYTES {
            self.0.pop();
        }

        let value = make(&key)?;
        let place = self.0.len();
        self.0.push((key, value));
        Ok(&mut self.0[place].1)
    }
}
