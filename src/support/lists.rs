//! Many short lists in one allocation.

use std::ops::Range;

/// A list of lists. Offsets are stored only once two lists differ in length.
#[derive(Debug, Clone)]
pub(crate) struct Lists<T> {
    items: Vec<T>,
    len: usize,
    width: usize,
    starts: Vec<usize>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self::uniform(Vec::new(), 0)
    }
}

impl<T> Lists<T> {
    /// `len` lists that divide `items` equally.
    pub fn uniform(items: Vec<T>, len: usize) -> Self {
        let width = items.len().checked_div(len).unwrap_or(0);
        Self { items, len, width, starts: Vec::new() }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        let start = self.items.len();
        self.items.extend(list);
        let width = self.items.len() - start;
        if self.len == 0 {
            self.width = width;
        } else if self.starts.is_empty() && width != self.width {
            self.starts = (0..=self.len).map(|list| list * self.width).collect();
        }
        if !self.starts.is_empty() {
            self.starts.push(self.items.len());
        }
        self.len += 1;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Lists of the same lengths, with as many other `items`.
    #[cfg(feature = "io")]
    pub fn with_items<U>(self, items: Vec<U>) -> Lists<U> {
        Lists { items, len: self.len, width: self.width, starts: self.starts }
    }

    /// Every list, to be changed in place.
    pub fn lists_mut(&mut self) -> Vec<&mut [T]> {
        let lengths: Vec<usize> = (0..self.len).map(|list| self.range(list).len()).collect();
        let mut rest = &mut self.items[..];
        lengths.into_iter().filter_map(|length| rest.split_off_mut(..length)).collect()
    }

    /// Where a list lies within [`items`](Self::items).
    #[inline]
    pub fn range(&self, list: usize) -> Range<usize> {
        if self.starts.is_empty() {
            list * self.width..(list + 1) * self.width
        } else {
            self.starts[list]..self.starts[list + 1]
        }
    }
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts `(list, item)` pairs into `len` lists, keeping their order. Calls `pairs` twice.
    pub fn group<I: Iterator<Item = (usize, T)>>(len: usize, pairs: impl Fn() -> I) -> Self {
        // Shifted by one, the starts serve as cursors and end up in their places.
        let mut starts = vec![0; len + 2];
        pairs().for_each(|(list, _)| starts[list + 2] += 1);
        for list in 2..len + 2 {
            starts[list] += starts[list - 1];
        }

        let mut items = vec![T::default(); starts[len + 1]];
        pairs().for_each(|(list, item)| {
            items[starts[list + 1]] = item;
            starts[list + 1] += 1;
        });
        starts.pop();
        Self { items, len, width: 0, starts }
    }
}

impl<T> std::ops::Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}
