//! What the keys do.

use winit::keyboard::{Key, NamedKey};

use super::orbit::Motion;

/// Something that the user asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Move(Motion),
    /// Shows the whole model.
    Frame,
    Switch(Setting),
    /// Turns the first light by steps to the right and upwards.
    Light(f64, f64),
    /// Moves the section plane by steps along its normal.
    Slide(f64),
    Reload,
    Save,
    Panel,
    Redraw,
    Quit,
}

/// What a key steps through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    Backend,
    Shadows,
    Transparency,
    Opacity,
    Culling,
    Ground,
    Section,
}

impl Setting {
    /// Each with its key and its name.
    pub const ALL: [(Self, &str, &str); 7] = [
        (Self::Backend, "b", "backend"),
        (Self::Shadows, "s", "shadows"),
        (Self::Transparency, "t", "transparency"),
        (Self::Opacity, "o", "opacity"),
        (Self::Culling, "c", "culling"),
        (Self::Ground, "g", "ground"),
        (Self::Section, "x", "section"),
    ];
}

/// The controls beside those of the settings.
pub const OTHERS: [&str; 4] = [
    "drag: orbit   right drag: pan",
    "wheel: zoom   F frame   R reload",
    "arrows: light   , . section",
    "P picture   H panel   Q quit",
];

/// The lines that `--help` ends with.
pub fn help() -> Vec<String> {
    let settings = Setting::ALL.map(|(_, key, name)| format!("{} {name}", key.to_uppercase()));
    let lines = [settings.join("   ")].into_iter().chain(OTHERS.map(String::from));
    ["Controls:".into()].into_iter().chain(lines.map(|it| format!("  {it}"))).collect()
}

pub fn action(key: &Key) -> Option<Action> {
    Some(match key {
        Key::Named(NamedKey::Escape) => Action::Quit,
        Key::Named(NamedKey::ArrowLeft) => Action::Light(-1.0, 0.0),
        Key::Named(NamedKey::ArrowRight) => Action::Light(1.0, 0.0),
        Key::Named(NamedKey::ArrowUp) => Action::Light(0.0, 1.0),
        Key::Named(NamedKey::ArrowDown) => Action::Light(0.0, -1.0),
        Key::Character(text) => match text.to_lowercase().as_str() {
            "," => Action::Slide(-1.0),
            "." => Action::Slide(1.0),
            "f" => Action::Frame,
            "h" => Action::Panel,
            "p" => Action::Save,
            "q" => Action::Quit,
            "r" => Action::Reload,
            other => Action::Switch(Setting::ALL.into_iter().find(|it| it.1 == other)?.0),
        },
        _ => return None,
    })
}
