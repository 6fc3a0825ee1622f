//! Writing, interrupting, resuming and copying a bake. Whether Blender plays it is tested in `tests/` at the root.

use std::fs;
use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use eol_cloth::{CHECKPOINT_VERSION, ClothFrame, Fallback};
use eol_cloth_cache::{
    Counts, Digest, Error, Folder, Header, Lock, Mesh, Placement, Recording, SavedState, Summary, Surface, Tally,
    upkeep,
};
use tempfile::tempdir;

const KEY: &str = "0123456789abcdef";

fn header() -> Header {
    Header { frame_start: 10, keys: vec![KEY.into()], fingerprint: "stamp".into() }
}

fn live_header() -> Header {
    Header { fingerprint: "live-stamp".into(), ..header() }
}

fn lock(path: &Path) -> Lock {
    Lock::acquire(Folder::new(path)).unwrap()
}

fn input(frame: i32) -> Digest {
    Digest::of_bytes(&frame.to_le_bytes())
}

fn append(recording: &mut Recording, state: f64) {
    append_counted(recording, Counts::default());
    recording.save(&SavedState { version: CHECKPOINT_VERSION, bytes: state.to_le_bytes().into() }).unwrap();
}

fn append_counted(recording: &mut Recording, counts: Counts) {
    let surface = Surface::new(&[], (vec![], &[]), &[], &[], vec![], vec![]).unwrap();
    let placement = Placement::new(nalgebra::Matrix4::identity().into()).unwrap();
    let mesh = Mesh::new(&surface, &ClothFrame::default(), &placement);
    recording.append(&[Some(mesh)], input(recording.next_frame()), counts, vec!["warning".into()]).unwrap();
}

fn record(path: &Path, states: &[f64]) -> Recording {
    let mut recording = Recording::start(lock(path), header(), &[], Counts::default()).unwrap();
    states.iter().for_each(|&state| append(&mut recording, state));
    recording
}

fn resume(path: &Path) -> Result<(Recording, f64), Error> {
    let (recording, state) = Recording::resume(lock(path), header())?;
    Ok((recording, f64::from_le_bytes(state.bytes.try_into().unwrap())))
}

#[test]
fn resuming_gives_back_every_bit_and_checks_the_input() {
    let folder = tempdir().unwrap();
    record(folder.path(), &[1.0, 0.1 + 0.2]);
    let (recording, state) = resume(folder.path()).unwrap();
    assert_eq!((recording.next_frame(), state), (12, 0.1 + 0.2));
    assert!(recording.check(11, input(11)).is_ok());
    assert!(matches!(recording.check(11, input(10)), Err(Error::SceneChanged(11))));
}

#[test]
fn a_bake_killed_before_its_checkpoint_repeats_the_last_frame() {
    let folder = tempdir().unwrap();
    let checkpoint = folder.path().join("eol_checkpoint.bin");
    let mut recording = record(folder.path(), &[1.0]);
    let earlier = fs::read(&checkpoint).unwrap();
    append(&mut recording, 2.0);
    drop(recording);
    fs::write(&checkpoint, earlier).unwrap();
    let (recording, state) = resume(folder.path()).unwrap();
    assert_eq!((recording.next_frame(), state), (11, 1.0));
}

#[test]
fn every_flipped_bit_of_a_checkpoint_is_noticed() {
    let folder = tempdir().unwrap();
    record(folder.path(), &[1.0]);
    let path = folder.path().join("eol_checkpoint.bin");
    let sound = fs::read(&path).unwrap();
    for bit in 0..8 * sound.len() {
        let mut bytes = sound.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        fs::write(&path, bytes).unwrap();
        assert!(matches!(resume(folder.path()), Err(Error::Damaged(_) | Error::Newer)), "bit {bit}");
    }
}

