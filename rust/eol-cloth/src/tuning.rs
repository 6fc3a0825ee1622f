//! Development only.
#![allow(missing_docs)]
pub static TIMES: std::sync::Mutex<std::collections::BTreeMap<&'static str, (f64, usize)>> =
    std::sync::Mutex::new(std::collections::BTreeMap::new());
#[macro_export]
macro_rules! tune {
    ($name:literal, $default:expr) => {{
        static VALUE: std::sync::OnceLock<f64> = std::sync::OnceLock::new();
        *VALUE.get_or_init(|| std::env::var($name).ok().and_then(|v| v.parse().ok()).unwrap_or($default))
    }};
}
#[macro_export]
macro_rules! timed {
    ($name:literal, $work:expr) => {{
        let started = std::time::Instant::now();
        let result = $work;
        let mut times = $crate::tuning::TIMES.lock().unwrap();
        let entry = times.entry($name).or_default();
        *entry = (entry.0 + started.elapsed().as_secs_f64(), entry.1 + 1);
        drop(times);
        result
    }};
}
