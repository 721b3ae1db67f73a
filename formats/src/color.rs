//! Colours as files write them.

/// The linear form of an sRGB colour whose channels, alpha too, reach 1 at `full`.
pub(crate) fn linear(color: [f32; 4], full: f32) -> [f32; 4] {
    let [red, green, blue, alpha] = color.map(|it| (it / full).clamp(0.0, 1.0));
    let decode =
        |it: f32| if it <= 0.04045 { it / 12.92 } else { ((it + 0.055) / 1.055).powf(2.4) };
    [decode(red), decode(green), decode(blue), alpha]
}

/// What stands for full intensity among channels of no stated range: 1 or 255. Some programs
/// overshoot 1 a little.
pub(crate) fn full_scale(channels: impl IntoIterator<Item = f32>) -> f32 {
    if channels.into_iter().any(|it| it >= 2.0) { 255.0 } else { 1.0 }
}
