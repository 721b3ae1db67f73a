//! Sharing a run out among machines.

use serde::{Deserialize, Serialize};

use super::Error;

/// One of several even parts of a run, written `2/4`.
///
/// Cases are dealt out in turn, so a part depends only on the suite's version and the filters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub(crate) count: u16,
    number: u16,
}

impl Shard {
    pub(crate) fn all(count: u16) -> impl Iterator<Item = Self> {
        (1..=count).map(move |number| Self { count, number })
    }

    pub(super) fn deal<T>(self, items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        items.skip(usize::from(self.number) - 1).step_by(self.count.into())
    }
}

impl std::str::FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = |(number, count): (&str, &str)| {
            let (number, count) = (number.trim().parse().ok()?, count.trim().parse().ok()?);
            (1..=count).contains(&number).then_some(Self { count, number })
        };
        text.split_once('/').and_then(parse).ok_or_else(|| Error::Shard(text.into()))
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_are_even_and_hold_everything_once() {
        let parts: Vec<Vec<_>> = Shard::all(3).map(|it| it.deal(0..8).collect()).collect();
        assert_eq!(parts, [vec![0, 3, 6], vec![1, 4, 7], vec![2, 5]]);
    }

    #[test]
    fn shards_count_from_one() {
        assert_eq!("4/4".parse(), Ok(Shard { count: 4, number: 4 }));
        for text in ["0/4", "5/4", "1/0", "-1/4", "1", "1/2/3", ""] {
            assert_eq!(text.parse::<Shard>(), Err(Error::Shard(text.into())));
        }
    }
}
