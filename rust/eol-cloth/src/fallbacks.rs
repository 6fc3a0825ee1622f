//! What the solver approximated or gave up on, counted for each frame.

use std::fmt;
use std::ops::AddAssign;

macro_rules! fallbacks {
    ($($kind:ident, $name:literal, $is_trouble:literal, $words:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Fallback {
            $(#[doc = $words] $kind,)*
        }

        impl Fallback {
            pub const ALL: [Self; [$($name),*].len()] = [$(Self::$kind),*];

            /// A key that stays the same in every release, for stored counts.
            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            /// Whether it can show in the picture. The other kinds are routine.
            pub fn is_trouble(self) -> bool {
                [$($is_trouble),*][self as usize]
            }
        }

        impl fmt::Display for Fallback {
            fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str([$($words),*][*self as usize])
            }
        }
    };
}

fallbacks! {
    Trapped, "trapped", true, "Vertices inside a collider";
    Tangled, "tangled", true, "Vertices where cloth crosses cloth";
    LeftBehind, "left_behind", true, "Vertices stopped to avoid a crossing";
    Overpulled, "overpulled", true, "Pins that gave way";
    OpenStitch, "open_stitch", true, "Ends of stitches that cannot close";
    Coasted, "coasted", true, "Vertices that coasted through a step";
    Uncleared, "uncleared", true, "Input vertices whose faces cut a collider";
    Hidden, "hidden", false, "Vertices whose trouble cannot be seen";
    Crushed, "crushed", false, "Vertices that a collider was let through";
    Overstretched, "overstretched", false, "Faces stretched past their strain limit";
    Squeezed, "squeezed", false, "Vertices squeezed between colliders";
    Projected, "projected", false, "Vertices nudged apart after the solve";
    Unconverged, "unconverged", false, "Steps cut short";
    LinearLimit, "linear_limit", false, "Linear solves cut short";
    ProgramLimit, "program_limit", false, "Quadratic programs cut short";
    Transfer, "transfer", false, "Creases that kept their old velocity";
    Unwelded, "unwelded", false, "Closed stitches that are not welded";
}

/// How often each kind happened. A vertex, pin or stitch counts once in a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fallbacks([u32; Fallback::ALL.len()]);

impl Fallbacks {
    pub fn count(&self, kind: Fallback) -> u32 {
        self.0[kind as usize]
    }

    /// The kinds that happened, with their counts.
    pub fn iter(&self) -> impl Iterator<Item = (Fallback, u32)> + use<> {
        Fallback::ALL.into_iter().zip(self.0).filter(|&(_, count)| count > 0)
    }

    pub(crate) fn add(&mut self, kind: Fallback, count: usize) {
        self.0[kind as usize] += count as u32;
    }
}

impl AddAssign for Fallbacks {
    fn add_assign(&mut self, other: Self) {
        other.iter().for_each(|(kind, count)| self.add(kind, count as usize));
    }
}

/// The kinds that happened at one vertex during a frame.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Marks(u32);

impl Marks {
    pub fn add(&mut self, kind: Fallback) {
        self.0 |= 1 << kind as u32;
    }

    pub fn has(self, kind: Fallback) -> bool {
        self.0 >> kind as u32 & 1 == 1
    }

    pub fn replace(&mut self, old: Fallback, new: Fallback) {
        self.0 &= !(1 << old as u32);
        self.add(new);
    }

    /// 1 for trouble, a half for such as cannot be seen, and otherwise 0.
    pub fn trouble(self) -> f64 {
        if self.iter().any(Fallback::is_trouble) { 1.0 } else { f64::from(self.has(Fallback::Hidden)) / 2.0 }
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Fallback> {
        Fallback::ALL.into_iter().filter(move |&kind| self.has(kind))
    }
}
