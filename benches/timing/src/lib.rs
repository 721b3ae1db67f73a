//! What the benchmarks share: interleaved medians, and tables.

use std::time::Instant;

/// The result of a benchmark, or of a step of one.
pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Median seconds.
#[derive(Clone, Copy, Debug)]
pub struct Time {
    /// On the clock.
    pub wall: f64,
    /// On all cores together, the driver's threads included. Other programs disturb it less.
    pub cpu: f64,
}

impl Time {
    /// How long `work` takes once.
    pub fn of(work: impl FnOnce() -> Outcome) -> Outcome<Self> {
        let (cpu, wall) = (cpu_seconds(), Instant::now());
        work()?;
        Ok(Self { wall: wall.elapsed().as_secs_f64(), cpu: cpu_seconds() - cpu })
    }
}

fn cpu_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it writes only to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

/// Has glibc keep freed memory in one heap. Software drivers otherwise give their scenes' memory back
/// and fault it in again, in some devices of a process and not in others, which can triple a frame.
pub fn keep_freed_memory() {
    #[cfg(target_env = "gnu")]
    for (setting, value) in [
        (libc::M_ARENA_MAX, 1),
        (libc::M_TRIM_THRESHOLD, i32::MAX),
        (libc::M_MMAP_THRESHOLD, 32 << 20),
    ] {
        // SAFETY: these settings change no result of any allocation.
        unsafe { libc::mallopt(setting, value) };
    }
}

/// Times `run(contender, round)` for each of `contenders`, after a round 0 that warms them up.
///
/// They take turns, and start each round in another order, so that noise reaches all alike.
pub fn interleaved(
    contenders: usize,
    rounds: usize,
    mut run: impl FnMut(usize, usize) -> Outcome,
) -> Outcome<Vec<Time>> {
    let mut times = vec![Vec::new(); contenders];
    for round in 0..=rounds {
        for contender in (0..contenders).map(|turn| (turn + round) % contenders) {
            times[contender].push(Time::of(|| run(contender, round))?);
        }
    }
    let middle = |times: &Vec<Time>| Time {
        wall: median(times[1..].iter().map(|it| it.wall)),
        cpu: median(times[1..].iter().map(|it| it.cpu)),
    };
    Ok(times.iter().map(middle).collect())
}

/// The middle one of at least one value.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2].midpoint(values[(values.len() - 1) / 2])
}

/// Prints a Markdown table as its rows come.
pub struct Table(Vec<usize>);

impl Table {
    /// Prints the head. A column is as wide as its name, with any spaces that pad it.
    pub fn new(columns: &[&str]) -> Self {
        let table = Self(columns.iter().map(|it| it.chars().count()).collect());
        println!();
        table.row(columns);
        println!("|{}", table.0.iter().map(|it| "-".repeat(it + 2) + "|").collect::<String>());
        table
    }

    /// Prints a row.
    pub fn row(&self, cells: &[impl AsRef<str>]) {
        let cell =
            |(cell, width): (&_, &usize)| format!(" {:<width$} |", AsRef::<str>::as_ref(cell));
        println!("|{}", cells.iter().zip(&self.0).map(cell).collect::<String>());
    }
}
