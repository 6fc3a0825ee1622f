//! The distances that depend on each other, each in gaps. The assertions at the end say how.

/// A pair that starts closer than this has no side to be kept on.
pub const COINCIDENT: f64 = 1e-6;
/// Faces within this are in the same place, up to the rounding of single-precision input.
pub const SAME_PLACE: f64 = 0.01;
/// The subdivided surface of a face with a rider keeps this, which is less than contact leaves it.
pub const SUBDIVIDED_CREASE: f64 = 0.1;
/// A path that takes a pair within this is a hit. It leaves room for a trial's overlap above, and for a frame's rounding to
/// single precision below.
pub const FLOOR: f64 = 0.15;
/// Cloth that starts closer than this to a collider is eased out.
pub const TOUCHING: f64 = 0.2;
/// A face of the input that is shown nearer to a collider than this is lifted,
pub const INPUT_TOO_NEAR: f64 = 0.25;
/// to this.
pub const INPUT_LIFTED: f64 = 0.5;
/// Projection parts pairs to this, and a lift may close them to it. The next step's contact does the rest, and less of a
/// push is less of a jolt.
pub const PARTED: f64 = 2.0 * FLOOR;
/// A contact doubles its load within an overlap of this.
pub const COMPLIANCE: f64 = 0.3;
/// The faces around an EoL vertex keep this from its collider. They must be able to fold around the feature while the
/// vertex alone carries the load.
pub const CREASE_GAP: f64 = 0.35;
/// Those around one keep this where either side is a cord, whose tube would show. It is just less than its seat leaves them.
pub const CORD_CREASE_GAP: f64 = 0.92;
/// That seat is at most this high, which is the mitre of a turn of 120°.
pub const MITRE: f64 = 2.0;
/// A converged trial may overlap by this.
pub const CONVERGED_OVERLAP: f64 = 0.5;
/// A feature may end this far from where its riders expected it. Any further, and it would meet the faces beside them.
pub const OUTRUN: f64 = 0.5;
/// The subdivided surface keeps this. Resting cloth has more, so what is flat is not lifted.
pub const SUBDIVIDED: f64 = 0.6;
/// New faces keep this, or as much as the old ones did. The next step restores the rest without a jolt.
pub const EDITED: f64 = 0.6;
/// A contact that a trial leaves with less than this is tested for a pinch. Resting ones keep more.
pub const PRESSED: f64 = 0.7;
/// Pairs closer than this are in contact, or about to be. Resting pairs stray less, so they stay listed.
pub const REACH: f64 = 1.4;
/// Pairs are listed within this beyond `REACH`.
pub const LEEWAY: f64 = 0.5;
/// A vertex's pairs are listed again once it ends this far from where they were. Until then those that are left out keep
/// their whole gap.
pub const STRAYING: f64 = REACH + LEEWAY - 1.0;
/// A vertex within this of where cloth touches a feature rides on it as it is, since a new one would be less than a
/// thickness away.
pub const BOARDING: f64 = 2.0;
/// One that lifts twice as far is released, so that it does not board and leave in turn.
pub const LIFT_OFF: f64 = 2.0 * BOARDING;
/// Colliders that overlap by more than this have certainly no room. From a shallower overlap, as in a wedge, cloth may still
/// slip out.
pub const CRUSHING: f64 = 8.0;
/// Cloth with less room than this may be squeezed: it is what ten layers take.
pub const NARROW: f64 = 20.0;
/// Squeezed cloth that would have to slip by this has no room. That is about how far a closing knee drives its fold in a step.
pub const FARTHEST_SLIP: f64 = 30.0;

const _: () = {
    // Copies of a face are parted before contact could lose their sides.
    assert!(COINCIDENT < SAME_PLACE && SAME_PLACE < FLOOR);
    // Nothing that moves cloth leaves it a hit: the start, projection, a resting contact, a solve or an edit.
    assert!(
        FLOOR < TOUCHING
            && FLOOR < PARTED
            && FLOOR < 1.0 - COMPLIANCE
            && FLOOR < 1.0 - CONVERGED_OVERLAP
            && FLOOR < EDITED
    );
    // A feature that misses its riders' guess stays out of the faces beside them.
    assert!(OUTRUN < 1.0 - CREASE_GAP);
    // Cloth at rest is neither lifted nor taken to be pinched, and nor is an edited face lifted.
    assert!(SUBDIVIDED <= EDITED && EDITED < PRESSED && PRESSED <= 1.0 - COMPLIANCE);
    assert!(SUBDIVIDED_CREASE < CREASE_GAP * (1.0 - CONVERGED_OVERLAP));
    assert!(INPUT_TOO_NEAR < INPUT_LIFTED && INPUT_LIFTED <= 1.0 - CONVERGED_OVERLAP);
    // A listed contact can board, and does not leave at once.
    assert!(1.0 < REACH && LEEWAY < STRAYING && REACH < BOARDING && BOARDING < LIFT_OFF);
    assert!(MITRE < LIFT_OFF && CORD_CREASE_GAP * crate::cord::CLEARANCE > 1.0);
    assert!(CRUSHING < NARROW && NARROW < FARTHEST_SLIP);
};
