//! Parsers for the values of flags.

use glam::DVec3;
use occulter::scene::Light;

use super::color::linear;

/// A place or a direction in the inputs' coordinates, which may need more precision than `f32`.
pub type Point = DVec3;

type Parsed<T> = Result<T, String>;

/// A number within the range of `f32`.
fn number(text: &str) -> Parsed<f64> {
    let number = text.trim().parse().ok().filter(|it: &f64| (*it as f32).is_finite());
    number.ok_or_else(|| format!("`{text}` is not a finite number"))
}

/// `N` numbers with commas between them.
pub fn numbers<const N: usize>(text: &str) -> Parsed<[f64; N]> {
    let numbers: Vec<_> = text.split(',').map(number).collect::<Parsed<_>>()?;
    numbers.try_into().map_err(|found: Vec<_>| {
        let hint = if found.len() > N { "; decimals take a point" } else { "" };
        format!("{N} numbers with commas between them are needed, not {}{hint}", found.len())
    })
}

pub fn single(text: &str) -> Parsed<f32> {
    number(text).map(|it| it as f32)
}

fn such_that(text: &str, holds: impl Fn(f32) -> bool, rule: &str) -> Parsed<f32> {
    Some(single(text)?).filter(|it| holds(*it)).ok_or_else(|| format!("it must be {rule}"))
}

pub fn positive(text: &str) -> Parsed<f32> {
    such_that(text, |it| it > 0.0, "above 0")
}

pub fn share(text: &str) -> Parsed<f32> {
    such_that(text, |it| (0.0..=1.0).contains(&it), "from 0 to 1")
}

/// Degrees, as radians.
pub fn angle(text: &str) -> Parsed<f32> {
    such_that(text, |it| it > 0.0 && it < 180.0, "between 0 and 180 degrees").map(f32::to_radians)
}

pub fn point(text: &str) -> Parsed<Point> {
    numbers(text).map(Point::from)
}

pub fn direction(text: &str) -> Parsed<Point> {
    point(text)?.try_normalize().ok_or_else(|| "a direction cannot be zero".into())
}

/// A plane, with a normal of length one.
pub fn plane(text: &str) -> Parsed<[f64; 4]> {
    let plane @ [x, y, z, _] = numbers(text)?;
    let length = Some(DVec3::new(x, y, z).length())
        .filter(|&it| it > 0.0)
        .ok_or("the normal cannot be zero")?;
    Ok(plane.map(|it| it / length))
}

pub fn size(text: &str) -> Parsed<[u32; 2]> {
    let side = |it: &str| it.trim().parse().ok().filter(|&it| it > 0);
    let size = text.split_once(['x', 'X', '×']).and_then(|(w, h)| Some([side(w)?, side(h)?]));
    size.ok_or_else(|| "a width and a height above 0 are needed, as in 1024x768".into())
}

/// Linear colour, premultiplied.
#[derive(Clone, Copy)]
pub struct Background(pub [f32; 4]);

pub fn background(text: &str) -> Parsed<Background> {
    if text.eq_ignore_ascii_case("transparent") {
        return Ok(Background([0.0; 4]));
    }
    let digits = text.strip_prefix('#').unwrap_or(text);
    let well_formed = digits.len() == 6 && digits.bytes().all(|it| it.is_ascii_hexdigit());
    let code = u32::from_str_radix(digits, 16).ok().filter(|_| well_formed);
    let [_, red, green, blue] =
        code.ok_or("six hex digits or `transparent` are needed")?.to_be_bytes();
    Ok(Background([linear(red), linear(green), linear(blue), 1.0]))
}

/// A light in the inputs' coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LightFlag {
    Sun(Point),
    Point(Point),
    Spot(Point, Point, f32),
}

pub fn light(text: &str) -> Parsed<LightFlag> {
    match text.to_lowercase().split(':').collect::<Vec<_>>()[..] {
        ["sun", toward] => Ok(LightFlag::Sun(direction(toward)?)),
        ["point", at] => Ok(LightFlag::Point(point(at)?)),
        ["spot", at, axis, cone] => Ok(LightFlag::Spot(point(at)?, direction(axis)?, angle(cone)?)),
        _ => Err("a light is sun:X,Y,Z, point:X,Y,Z or spot:X,Y,Z:DX,DY,DZ:DEG".into()),
    }
}

impl LightFlag {
    /// The light, measured from `origin`.
    pub fn seen_from(self, origin: Point) -> occulter::Result<Light> {
        let narrow = |it: Point| it.as_vec3().to_array();
        match self {
            Self::Sun(toward) => Light::sun(narrow(toward)),
            Self::Point(at) => Light::point(narrow(at - origin)),
            Self::Spot(at, axis, cone) => Light::spot(narrow(at - origin), narrow(axis), cone),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_or_refused_with_a_cause() {
        assert_eq!(point("-1, 2e1,.5"), Ok(Point::new(-1.0, 20.0, 0.5)));
        assert!(point("1,5,2,3").unwrap_err().contains("decimals take a point"));
        assert!(point("1,nan,3").is_err() && point("1e39,0,0").is_err());
        assert_eq!(light("SUN:0,2,0"), Ok(LightFlag::Sun(Point::Y)));
        assert!(light("sun:0,0,0").unwrap_err().contains("cannot be zero"));
        assert!(light("spot:0,0,0:0,1,0:180").is_err() && light("spot:0,0,0").is_err());
        assert_eq!(size("3X2"), Ok([3, 2]));
        assert!(size("0x2").is_err() && background("+12345").is_err());
        assert_eq!(background("#ff0000").unwrap().0, [1.0, 0.0, 0.0, 1.0]);
    }
}
