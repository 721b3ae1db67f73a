//! Finding the first command after which two drivers differ.
//!
//! As in the conformance suite, a pixel is excused only by rounding or by being ambiguous. No CPU
//! reference can run a capture's shaders, so the drivers show that themselves: each replays with all
//! vertices moved by a sixteenth of a pixel, which is the coarsest precision that a rasteriser may
//! have. What such a nudge does to a pixel, snapping to the subpixel grid may do too.

use std::collections::{HashSet, VecDeque};
use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};

use occulter::capture::{Capture, Kind, Replay};

use super::plane::{Plane, Texel};
use super::side::Side;
use crate::failure::{Failure, Outcome};
use crate::output::print;
use crate::render::encode::Picture;

/// In a long capture, about this many draws are looked at beside those before a change of state.
const SAMPLED_DRAWS: usize = 1000;

/// Prints the verdict, and gives a picture of any difference.
pub fn run(capture: &Capture, mut sides: [Side; 2]) -> Outcome<(Option<Picture>, Outcome)> {
    let kinds: Vec<_> = capture.kinds().collect();
    let draws = kinds.iter().filter(|&&kind| kind == Kind::Draw).count();
    let stops = stops(&kinds, draws.div_ceil(SAMPLED_DRAWS).max(1));
    let mut accepted = HashSet::new();
    let mut sweep = |stops: &[usize]| sweep(&mut sides, stops, &mut accepted);
    let found = match sweep(&stops)? {
        Some(rough) => {
            let mut finer = stops[..stops.partition_point(|&at| at < rough.after)].to_vec();
            let start = finer.last().map_or(0, |last| last + 1);
            finer.extend((start..rough.after).filter(|&at| kinds[at] == Kind::Draw));
            let skipped_some = finer.last().is_some_and(|&last| last >= start);
            let earlier = if skipped_some { sweep(&finer)? } else { None };
            earlier.or(Some(rough))
        }
        // A stop sets all state anew and settles all queries, which hides some faults. So whole passes
        // are tried too, and then whole submissions.
        None => match sweep(&pass_ends(&kinds, Kind::EndPass))? {
            None => sweep(&pass_ends(&kinds, Kind::Submit))?,
            found => found,
        },
    };
    let names = sides.each_ref().map(|side| side.name.as_str());
    let Some(difference) = found else {
        print(format_args!("{} and {} agree on all {draws} draws\n", names[0], names[1]))?;
        return Ok((None, Ok(())));
    };
    print(difference.text(capture, &kinds, names))?;
    let verdict = Failure::check(format!("the drivers differ after command {}", difference.after));
    Ok((Some(difference.picture()), Err(verdict)))
}

/// The commands after which images are compared: all that can change one, but in a row of draws
/// with the same state only each `stride`-th and the last. The last command is among them, so that
/// all are run.
fn stops(kinds: &[Kind], stride: usize) -> Vec<usize> {
    let mut draws = 0usize;
    let mut is_stop = |at: usize| match kinds[at] {
        Kind::Draw => {
            let next =
                kinds[at + 1..].iter().find(|it| !matches!(it, Kind::Bind | Kind::Bookkeeping));
            draws += 1;
            draws.is_multiple_of(stride) || next != Some(&Kind::Draw)
        }
        Kind::BeginPass | Kind::EndPass | Kind::TextureTransfer => true,
        _ => at + 1 == kinds.len(),
    };
    (0..kinds.len()).filter(|&at| is_stop(at)).collect()
}

/// The last end of a pass in each row of commands that ends with a `boundary`.
fn pass_ends(kinds: &[Kind], boundary: Kind) -> Vec<usize> {
    let all = Vec::from_iter(0..kinds.len());
    let rows = all.split_inclusive(|&at| kinds[at] == boundary);
    rows.filter_map(|row| row.iter().copied().rfind(|&at| kinds[at] == Kind::EndPass)).collect()
}

/// One image on both drivers.
type Pair = [Plane; 2];

/// A pixel that differs by more than it did before.
struct Suspect {
    at: usize,
    /// By how much, rounding aside.
    excess: f64,
}

struct Difference {
    after: usize,
    /// Each image that differs, with its wrong pixels.
    images: Vec<(Pair, Vec<Suspect>)>,
}

fn pairs([first, mut second]: [Vec<Plane>; 2]) -> impl Iterator<Item = Pair> {
    first.into_iter().filter_map(move |plane| {
        let at = second.iter().position(|other| other.is_same_image(&plane))?;
        Some([plane, second.swap_remove(at)])
    })
}

fn fingerprint(pair: &Pair) -> u64 {
    let mut hasher = DefaultHasher::new();
    pair.iter().for_each(|plane| (plane.format, plane.aspect, &plane.bytes).hash(&mut hasher));
    hasher.finish()
}

