//! Camera paths, and the names of their frames' files.

use std::path::{Path, PathBuf};

use super::camera::Pose;
use crate::failure::{Failure, Outcome};

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields, expecting = r#"{"eye": [x, y, z], "target": [x, y, z]}"#)]
struct Step {
    eye: [f64; 3],
    target: [f64; 3],
}

/// The poses in a `--path` file; at least one.
pub fn read(path: &Path) -> Outcome<Vec<Pose>> {
    if let Some(name) = path.to_str().and_then(|it| it.strip_prefix("builtin:")) {
        return crate::builtin::path(name);
    }
    let bytes = std::fs::read(path).map_err(|error| Failure::file(path, error))?;
    parse(&occulter_formats::decode_text(&bytes)).map_err(|cause| Failure::file(path, cause))
}

fn parse(text: &str) -> Result<Vec<Pose>, String> {
    let steps: Vec<Step> = serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        let hint = if message.starts_with("trailing characters") && text.contains(',') {
            "; a point has three numbers, and decimals take a dot"
        } else if message.starts_with("expected value") {
            "; the file must be plain JSON, without comments, NaN or Infinity"
        } else if error.is_eof() {
            "; the file is empty or cut short"
        } else {
            ""
        };
        format!("{error}{hint}")
    })?;
    if steps.is_empty() {
        return Err("the path has no frames".into());
    }
    let pose = |(frame, Step { eye, target }): (usize, Step)| match eye == target {
        true => Err(format!("frame {frame}: the eye and the target are the same point")),
        false => Ok(Pose { eye: eye.into(), target: target.into() }),
    };
    steps.into_iter().enumerate().map(pose).collect()
}

/// The file for one of `frames` frames: `pattern` with `{}` replaced. A name without `{}` takes the
/// last frame alone.
pub fn file_of(pattern: &Path, frame: usize, frames: usize) -> Option<PathBuf> {
    match pattern.to_str().filter(|it| it.contains("{}")) {
        Some(pattern) => Some(pattern.replace("{}", &frame.to_string()).into()),
        None => (frame + 1 == frames).then(|| pattern.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_path_says_why() {
        let cause = |text| parse(text).unwrap_err();
        assert!(cause("").contains("empty") && cause("// walk\n[]").contains("comments"));
        assert!(cause("[]").contains("no frames"));
        assert!(cause(r#"[{"eye": [1,5,2,3], "target": [0,0,0]}]"#).contains("decimals"));
        assert!(cause("[\n{\"eye\": [1,2,3]}]").contains("`target` at line 2"));
        assert!(cause(r#"[{"eye": [1,2,3], "target": [1,2,3]}]"#).contains("frame 0"));
    }
}
