//! How many hidden nodes should share one query (CHC++, section 5.1).

/// The chance that a node stays hidden after `persistence` tests that found it so.
fn chance_to_keep(persistence: u8) -> f32 {
    0.99 - 0.7 * (-f32::from(persistence)).exp()
}

/// The number of nodes from the front that settles the most nodes for each query spent. They come
/// most persistent first.
pub(super) fn best_size(persistences: impl Iterator<Item = u8>) -> usize {
    // A lone node costs one query whatever its result.
    let (mut best, mut most_per_query, mut all_keep) = (1, 1.0, 1.0);
    for (size, persistence) in (1..).zip(persistences) {
        all_keep *= chance_to_keep(persistence);
        let per_query = size as f32 / (1.0 + (1.0 - all_keep) * size as f32);
        if per_query > most_per_query {
            (best, most_per_query) = (size, per_query);
        } else if size > 1 {
            break;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_grow_with_persistence_and_end_before_a_doubtful_node() {
        let size = |persistence| best_size(std::iter::repeat_n(persistence, 100));
        // n / (1 + n (1 - 0.99ⁿ)) is 5.112 for ten and 5.114 for eleven.
        assert_eq!([size(0), size(255)], [1, 11]);
        assert!(size(0) < size(1) && size(1) < size(3) && size(3) < size(255));
        assert_eq!(best_size([9, 9, 9, 0, 0].into_iter()), 3);
    }
}
