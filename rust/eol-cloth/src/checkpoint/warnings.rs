//! The warnings that earlier releases stored by their kind.

use super::version_2::Warning as Stored;
use crate::error::Warning;

pub fn in_words(stored: Stored) -> String {
    match stored {
        Stored::Overpulled { cloth } => Warning::Overpulled { cloth }.to_string(),
        Stored::LooseStitches { cloth } => Warning::LooseStitches { cloth }.to_string(),
        Stored::Overfilled { cloth } => Warning::Overfilled { cloth }.to_string(),
        Stored::Pinched { cloth, collider } => {
            format!("'{cloth}' is pinched against '{collider}' and may cross it. Leave more room for the cloth")
        }
        Stored::StartsTangled { cloth } => {
            format!("'{cloth}' starts out crossing cloth. Shallow crossings come undone; pull deeper ones apart")
        }
        Stored::StartsInside { cloth, collider } => {
            format!("'{cloth}' starts partly inside '{collider}'. What is not pinned there is led out")
        }
        Stored::OpenSeam { cloth } => format!(
            "'{cloth}' has a seam that does not close. Look for sewing edges that cross, or a garment that is too small"
        ),
    }
}
