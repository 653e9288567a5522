//! Enums whose values have a name for flags and files, and a title for the window.

/// Defines such an enum. Each variant's doc comment is also its help text. Its title is its name,
/// unless `as` gives another.
#[macro_export]
macro_rules! choice {
    ($(#[$meta:meta])* $visibility:vis enum $name:ident {
        $(#[doc = $help:literal] $variant:ident = $text:literal $(as $title:literal)?,)+
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        $visibility enum $name {
            $(#[doc = $help] #[serde(rename = $text)] $variant,)+
        }

        impl $crate::choice::Choice for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }

            fn title(self) -> &'static str {
                match self { $(Self::$variant => [$($title,)? $text][0]),+ }
            }

            fn help(self) -> &'static str {
                match self { $(Self::$variant => $help.trim_start()),+ }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::choice::Choice::name(*self))
            }
        }
    };
}

/// One of a fixed list of named values.
pub trait Choice: Copy + 'static {
    const ALL: &'static [Self];

    /// In flags and files.
    fn name(self) -> &'static str;

    /// In the window.
    fn title(self) -> &'static str;

    /// One sentence, in a scientist's words.
    fn help(self) -> &'static str;

    fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|value| value.name().eq_ignore_ascii_case(name))
    }
}
