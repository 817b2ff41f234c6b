//! The size that a policy runs at.

use std::fmt;

use pagemata_sdk::Model;
use serde::Serialize;

/// Flattened into a result, it is one field: `frames` or `window`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Size {
    /// Model A's n.
    Frames(u64),
    /// Model B's T, in references.
    Window(u64),
}

impl Size {
    pub const MAX_FRAMES: u64 = u32::MAX as u64;
    pub const MAX_WINDOW: u64 = 10u64.pow(18);

    pub fn new(model: Model, value: u64) -> Self {
        match model {
            Model::A => Self::Frames(value),
            Model::B => Self::Window(value),
        }
    }

    pub fn value(self) -> u64 {
        match self {
            Self::Frames(value) | Self::Window(value) => value,
        }
    }

    pub fn frames(self) -> Option<u64> {
        match self {
            Self::Frames(frames) => Some(frames),
            Self::Window(_) => None,
        }
    }

    pub fn window(self) -> Option<u64> {
        match self {
            Self::Frames(_) => None,
            Self::Window(window) => Some(window),
        }
    }
}

/// As tables show it: `n=64` or `T=1000`.
impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Frames(frames) => write!(f, "n={frames}"),
            Self::Window(window) => write!(f, "T={window}"),
        }
    }
}

/// For `#[serde(flatten, with = "frames_and_window")]`: a size as both fields, of which the one
/// that does not apply is null.
pub mod frames_and_window {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Size;

    #[derive(Serialize, Deserialize)]
    struct Fields {
        frames: Option<u64>,
        window: Option<u64>,
    }

    pub fn serialize<T, S>(size: &T, serializer: S) -> Result<S::Ok, S::Error>
    where
        T: Copy + Into<Option<Size>>,
        S: Serializer,
    {
        let size: Option<Size> = (*size).into();
        let fields = Fields {
            frames: size.and_then(Size::frames),
            window: size.and_then(Size::window),
        };
        fields.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<Size>, D::Error> {
        let Fields { frames, window } = Fields::deserialize(deserializer)?;
        Ok(frames.map(Size::Frames).or(window.map(Size::Window)))
    }
}
