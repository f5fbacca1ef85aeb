//! Telling a caller how far the work has come.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

type Callback = dyn Fn(usize, usize) + Send + Sync;

/// The steps that are done, and all the steps.
type Count = [usize; 2];

#[derive(Clone, Default)]
pub(crate) struct Progress {
    report: Option<Arc<Callback>>,
    /// The count of the series that is under way, if one is.
    series: Arc<Mutex<Option<Count>>>,
}

impl Progress {
    pub fn new(report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { report: Some(Arc::new(report)), series: Arc::default() }
    }

    /// The same for one job, whose series are not those of any other that has the same options.
    #[cfg(feature = "io")]
    pub fn for_own_job(&self) -> Self {
        Self { report: self.report.clone(), series: Arc::default() }
    }

    /// Starts a stage of `total` steps, and returns the function that counts steps off.
    pub fn stage(&self, total: usize) -> impl Fn(usize) + Sync + '_ {
        let done = AtomicUsize::new(0);
        move |steps| self.tell([done.fetch_add(steps, Ordering::Relaxed) + steps, total])
    }

    /// The same for some `slices`, each of which may have stages of its own. Unless there is only one,
    /// those report the series' count for as long as the function lives.
    #[cfg(feature = "io")]
    pub fn series(&self, slices: usize) -> impl Fn(usize) + Sync + '_ {
        let series = Series(self);
        self.count(|count| *count = (slices > 1).then_some([0, slices]));
        move |steps| {
            let Series(progress) = &series;
            progress.count(|count| *count = count.map(|[done, all]| [done + steps, all]));
            progress.tell([steps, slices]);
        }
    }

    /// Reports the series' count, or else a stage's `own`.
    fn tell(&self, own: Count) {
        if let Some(report) = &self.report {
            let [done, total] = self.count(|count| *count).unwrap_or(own);
            report(done.min(total), total);
        }
    }

    fn count<T>(&self, work: impl FnOnce(&mut Option<Count>) -> T) -> T {
        work(&mut self.series.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Ends a series when it is dropped.
#[cfg(feature = "io")]
struct Series<'a>(&'a Progress);

#[cfg(feature = "io")]
impl Drop for Series<'_> {
    fn drop(&mut self) {
        self.0.count(|count| *count = None);
    }
}

impl std::fmt::Debug for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if self.report.is_some() { "reported" } else { "unreported" })
    }
}

#[cfg(feature = "io")]
#[test]
fn stages_within_a_series_do_not_set_its_count_back() {
    let (sender, told) = std::sync::mpsc::channel();
    let progress = Progress::new(move |done, total| sender.send([done, total]).unwrap());

    let advance = progress.series(2);
    for _ in 0..2 {
        progress.stage(100)(60);
        advance(1);
    }
    drop(advance);
    progress.stage(100)(60);
    assert_eq!(told.try_iter().collect::<Vec<_>>(), [[0, 2], [1, 2], [1, 2], [2, 2], [60, 100]]);
}
