//! Keeping a fit from changing with every move of the camera.

/// A value that is at least what is needed, and changes seldom.
///
/// It moves in steps, so that like views get the same value whatever came before. A new value has
/// room to spare and is kept while it will do, so that a camera near a step does not flicker.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Steady(Option<f64>);

impl Steady {
    const STEP: f64 = 0.25;
    const SPARE: f64 = 0.03;

    pub fn at_least(&mut self, needed: f64) -> f64 {
        let fresh = ((needed + Self::SPARE) / Self::STEP).ceil() * Self::STEP;
        let kept = self.0.filter(|it| (needed..=fresh + Self::STEP).contains(it));
        *self.0.insert(kept.unwrap_or(fresh))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_change_keeps_the_value_wherever_it_starts() {
        for start in (0..100).map(|it| f64::from(it) * 0.01 - 0.5) {
            let mut steady = Steady::default();
            let first = steady.at_least(start);
            assert!((start..start + 0.3).contains(&first));
            assert_eq!([0.02, -0.02].map(|it| steady.at_least(start + it)), [first; 2]);
            assert!(steady.at_least(start + 1.0) >= start + 1.0);
            assert!(steady.at_least(start - 1.0) < start - 0.4);
        }
    }
}
