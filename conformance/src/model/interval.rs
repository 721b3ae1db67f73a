//! Numbers that are known only to lie between two bounds.

use std::ops::{Add, Mul, Sub};

/// All numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self { low: value, high: value }
    }
}

impl Interval {
    /// The numbers between two, given in any order.
    pub fn between(a: f64, b: f64) -> Self {
        Self { low: a.min(b), high: a.max(b) }
    }

    /// The least interval that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn widen(self, by: f64) -> Self {
        Self { low: self.low - by, high: self.high + by }
    }

    /// The image under a monotonic function.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::between(function(self.low), function(self.high))
    }

    /// The image of two intervals under a function that grows with both arguments.
    pub fn zip(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        Self { low: function(self.low, other.low), high: function(self.high, other.high) }
    }

    pub fn saturate(self) -> Self {
        self.map(|it| it.clamp(0.0, 1.0))
    }

    pub fn middle(self) -> f64 {
        (self.low + self.high) / 2.0
    }

    pub fn radius(self) -> f64 {
        (self.high - self.low) / 2.0
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, f64::add)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { low: self.low - other.high, high: self.high - other.low }
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        self.map(|it| it * other.low).hull(self.map(|it| it * other.high))
    }
}

/// The outcome of a test that the model may be unable to decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    No,
    Maybe,
    Yes,
}

impl Verdict {
    /// The verdict over all that may happen.
    pub fn of(outcomes: impl IntoIterator<Item = bool>) -> Self {
        let each = outcomes.into_iter().map(|it| if it { Self::Yes } else { Self::No });
        each.reduce(|a, b| if a == b { a } else { Self::Maybe }).unwrap_or(Self::Maybe)
    }

    pub fn and(self, other: Self) -> Self {
        self.min(other)
    }

    pub fn may_pass(self) -> bool {
        self != Self::No
    }

    pub fn may_fail(self) -> bool {
        self != Self::Yes
    }
}
