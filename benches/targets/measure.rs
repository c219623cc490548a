//! Timing, and the tables that are printed.

use std::time::Instant;

use vmdbg::Debugger;

use crate::workloads::Workload;

const REPEATS: usize = 3;

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

pub fn quantile(mut samples: Vec<f64>, share: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[((samples.len() as f64 * share).ceil() as usize).max(1) - 1]
}

pub fn median(samples: impl IntoIterator<Item = f64>) -> f64 {
    quantile(samples.into_iter().collect(), 0.5)
}

/// The least of each of several measures, which take turns. A shared processor is at times half as
/// fast for seconds on end, and a median would then set one side's slow rounds against the other's
/// fast ones.
pub fn best_of<const N: usize>(mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let rounds: Vec<[f64; N]> = (0..REPEATS).map(|_| round()).collect();
    std::array::from_fn(|index| rounds.iter().map(|round| round[index]).fold(f64::NAN, f64::min))
}

/// Places in a run, evenly spread but in no order: multiples of the golden ratio.
pub fn places(count: usize) -> impl Iterator<Item = f64> {
    (1..=count).map(|index| (index as f64 * 0.618_033_988_75).fract())
}

pub fn heading(title: &str, columns: &str) {
    println!("\n### {title}\n\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}

pub fn finished(workload: &Workload) -> (Debugger, f64) {
    let mut debugger = workload.load();
    let time = seconds(|| debugger.goto(u64::MAX));
    (debugger, time)
}

/// The seconds that each of 101 jumps takes, in a run that has been recorded to its end.
pub fn jump_times(debugger: &mut Debugger) -> Vec<f64> {
    let steps = debugger.step() as f64;
    places(101).map(|place| seconds(|| debugger.goto((place * steps) as u64))).collect()
}

pub fn mebibytes(peak: Option<f64>) -> String {
    peak.map_or("not measured on this system".to_owned(), |bytes| {
        format!("{:.0} MiB", bytes / f64::from(1 << 20))
    })
}