#[test]
fn a_newer_bake_is_neither_read_nor_copied_nor_replaced_nor_deleted() {
    let newer_state: fn(&Path) = |path| {
        record(path, &[1.0]).save(&SavedState { version: CHECKPOINT_VERSION + 1, bytes: vec![1] }).unwrap();
    };
    let newer_manifest: fn(&Path) = |path| {
        record(path, &[1.0]);
        fs::write(path.join("eol_bake.json"), r#"{"version": 2}"#).unwrap();
    };
    for make in [newer_state, newer_manifest] {
        let (path, other) = (tempdir().unwrap(), tempdir().unwrap());
        make(path.path());
        record(other.path(), &[2.0]);
        let (newer, ours) = (Folder::new(path.path()), Folder::new(other.path()));
        let outcomes = [
            resume(path.path()).map(drop),
            Summary::read(&newer).map(drop),
            Recording::start(lock(path.path()), header(), &[], Counts::default()).map(drop),
            upkeep::copy(&newer, ours.clone()).map(drop),
            upkeep::delete(newer.clone()),
            upkeep::discard(newer.clone()),
        ];
        assert!(!upkeep::copy(&ours, newer).unwrap());
        assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(Error::Newer))), "{outcomes:?}");
        assert_eq!(fs::read_dir(path.path().join(KEY).join("meta")).unwrap().count(), 1);
        assert_eq!(resume(other.path()).unwrap().1, 2.0);
    }
}

#[test]
fn rubbish_in_a_checkpoint_is_not_taken_for_a_newer_version() {
    let folder = tempdir().unwrap();
    record(folder.path(), &[1.0]);
    fs::write(folder.path().join("eol_checkpoint.bin"), "not a checkpoint at all").unwrap();
    assert!(matches!(resume(folder.path()), Err(Error::Damaged(_))));
    record(folder.path(), &[2.0]);
    assert_eq!(resume(folder.path()).unwrap().1, 2.0);
}

#[test]
fn counts_are_kept_for_each_frame_and_only_trouble_is_listed() {
    let kind = |is_trouble| Fallback::ALL.into_iter().find(|kind| kind.is_trouble() == is_trouble).unwrap();
    let (trouble, routine, folder) = (kind(true), kind(false), tempdir().unwrap());
    let mut recording = Recording::start(lock(folder.path()), header(), &[], Counts::of([(trouble, 100)])).unwrap();
    for counts in [&[(routine, 1)][..], &[(routine, 2), (trouble, 5)], &[]] {
        append_counted(&mut recording, Counts::of(counts.iter().copied()));
    }
    let summary = Summary::read(&Folder::new(folder.path())).unwrap();
    assert_eq!(summary.trouble, [(11, [(trouble.to_string(), 5)].into())].into());
    assert_eq!(summary.fallbacks, [(trouble.to_string(), 105), (routine.to_string(), 3)].into());
    assert_eq!(summary.uncounted_frames, 0);
}

/// This is a manifest as version 1 writes it. It must stay readable.
#[test]
fn version_1_of_the_manifest_is_read() {
    let folder = tempdir().unwrap();
    let manifest = r#"{"version": 1, "header": {"frame_start": 10, "keys": ["0123456789abcdef"], "stamp": "stamp"},
        "warnings": ["warning"], "frames": [{"input": 1, "bytes": 5}, {"input": 2, "bytes": 6}]}"#;
    fs::write(folder.path().join("eol_bake.json"), manifest).unwrap();
    let bytes = 11 + manifest.len() as u64;
    assert_eq!(
        Summary::read(&Folder::new(folder.path())).unwrap(),
        Summary {
            header: header(),
            frame_end: 11,
            bytes,
            warnings: vec!["warning".into()],
            first_damaged: Some(10),
            trouble: [].into(),
            fallbacks: Tally::new(),
            uncounted_frames: 2
        }
    );
}

#[test]
fn a_shorter_bake_leaves_no_old_frames() {
    let folder = tempdir().unwrap();
    record(folder.path(), &[1.0, 2.0, 3.0]);
    record(folder.path(), &[1.0]);
    assert_eq!(fs::read_dir(folder.path().join(KEY).join("meta")).unwrap().count(), 1);
}

#[test]
fn a_copy_goes_its_own_way() {
    let (one, other) = (tempdir().unwrap(), tempdir().unwrap());
    record(one.path(), &[1.0]);
    let source = Folder::new(one.path());
    assert!(upkeep::copy(&source, source.clone()).unwrap());
    assert!(upkeep::copy(&source, Folder::new(other.path())).unwrap());
    append(&mut resume(one.path()).unwrap().0, 2.0);
    assert_eq!(resume(one.path()).unwrap().1, 2.0);
    upkeep::delete(source).unwrap();
    assert!(!one.path().exists());
    assert_eq!(resume(other.path()).unwrap().1, 1.0);
}

