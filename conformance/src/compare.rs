//! Comparing what a device gave with a reference.
//!
//! There are no similarity scores. Each pixel has an expected value and a tolerance of its own, or
//! the reference marks it as ambiguous, and only a bounded share of pixels may be.

use std::fmt::Debug;

use crate::{Check, Failure, Image, Pictures, WrongPixel};

/// A value that a plane holds.
pub trait Texel: Copy + Debug {
    /// Its channels: one for a number, four for a colour.
    fn channels(self) -> impl Iterator<Item = f64>;
}

macro_rules! texels {
    ($($number:ty),*) => {$(
        impl Texel for $number {
            fn channels(self) -> impl Iterator<Item = f64> {
                std::iter::once(self.into())
            }
        }

        impl Texel for [$number; 4] {
            fn channels(self) -> impl Iterator<Item = f64> {
                self.into_iter().map(f64::from)
            }
        }
    )*};
}
texels!(u8, u32, i32, f32, f64);

/// What the reference says of one pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Expect<T> {
    /// This value and no other: stencil, ids and counts.
    Exactly(T),
    /// This value, with each channel off by at most the tolerance.
    Within(T, f64),
    /// The reference cannot tell: the pixel is on an edge, or depths tie.
    Ambiguous,
}

impl<T: Texel> Expect<T> {
    fn known(self) -> Option<(T, f64)> {
        match self {
            Self::Exactly(value) => Some((value, 0.0)),
            Self::Within(value, tolerance) => Some((value, tolerance)),
            Self::Ambiguous => None,
        }
    }

    /// Whether `actual` is right; `None` if any value is.
    fn accepts(self, actual: T) -> Option<bool> {
        let (expected, tolerance) = self.known()?;
        let mut pairs = expected.channels().zip(actual.channels());
        // Equality first, since infinities have no difference.
        Some(pairs.all(|(a, b)| a == b || (a - b).abs() <= tolerance))
    }
}

/// The reference for an image.
#[derive(Clone, Debug)]
pub struct Plane<T> {
    size: [u32; 2],
    pixels: Vec<Expect<T>>,
    most_ambiguous: f64,
    least_matching: f64,
}

impl<T: Texel> Plane<T> {
    /// A plane of `pixels`, top row first. All must match, and at most a quarter may be ambiguous.
    pub fn new(size: [u32; 2], pixels: impl IntoIterator<Item = Expect<T>>) -> Self {
        let pixels = pixels.into_iter().collect();
        Self { size, pixels, most_ambiguous: 0.25, least_matching: 1.0 }
    }

    /// A plane whose pixels are a function of column and row.
    pub fn from_fn(size: [u32; 2], mut pixel: impl FnMut(u32, u32) -> Expect<T>) -> Self {
        Self::new(size, (0..size[0] * size[1]).map(|at| pixel(at % size[0], at / size[0])))
    }

    /// Lets this share of all pixels be ambiguous.
    pub fn excusing(self, share: f64) -> Self {
        Self { most_ambiguous: share, ..self }
    }

    /// Asks only this share of the unambiguous pixels to match. For references that trace whole
    /// models, whose slivers no rule about edges can find.
    pub fn matching(self, share: f64) -> Self {
        Self { least_matching: share, ..self }
    }

    /// Compares `actual`, which a failure calls `what`, with the reference.
    pub fn check(&self, what: &str, actual: &[T]) -> Check {
        const SHOWN: usize = 8;
        let [width, height] = self.size;
        let all = width as usize * height as usize;
        equal(
            &format!("{what}: pixels given and found"),
            [all; 2],
            [self.pixels.len(), actual.len()],
        )?;

        let verdicts: Vec<_> =
            self.pixels.iter().zip(actual).map(|(expect, &it)| expect.accepts(it)).collect();
        let count = |verdict| verdicts.iter().filter(|&&it| it == verdict).count();
        let (wrong, ambiguous) = (count(Some(false)), count(None));
        let clear = all - ambiguous;
        let message = if ((clear - wrong) as f64) < self.least_matching * clear as f64 {
            format!("{what}: {wrong} of {clear} unambiguous pixels are wrong")
        } else if ambiguous as f64 > self.most_ambiguous * all as f64 {
            format!("{what}: the reference excuses {ambiguous} of {all} pixels, which is too many")
        } else {
            return Ok(());
        };

        let pixels = (0..all).filter(|&at| verdicts[at] == Some(false)).filter_map(|at| {
            let (expected, tolerance) = self.pixels[at].known()?;
            let (expected, actual) = (format!("{expected:?}"), format!("{:?}", actual[at]));
            let at = [at as u32 % width, at as u32 / width];
            Some(WrongPixel { at, expected, actual, tolerance })
        });
        let pictures = Some(Box::new(self.pictures(actual, &verdicts)));
        Err(Failure { message, pixels: pixels.take(SHOWN).collect(), pictures })
    }

