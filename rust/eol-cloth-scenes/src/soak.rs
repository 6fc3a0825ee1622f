//! Bakes one seeded random scene, and checks every frame.

use eol_cloth::Fallback;

use crate::mixing::mix;
use crate::stage::{Bake, Stage};
use crate::{fitted, outfit, random};

/// A frame has stalled if it takes this many times as long as the upper quartile, or as a tenth of a second. Landing alone takes up
/// to half of that.
const STALL: f64 = 15.0;
/// Cloth within this many metres of a pin may stay in the figure that the pin is in.
const COLLAR: f64 = 0.2;
/// A bake is resumed from its middle for this many frames. A state that the checkpoint lacks shows in the first few.
const RESUMED_FRAMES: usize = 4;
/// No more skin than this may show through tight clothes, in m².
pub const FINGERNAIL: f64 = 1e-4;

pub struct Verdict {
    pub faults: Vec<String>,
    pub bake: Option<Bake>,
    /// Those that were mixed in.
    pub features: Vec<&'static str>,
}

fn is_fitted(seed: u64) -> bool {
    seed % 3 == 1 && seed / 12 % 2 == 1
}

/// Seeds take turns to drop sheets on props, to dress a figure, and to throw things at a sheet that may tear. In every
/// other dozen the figures' clothes are tight.
pub fn scene(seed: u64, edges: f64) -> Stage {
    let dressed = if is_fitted(seed) { fitted::scene } else { outfit::scene };
    [random::scene, dressed, random::stunt][(seed % 3) as usize](seed / 3, edges)
}

/// In the dozens with tight clothes, the other scenes have features mixed in.
pub fn check(seed: u64, edges: f64, frames: usize) -> Verdict {
    let (mut stage, is_figure) = (scene(seed, edges), seed % 3 == 1);
    let features = if !is_figure && seed / 12 % 2 == 1 { mix(&mut stage, seed) } else { Vec::new() };
    let bake = match stage.bake(frames) {
        Ok(bake) => bake,
        Err(error) => return Verdict { faults: vec![error.to_string()], bake: None, features },
    };
    let may_cross = bake.count(Fallback::Crushed) > 0 || !bake.shots[0].crossings().is_empty();
    let mut faults = if may_cross { bake.untold_faults() } else { bake.faults(0) };
    if is_fitted(seed) {
        let (bare, open) = (bake.barest(), bake.count(Fallback::OpenStitch));
        faults.extend((bare > FINGERNAIL).then(|| format!("{:.1} cm² of skin shows", 1e4 * bare)));
        faults.extend((open > 0).then(|| "a seam is open".to_owned()));
    }
    faults.extend((!bake.keeps_material()).then(|| "material was lost".to_owned()));
    // A figure ends as it began, with room for its clothes.
    let left = if is_figure { bake.crossings_left(&stage, COLLAR) } else { 0 };
    faults.extend((left > 0).then(|| format!("{left} crossings are left at the end")));
    faults.extend((!stage.resumes(&bake, RESUMED_FRAMES)).then(|| "it resumes to other bits".to_owned()));
    Verdict { faults, bake: Some(bake), features }
}

impl Bake {
    /// The slowest frame's time over a usual one's.
    pub fn slowest_ratio(&self) -> f64 {
        let mut times: Vec<f64> = self.seconds.windows(2).map(|two| two[1] - two[0]).collect();
        times.sort_by(f64::total_cmp);
        times.last().map_or(0.0, |slowest| slowest / times[times.len() * 3 / 4].max(0.1))
    }

    pub fn has_stalled(&self) -> bool {
        self.slowest_ratio() > STALL
    }
}
