//! The flags for cones, and those of a correlation matrix.

use std::path::PathBuf;

use pls_methods::Cone;

use crate::values;

/// More cones than this are taken for a slip of the keyboard.
const MOST_CONES: usize = 100_000_000;

#[derive(clap::Args, Default)]
#[group(skip)]
pub(crate) struct ConeArgs {
    /// Cones in place of z >= 0, or those of b - Ax in conic, such as nonneg:4,soc:3x100,psd:5; also zero:N and free:N
    #[arg(long, value_name = "LIST", value_parser = cones, help_heading = "Cones")]
    pub(crate) cones: Option<Cones>,

    /// In correlation, the least that an eigenvalue may be [default: 0]
    #[arg(long, value_name = "X", value_parser = values::finite, allow_hyphen_values = true, help_heading = "Cones")]
    pub(crate) floor: Option<f64>,

    /// In correlation, a matrix that is not 0 where G must not change
    #[arg(long, value_name = "FILE", help_heading = "Cones")]
    pub(crate) fixed: Option<PathBuf>,
}

#[derive(Clone)]
pub(crate) struct Cones(pub(crate) Vec<Cone>);

pub(crate) fn cones(text: &str) -> Result<Cones, String> {
    let mut cones = Vec::new();
    for item in text.split(',').map(str::trim) {
        let complaint = || {
            format!(
                "`{item}` is no cone; write zero, free, nonneg, soc or psd, then :SIZE or :SIZExCOUNT"
            )
        };
        let (name, numbers) = item.split_once(':').ok_or_else(complaint)?;
        let (size, count) = numbers.split_once(['x', '×']).unwrap_or((numbers, "1"));
        let (size, count) = size
            .trim()
            .parse()
            .ok()
            .zip(count.trim().parse::<usize>().ok())
            .ok_or_else(complaint)?;
        let cone = match name.trim().to_ascii_lowercase().as_str() {
            "zero" => Cone::Zero(size),
            "free" => Cone::Free(size),
            "nonneg" => Cone::Nonnegative(size),
            "soc" => Cone::SecondOrder(size),
            "psd" => Cone::Semidefinite(size),
            _ => return Err(complaint()),
        };
        if count > MOST_CONES - cones.len() {
            return Err(format!("there may be at most {MOST_CONES} cones"));
        }
        cones.resize(cones.len() + count, cone);
    }
    Ok(Cones(cones))
}