    fn pictures(&self, actual: &[T], verdicts: &[Option<bool>]) -> Pictures {
        const EXCUSED: [u8; 4] = [48, 96, 224, 255];
        // One scale for both pictures, which spreads whatever they hold over the visible range.
        let expected = || self.pixels.iter().map(|it| it.known().map(|(value, _)| value));
        let values = expected().flatten().chain(actual.iter().copied()).flat_map(Texel::channels);
        let (low, high) = values
            .filter(|it| it.is_finite())
            .fold((0.0, f64::MIN_POSITIVE), |(low, high), it| (it.min(low), it.max(high)));
        let shade = |texel: T| {
            let mut bytes = texel.channels().map(|it| ((it - low) / (high - low) * 255.0) as u8);
            let red = bytes.next().unwrap_or(0);
            [red, bytes.next().unwrap_or(red), bytes.next().unwrap_or(red), 255]
        };
        let mark = |verdict: &Option<bool>| match verdict {
            Some(true) => [24, 24, 24, 255],
            Some(false) => [255, 32, 32, 255],
            None => EXCUSED,
        };
        let image = |pixels| Image { size: self.size, pixels };
        Pictures {
            expected: image(expected().map(|it| it.map_or(EXCUSED, shade)).collect()),
            actual: image(actual.iter().copied().map(shade).collect()),
            difference: image(verdicts.iter().map(mark).collect()),
        }
    }
}

/// Fails unless `actual`, which the failure calls `what`, equals `expected`.
pub fn equal<T: PartialEq + Debug>(what: &str, expected: T, actual: T) -> Check {
    ensure(expected == actual, || format!("{what}: expected {expected:?}, found {actual:?}"))
}

/// Like [`equal`] for long lists: a failure names the first place where they differ.
pub fn equal_lists<T: PartialEq + Debug>(what: &str, expected: &[T], actual: &[T]) -> Check {
    equal(&format!("the length of {what}"), expected.len(), actual.len())?;
    match expected.iter().zip(actual).position(|(a, b)| a != b) {
        Some(at) => equal(&format!("{what}, item {at}"), &expected[at], &actual[at]),
        None => Ok(()),
    }
}

/// Fails with `message` unless `holds`.
pub fn ensure(holds: bool, message: impl FnOnce() -> String) -> Check {
    if holds { Ok(()) } else { Err(Failure::new(message())) }
}

#[cfg(test)]
mod tests {
    use super::Expect::*;
    use super::*;

    #[test]
    fn a_failure_says_where_and_by_how_much() {
        let plane = Plane::new([2, 2], [Exactly(1.0), Ambiguous, Within(2.0, 0.5), Exactly(3.0)]);
        assert_eq!(plane.check("depth", &[1.0, 9.0, 2.5, 3.0]), Ok(()));
        let failure = plane.check("depth", &[1.0, 9.0, 2.6, 3.0]).unwrap_err();
        let (expected, actual) = ("2.0".into(), "2.6".into());
        assert_eq!(failure.pixels, [WrongPixel { at: [0, 1], expected, actual, tolerance: 0.5 }]);
        assert_eq!(failure.pictures.unwrap().difference.pixels[2], [255, 32, 32, 255]);
        assert!(plane.check("depth", &[1.0, 9.0, f64::NAN, 3.0]).is_err());
        assert!(plane.check("depth", &[1.0]).is_err());
    }

    #[test]
    fn excusing_too_much_fails() {
        let plane = Plane::new([2, 1], [Exactly(1u8), Ambiguous]);
        assert!(plane.check("stencil", &[1, 1]).unwrap_err().message.contains("too many"));
        assert_eq!(plane.excusing(0.5).check("stencil", &[1, 1]), Ok(()));
    }

    #[test]
    fn a_share_counts_unambiguous_pixels() {
        let plane =
            Plane::from_fn([2500, 1], |x, _| if x < 2000 { Exactly(0u32) } else { Ambiguous });
        let (plane, mut actual) = (plane.matching(0.999), vec![0; 2500]);
        actual[..2].fill(1);
        assert_eq!(plane.check("ids", &actual), Ok(()));
        actual[2] = 1;
        assert!(plane.check("ids", &actual).is_err());
    }
}
