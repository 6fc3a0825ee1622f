//! Bakes seeded random scenes and checks every frame.

use std::process::ExitCode;

use clap::Parser;
use eol_cloth::Fallback;
use eol_cloth_scenes::soak::{Verdict, check};
use eol_cloth_scenes::stage::Bake;

/// Bakes seeded random scenes, and fails if one ends early, stalls, crosses anything, loses material or resumes differently.
#[derive(Parser)]
struct Arguments {
    /// The first seed.
    #[arg(long, default_value_t = 0)]
    first: u64,
    /// How many scenes to bake.
    #[arg(long, default_value_t = 20)]
    count: u64,
    /// The length of each bake, at 24 frames a second. A figure needs 48 to come to rest.
    #[arg(long, default_value_t = 48)]
    frames: usize,
    /// The number of finest edges across a sheet. The add-on's default is 128.
    #[arg(long, default_value_t = 48.0)]
    edges: f64,
}

fn main() -> ExitCode {
    let Arguments { first, count, frames, edges } = Arguments::parse();
    let mut failed = 0;
    for seed in first..first + count {
        let Verdict { mut faults, bake, features } = check(seed, edges, frames);
        faults.extend(bake.iter().filter(|bake| bake.has_stalled()).map(|_| "a frame stalled".to_owned()));
        let report = bake.as_ref().map_or_else(|| "stopped".to_owned(), describe);
        let report = features.iter().fold(report, |report, feature| format!("{report}, with {feature}"));
        println!("seed {seed}: {} ({report})", faults.first().map_or("ok", String::as_str));
        failed += u64::from(!faults.is_empty());
    }
    println!("{} passed, {failed} failed", count - failed);
    if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn describe(bake: &Bake) -> String {
    let stats = bake.stats;
    let work = format!(
        "{:.1} s, slowest frame {:.1}x, {} vertices, {} steps",
        stats.seconds,
        bake.slowest_ratio(),
        stats.most_vertices,
        stats.steps
    );
    let troubles = Fallback::ALL.into_iter().filter(|&kind| kind.is_trouble() && bake.count(kind) > 0);
    troubles.fold(work, |report, kind| format!("{report}, {} {}", kind.name(), bake.count(kind)))
}