/// `accepted` holds the [`fingerprint`] of each pair that has passed. What was excused a command at a
/// time would not be all at once, when it comes again in a resolve, a copy or a sweep of fewer stops.
fn sweep(
    sides: &mut [Side; 2],
    stops: &[usize],
    accepted: &mut HashSet<u64>,
) -> Outcome<Option<Difference>> {
    /// Images of which the last state is kept.
    const REMEMBERED: usize = 32;
    let progress = indicatif::ProgressBar::new(stops.len() as u64);
    let progress = progress.with_finish(indicatif::ProgressFinish::AndClear);
    let mut earlier = VecDeque::<Pair>::new();
    for &after in stops {
        let (mut images, mut fingerprints) = (Vec::new(), Vec::new());
        for pair in pairs(Side::images(sides, after, 0)?) {
            let at = earlier.iter().position(|old| old[0].is_same_image(&pair[0]));
            let before = at.and_then(|at| earlier.remove(at));
            let print = (pair[0].bytes != pair[1].bytes).then(|| fingerprint(&pair));
            let is_new = print.is_some_and(|it| !accepted.contains(&it));
            let suspects = if is_new { suspects(&pair, before.as_ref()) } else { Vec::new() };
            fingerprints.extend(print);
            images.push((pair, suspects));
        }
        for nudge in 1..=Replay::NUDGES {
            if images.iter().all(|(_, suspects)| suspects.is_empty()) {
                break;
            }
            for nudged in pairs(Side::images(sides, after, nudge)?) {
                let same = images.iter_mut().filter(|(pair, _)| pair[0].is_same_image(&nudged[0]));
                same.for_each(|(pair, suspects)| {
                    suspects.retain(|it| !is_ambiguous(it, pair, &nudged))
                });
            }
        }
        let wrong: Vec<_> =
            images.extract_if(.., |(pair, it)| !are_slivers(it, &pair[0])).collect();
        if !wrong.is_empty() {
            return Ok(Some(Difference { after, images: wrong }));
        }
        images.into_iter().for_each(|(pair, _)| earlier.push_front(pair));
        accepted.extend(fingerprints);
        earlier.truncate(REMEMBERED);
        progress.inc(1);
    }
    Ok(None)
}

/// The largest difference of any channel. NaN equals itself, and is far from all else.
fn distance(a: Texel, b: Texel) -> f64 {
    let one = |(a, b): (f64, f64)| match (a - b).abs() {
        _ if a == b || a.is_nan() && b.is_nan() => 0.0,
        gap => gap.min(f64::MAX),
    };
    a.into_iter().zip(b).map(one).fold(0.0, f64::max)
}

fn suspects(now: &Pair, before: Option<&Pair>) -> Vec<Suspect> {
    /// Texels that are passed over at once if their bytes show nothing new.
    const RUN: usize = 32;
    let (texels, size) = (now[0].texels(), now[0].texel_bytes());
    let runs = (0..texels).step_by(RUN).map(|start| start..texels.min(start + RUN));
    let runs = runs.filter(|run| {
        let range = run.start * size..run.end * size;
        let same = |a: &Plane, b: &Plane| a.bytes[range.clone()] == b.bytes[range.clone()];
        let unchanged = |old: &Pair| same(&old[0], &now[0]) && same(&old[1], &now[1]);
        !same(&now[0], &now[1]) && !before.is_some_and(unchanged)
    });
    let suspect = |at| {
        let [a, b] = now.each_ref().map(|plane| plane.texel(at));
        let size = a.into_iter().filter(|it| it.is_finite()).fold(0.0, |all, it| it.abs().max(all));
        let inherited = before.map_or(0.0, |[a, b]| distance(a.texel(at), b.texel(at)));
        let excess = distance(a, b) - inherited - now[0].rounding(size).max(now[1].rounding(size));
        (excess > 0.0).then_some(Suspect { at, excess })
    };
    runs.flatten().filter_map(suspect).collect()
}

/// Whether a nudge changes the pixel, on either driver, about as much as the drivers differ.
fn is_ambiguous(&Suspect { at, excess }: &Suspect, plain: &Pair, nudged: &Pair) -> bool {
    plain.iter().zip(nudged).any(|(plain, nudged)| {
        let moved = distance(plain.texel(at), nudged.texel(at));
        moved > 0.0 && (plain.rounding(0.0) == 0.0 || excess <= 2.0 * moved)
    })
}

