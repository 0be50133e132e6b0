//! Describes the computer on which timings are taken.

use std::env::consts::{ARCH, OS};
use std::process::Command;

/// The processor, the number of threads that the solvers use, and the system.
pub(crate) fn describe() -> String {
    let processor = processor().unwrap_or_else(|| "unknown processor".to_owned());
    format!("{processor}, {} threads, {OS} on {ARCH}", rayon::current_num_threads())
}

fn processor() -> Option<String> {
    let name = match OS {
        "windows" => std::env::var("PROCESSOR_IDENTIFIER").ok()?,
        "macos" => {
            let output =
                Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"]).output().ok()?;
            String::from_utf8(output.stdout).ok()?
        }
        _ => {
            let info = std::fs::read_to_string("/proc/cpuinfo").ok()?;
            let field = |name: &str| {
                let mut fields = info.lines().filter_map(|line| line.split_once(':'));
                fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
            };
            // Virtual machines often give only the brand as the name; the numbers tell the generation.
            format!(
                "{} (family {}, model {})",
                field("model name")?,
                field("cpu family")?,
                field("model")?
            )
        }
    };
    Some(name.trim().to_owned())
}
