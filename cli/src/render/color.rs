//! Between the linear, premultiplied colour that is rendered and the sRGB of files and flags.

/// The light that an sRGB byte stands for.
pub fn linear(byte: u8) -> f32 {
    let value = f32::from(byte) / 255.0;
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// The sRGB byte of some light.
pub fn encoded(light: f32) -> u8 {
    let value =
        if light <= 0.0031308 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
    (value * 255.0).round() as u8
}

/// A premultiplied pixel with the straight alpha that PNG asks for.
pub fn straight(pixel @ [red, green, blue, alpha]: [u8; 4]) -> [u8; 4] {
    let divided = |byte| encoded(linear(byte) * 255.0 / f32::from(alpha));
    match alpha {
        0 => [0; 4],
        255 => pixel,
        _ => [divided(red), divided(green), divided(blue), alpha],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn alpha_is_divided_out_in_linear_light() {
        assert!((0..=255).all(|byte| encoded(linear(byte)) == byte));
        // 188 is half of full light, and 137 a quarter.
        assert_eq!(straight([188, 137, 0, 128]), [255, 187, 0, 128]);
    }
}
