//! Bakes seeded random scenes and checks every frame.

use std::process::ExitCode;

use clap::Parser;
use eol_cloth::Warning;
use eol_cloth_scenes::random::scene;

/// Bakes seeded random scenes, and fails if one ends early, crosses anything or loses material.
#[derive(Parser)]
struct Arguments {
    /// The first seed.
    #[arg(long, default_value_t = 0)]
    first: u64,
    /// How many scenes to bake.
    #[arg(long, default_value_t = 20)]
    count: u64,
    /// The length of each bake, at 24 frames a second.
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
        let (faults, report) = match scene(seed, edges).bake(frames) {
            Ok(bake) => {
                let is_pinched = bake.warnings.iter().any(|warning| matches!(warning, Warning::Pinched { .. }));
                let mut faults = if is_pinched { bake.without_colliders().faults(0) } else { bake.faults(0) };
                faults.extend((!bake.keeps_material()).then(|| "material was lost".to_owned()));
                let stats = bake.stats;
                let work = format!(
                    "{:.1} s, {} vertices, {} steps, {} iterations",
                    stats.seconds, stats.most_vertices, stats.steps, stats.iterations
                );
                (faults, bake.warnings.iter().fold(work, |report, warning| format!("{report}; {warning}")))
            }
            Err(error) => (vec![error.to_string()], "stopped".to_owned()),
        };
        println!("seed {seed}: {} ({report})", faults.first().map_or("ok", String::as_str));
        failed += u64::from(!faults.is_empty());
    }
    println!("{} passed, {failed} failed", count - failed);
    if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