#[test]
fn a_copy_completes_a_part_of_itself_and_replaces_nothing() {
    let (one, other) = (tempdir().unwrap(), tempdir().unwrap());
    let (source, target) = (Folder::new(one.path()), Folder::new(other.path()));
    record(other.path(), &[2.0]);
    assert!(!upkeep::copy(&source, target.clone()).unwrap());
    record(one.path(), &[1.0]);
    assert!(!upkeep::copy(&source, target.clone()).unwrap());
    assert_eq!(resume(other.path()).unwrap().1, 2.0);
    fs::remove_file(other.path().join("eol_checkpoint.bin")).unwrap();
    assert!(upkeep::copy(&source, target).unwrap());
    assert_eq!(resume(other.path()).unwrap().1, 1.0);
}

#[test]
fn a_locked_folder_names_its_holder_and_is_left_alone() {
    let (path, other) = (tempdir().unwrap(), tempdir().unwrap());
    let (folder, recording) = (Folder::new(path.path()), record(path.path(), &[1.0]));
    let holder = Lock::holder(&folder).unwrap();
    assert!(holder.ends_with(&format!("(process {})", std::process::id())), "{holder}");
    let outcomes = [
        Lock::acquire(folder.clone()).map(drop),
        upkeep::delete(folder.clone()),
        upkeep::warn(folder.clone(), vec![]),
        upkeep::copy(&folder, Folder::new(other.path())).map(drop),
    ];
    assert!(outcomes.iter().all(|outcome| outcome.as_ref().is_err_and(|error| error.to_string().contains(&holder))));
    drop(recording);
    assert_eq!(Lock::holder(&folder), None);
    assert_eq!(resume(path.path()).unwrap().1, 1.0);
}

#[test]
fn the_files_of_a_holder_that_died_lock_nothing() {
    let path = tempdir().unwrap();
    fs::write(path.path().join("eol_lock"), "").unwrap();
    fs::write(path.path().join("eol_holder.txt"), "a Blender that crashed").unwrap();
    assert_eq!(Lock::holder(&Folder::new(path.path())), None);
    drop(lock(path.path()));
    assert!(!path.path().exists());
}

#[test]
fn one_holder_at_a_time_while_others_come_and_go() {
    let (path, holders, turns) = (tempdir().unwrap(), AtomicUsize::new(0), AtomicUsize::new(0));
    let contend = || {
        for _lock in (0..200).filter_map(|_| Lock::acquire(Folder::new(path.path().join("bake"))).ok()) {
            assert_eq!(holders.fetch_add(1, SeqCst), 0);
            std::thread::yield_now();
            holders.fetch_sub(1, SeqCst);
            turns.fetch_add(1, SeqCst);
        }
    };
    std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(contend))));
    assert!(turns.into_inner() >= 200);
}

#[test]
fn a_recording_stops_once_something_else_has_written_its_manifest() {
    let path = tempdir().unwrap();
    let mut recording = record(path.path(), &[1.0]);
    fs::write(path.path().join("eol_bake.json"), "theirs").unwrap();
    assert!(matches!(recording.append(&[None], input(11), Counts::default(), vec![]), Err(Error::Taken(_))));
    assert!(matches!(recording.save(&SavedState { version: 1, bytes: vec![] }), Err(Error::Taken(_))));
    assert_eq!(fs::read_dir(path.path().join(KEY).join("meta")).unwrap().count(), 1);
}

#[test]
fn playback_neither_replaces_nor_continues_nor_discards_a_bake() {
    let path = tempdir().unwrap();
    let start_live = || Recording::start(lock(path.path()), live_header(), &[], Counts::default());
    append(&mut start_live().unwrap(), 2.0);
    upkeep::discard(Folder::new(path.path())).unwrap();
    assert!(!path.path().exists());
    record(path.path(), &[1.0]);
    assert!(matches!(start_live(), Err(Error::Taken(_))));
    assert!(matches!(Recording::resume(lock(path.path()), live_header()), Err(Error::Taken(_))));
    upkeep::discard(Folder::new(path.path())).unwrap();
    assert_eq!(resume(path.path()).unwrap().1, 1.0);
}
