//! Writing, interrupting, resuming and copying a bake. Whether Blender plays it is tested in `tests/` at the root.

use std::fs;
use std::path::Path;

use eol_cloth::ClothFrame;
use eol_cloth_cache::{Digest, Error, Folder, Header, Mesh, Placement, Recording, Summary, Surface};
use tempfile::tempdir;

const KEY: &str = "0123456789abcdef";
const STATE_VERSION: u32 = 7;

fn header() -> Header {
    Header { frame_start: 10, keys: vec![KEY.into()], stamp: "stamp".into() }
}

fn append(recording: &mut Recording, state: f64) {
    let surface = Surface::new(&[], vec![], &[], vec![], vec![]).unwrap();
    let placement = Placement::new(nalgebra::Matrix4::identity().into()).unwrap();
    let mesh = Mesh::new(&surface, &ClothFrame::default(), &placement);
    recording.append(&[mesh], Digest::of(&recording.next_frame()), vec!["warning".into()]).unwrap();
    recording.save(&state).unwrap();
}

fn record(path: &Path, states: &[f64]) -> Recording {
    let mut recording = Recording::start(Folder::new(path), header(), &[], STATE_VERSION).unwrap();
    states.iter().for_each(|&state| append(&mut recording, state));
    recording
}

fn resume(path: &Path) -> Result<(Recording, f64), Error> {
    Recording::resume(Folder::new(path), header(), STATE_VERSION)
}

#[test]
fn resuming_gives_back_every_bit_and_checks_the_input() {
    let folder = tempdir().unwrap();
    record(folder.path(), &[1.0, 0.1 + 0.2]);
    let (recording, state) = resume(folder.path()).unwrap();
    assert_eq!((recording.next_frame(), state), (12, 0.1 + 0.2));
    assert!(recording.check(11, Digest::of(&11)).is_ok());
    assert!(matches!(recording.check(11, Digest::of(&10)), Err(Error::SceneChanged(11))));
}

#[test]
fn a_bake_killed_before_its_checkpoint_repeats_the_last_frame() {
    let folder = tempdir().unwrap();
    let checkpoint = folder.path().join("eol_checkpoint.bin");
    let mut recording = record(folder.path(), &[1.0]);
    let earlier = fs::read(&checkpoint).unwrap();
    append(&mut recording, 2.0);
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
        assert!(matches!(resume(folder.path()), Err(Error::Damaged(_) | Error::OtherVersion)), "bit {bit}");
    }
}

#[test]
fn other_versions_are_refused() {
    let folder = tempdir().unwrap();
    record(folder.path(), &[1.0]);
    let newer = Recording::resume::<f64>(Folder::new(folder.path()), header(), STATE_VERSION + 1);
    assert!(matches!(newer, Err(Error::OtherVersion)));
    fs::write(folder.path().join("eol_bake.json"), r#"{"version": 2}"#).unwrap();
    assert!(matches!(resume(folder.path()), Err(Error::OtherVersion)));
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
        Summary { header: header(), frame_end: 11, bytes, warnings: vec!["warning".into()], first_damaged: Some(10) }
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
    let mut recording = record(one.path(), &[1.0]);
    let source = Folder::new(one.path());
    source.copy_to(&source).unwrap();
    source.copy_to(&Folder::new(other.path())).unwrap();
    append(&mut recording, 2.0);
    assert_eq!(resume(one.path()).unwrap().1, 2.0);
    source.delete().unwrap();
    assert!(!one.path().exists());
    source.copy_to(&Folder::new(other.path())).unwrap();
    assert_eq!(resume(other.path()).unwrap().1, 1.0);
}