/// Snapping can turn a sliver of a triangle over, or decide a tie of depths, in ways that no nudge
/// repeats. Like the suite's checks of whole models, this lets one pixel in a thousand go, but only
/// if no three lie together.
fn are_slivers(wrong: &[Suspect], plane: &Plane) -> bool {
    let width = plane.size[0] as usize;
    let is_wrong = |at: usize| wrong.binary_search_by_key(&at, |it| it.at).is_ok();
    let neighbours = |at: usize| [at.wrapping_sub(width), at.wrapping_sub(1), at + 1, at + width];
    let is_lonely =
        |it: &Suspect| neighbours(it.at).into_iter().filter(|&at| is_wrong(at)).count() < 2;
    wrong.len() * 1000 <= plane.texels() && wrong.iter().all(is_lonely)
}

impl Difference {
    fn text(&self, capture: &Capture, kinds: &[Kind], [first, second]: [&str; 2]) -> String {
        const SHOWN: usize = 6;
        let after = self.after;
        let count = |kind| kinds[..=after].iter().filter(|&&it| it == kind).count();
        let place = match kinds[after] {
            Kind::Draw => {
                format!(" (draw {}, in pass {})", count(Kind::Draw), count(Kind::BeginPass))
            }
            _ => String::new(),
        };
        let mut text = format!("{first} and {second} first differ after command {after}{place}:\n");
        let _ = writeln!(text, "  {}", capture.describe(after));
        for ([a, b], wrong) in &self.images {
            let (count, all, width) = (wrong.len(), a.texels(), a.size[0] as usize);
            let _ = writeln!(
                text,
                "\n{} of {}: {count} of {all} pixels differ",
                a.attachment(),
                a.name
            );
            for &Suspect { at, .. } in wrong.iter().take(SHOWN) {
                let (x, y, a, b) = (at % width, at / width, a.text(at), b.text(at));
                let _ = writeln!(text, "  at ({x}, {y}): {a} on the first, {b} on the second");
            }
        }
        let state = capture.state(after);
        if !state.is_empty() {
            let _ = writeln!(text, "\nstate in force:\n  {}", state.join("\n  "));
        }
        text
    }

    /// The first image on each driver, then its wrong pixels in red.
    fn picture(&self) -> Picture {
        let ([a, b], wrong) = &self.images[0];
        let mut marks = vec![[24, 24, 24, 255]; a.texels()];
        wrong.iter().for_each(|it| marks[it.at] = [255, 32, 32, 255]);
        let ([left, middle], [width, height]) = (Plane::shades([a, b]), a.size);
        let rows =
            |y| [&left, &middle, &marks].map(|it| &it[y * width as usize..][..width as usize]);
        let pixels = (0..height as usize).flat_map(rows).flatten().copied().collect();
        Picture { size: [3 * width, height], pixels }
    }
}

#[cfg(test)]
mod tests {
    use occulter::{Aspect, Format};

    use super::*;

    fn pair(format: Format, values: [&[u8]; 2]) -> Pair {
        values.map(|bytes| {
            let size = [bytes.len() as u32, 1];
            Plane { name: String::new(), aspect: Aspect::Color, format, size, bytes: bytes.into() }
        })
    }

    fn places(suspects: Vec<Suspect>) -> Vec<usize> {
        suspects.into_iter().map(|it| it.at).collect()
    }

    #[test]
    fn a_command_is_blamed_only_for_what_it_adds() {
        let values: [&[u8]; 2] = [&[10, 10, 10, 10], &[10, 12, 13, 90]];
        let before = pair(Format::R8Unorm, [&[0, 0, 0, 0], &[0, 0, 0, 79]]);
        assert_eq!(places(suspects(&pair(Format::R8Unorm, values), None)), [2, 3]);
        assert_eq!(places(suspects(&pair(Format::R8Unorm, values), Some(&before))), [2]);
        assert_eq!(places(suspects(&pair(Format::R8Uint, values), None)), [1, 2, 3]);
    }

    #[test]
    fn an_edge_excuses_a_pixel_and_a_gradient_does_not() {
        let plain = pair(Format::R8Unorm, [&[0, 100], &[200, 200]]);
        let nudged = pair(Format::R8Unorm, [&[200, 103], &[200, 203]]);
        let mut wrong = suspects(&plain, None);
        wrong.retain(|it| !is_ambiguous(it, &plain, &nudged));
        assert_eq!(places(wrong), [1]);
    }

    #[test]
    fn long_rows_of_draws_are_sampled() {
        use Kind::*;
        let kinds = [BeginPass, Draw, Bind, Draw, Draw, Draw, State, Draw, EndPass, Submit];
        assert_eq!(stops(&kinds, 1), [0, 1, 3, 4, 5, 7, 8, 9]);
        assert_eq!(stops(&kinds, 3), [0, 4, 5, 7, 8, 9]);
    }
}
