//! Dense storage for the few samples that one task touches.

/// Samples that are near in space are near in number, so they come in runs of about this length.
const PAGE: usize = 32;

/// Gives each sample that a task touches a small number, its slot, a page at a time.
pub(crate) struct LocalIndex {
    /// For each page of samples, one more than its place in `pages`, or 0.
    table: Vec<u32>,
    pages: Vec<u32>,
}

impl LocalIndex {
    pub fn new(samples: usize) -> Self {
        Self { table: vec![0; samples.div_ceil(PAGE)], pages: Vec::new() }
    }

    #[inline]
    pub fn slot(&mut self, sample: u32) -> usize {
        let entry = &mut self.table[sample as usize / PAGE];
        if *entry == 0 {
            self.pages.push(sample / PAGE as u32);
            *entry = self.pages.len() as u32;
        }
        (*entry as usize - 1) * PAGE + sample as usize % PAGE
    }

    /// Each slot's sample, which in the last page may be past the end. Frees the slots.
    pub fn drain(&mut self) -> Vec<u32> {
        self.pages.iter().for_each(|&page| self.table[page as usize] = 0);
        self.pages.drain(..).flat_map(|page| page * PAGE as u32..(page + 1) * PAGE as u32).collect()
    }
}

/// One task's sums for each sample. Adding these up in the tasks' order fixes the order of every
/// addition, whatever the number of threads.
#[derive(Default)]
pub(crate) struct PartialSums {
    sums: Vec<f64>,
    pages: Vec<u32>,
}

impl PartialSums {
    pub fn add(&mut self, index: &mut LocalIndex, samples: &[u32], amounts: &[f64]) {
        let mut entries = samples.iter().zip(amounts);
        // The inner loop stops at a sample of a new page, so that it need not allow for growth.
        loop {
            let table = &index.table[..];
            let sums = self.sums.as_chunks_mut::<PAGE>().0;
            let Some((&sample, &amount)) = entries.find(|&(&sample, amount)| {
                let page = sums.get_mut((table[sample as usize / PAGE] as usize).wrapping_sub(1));
                page.map(|page| page[sample as usize % PAGE] += amount).is_none()
            }) else {
                return;
            };
            let slot = index.slot(sample);
            self.sums.resize(index.pages.len() * PAGE, 0.0);
            self.sums[slot] += amount;
        }
    }

    /// Ends the task and frees the slots.
    pub fn finish(mut self, index: &mut LocalIndex) -> Self {
        self.pages = index.drain().into_iter().step_by(PAGE).collect();
        self.sums.shrink_to_fit();
        self
    }

    pub fn add_to(&self, totals: &mut [f64]) {
        for (&first, sums) in self.pages.iter().zip(self.sums.chunks(PAGE)) {
            totals[first as usize..].iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        }
    }
}
