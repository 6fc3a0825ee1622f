//! What can be seen to be wrong on a frame, and what a bake makes of that for the artist.

use std::fmt;

/// A warning is one paragraph of a narrow panel.
const RANGES_IN_A_SENTENCE: usize = 3;

/// Each name is a collider's.
#[derive(Clone, Debug, PartialEq)]
pub enum Flaw {
    /// The cloth began inside it, and is not out yet.
    StartsInside(String),
    /// Its pins keep it inside.
    PinnedInside(String),
    /// It was let through where it left no room.
    Pinched(String),
    Tangled,
    /// One of its cords passes through this collider or cloth.
    Threaded(String),
    OpenSeam,
    TooSmall,
}

/// One cloth's flaw.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub cloth: String,
    pub flaw: Flaw,
    /// At its worst: the area of a crossing, the width of an open seam, or the strain of cloth that is too small.
    pub size: f64,
    /// Of the place where it is worst.
    pub height: f64,
    /// The first and the last of each run of frames that has it.
    pub frames: Vec<[i32; 2]>,
}

/// The frames of a simulation that a shot shows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shown {
    /// How many come before the first.
    pub lead_in: i32,
    /// The first one's number in the shot.
    pub first: i32,
}

impl Finding {
    /// One for each cloth and flaw, from those of single frames in their order. What passes within the lead-in is left out.
    pub(crate) fn summed(singles: &[Self], Shown { lead_in, first }: Shown) -> Vec<Self> {
        let mut sums: Vec<Self> = Vec::new();
        for single in singles.iter().filter(|each| each.frames[0][0] >= lead_in || each.flaw == Flaw::TooSmall) {
            let frame = first + (single.frames[0][0] - lead_in).max(0);
            let Some(sum) = sums.iter_mut().find(|sum| sum.cloth == single.cloth && sum.flaw == single.flaw) else {
                sums.push(Self { frames: vec![[frame; 2]], ..single.clone() });
                continue;
            };
            if single.size > sum.size {
                (sum.size, sum.height) = (single.size, single.height);
            }
            match sum.frames.last_mut() {
                Some([_, last]) if frame <= *last + 1 => *last = frame,
                _ => sum.frames.push([frame; 2]),
            }
        }
        sums
    }
}

/// Of some runs of frames.
pub(crate) fn when(frames: &[[i32; 2]]) -> String {
    let range =
        |&[first, last]: &[i32; 2]| if first == last { format!("{first}") } else { format!("{first} to {last}") };
    let (listed, more) = frames.split_at(frames.len().min(RANGES_IN_A_SENTENCE));
    let more: i32 = more.iter().map(|[first, last]| last - first + 1).sum();
    let plural = if matches!(frames[..], [[first, last]] if first == last) { "" } else { "s" };
    let rest = if more > 0 { format!(" and {more} more") } else { String::new() };
    format!("on frame{plural} {}{rest}", Vec::from_iter(listed.iter().map(range)).join(", "))
}

/// To two digits, or to a whole number.
pub(crate) fn rounded(value: f64) -> String {
    format!("{value:.*}", (1.0 - value.log10().floor()).clamp(0.0, 6.0) as usize)
}

impl fmt::Display for Finding {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (Self { cloth, flaw, size, height, .. }, when) = (self, when(&self.frames));
        let shows = format!("Up to {} cm² of that shows {when}", rounded(1e4 * size));
        formatter.write_str(&match flaw {
            Flaw::StartsInside(collider) => format!(
                "'{cloth}' starts partly inside '{collider}'. {shows}. Move it out, or give it a Lead-in to be led out in"
            ),
            Flaw::PinnedInside(collider) => format!(
                "'{cloth}' starts partly inside '{collider}', and is pinned there. {shows}. Move its pins out, or unpin them"
            ),
            Flaw::Pinched(collider) => format!(
                "'{cloth}' is pinched against '{collider}', which passes through it. {shows}. Change the animation to leave \
                 room for the cloth"
            ),
            Flaw::Tangled => format!(
                "'{cloth}' starts out crossing cloth. {shows}. Pull deep crossings apart, give garments a Layer each, or add \
                 a Lead-in"
            ),
            Flaw::Threaded(other) => format!(
                "A cord of '{cloth}' passes through '{other}' at a height of {height:.2} m, {when}. Start it clear of that, cut \
                 a hole for it, or pin or tie it there"
            ),
            Flaw::OpenSeam => format!(
                "'{cloth}' has a seam that does not close. It gapes by up to {} cm at a height of {height:.2} m, {when}. Look \
                 there for sewing edges that cross each other or the body, or cut the garment larger",
                rounded(100.0 * size)
            ),
            Flaw::TooSmall => format!(
                "'{cloth}' is too small. Once it is sewn, it is stretched by {:.0}% at a height of {height:.2} m. Cut it larger \
                 there, or lower its Shrink",
                100.0 * size
            ),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on(frame: i32, flaw: Flaw, size: f64) -> Finding {
        Finding { cloth: "Shirt".into(), flaw, size, height: size, frames: vec![[frame; 2]] }
    }

    #[test]
    fn frames_are_numbered_as_in_the_shot_and_the_lead_in_does_not_count() {
        let pinch = |frame, size| on(frame, Flaw::Pinched("Body".into()), size);
        let mut singles = vec![on(2, Flaw::Tangled, 1.0), on(3, Flaw::TooSmall, 0.234), pinch(9, 1.0)];
        singles.extend([10, 11, 12, 14, 20, 22, 23].map(|frame| pinch(frame, 1e-4 * f64::from(frame % 20))));
        let texts = Finding::summed(&singles, Shown { lead_in: 10, first: 101 }).into_iter().map(|sum| sum.to_string());
        let [small, pinched] = &Vec::from_iter(texts)[..] else { panic!("two warnings") };
        assert!(small.contains("stretched by 23% at a height of 0.23 m"), "{small}");
        assert!(pinched.contains("Up to 14 cm² of that shows on frames 101 to 103, 105, 111 and 2 more."), "{pinched}");
    }
}
