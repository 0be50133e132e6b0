//! Numbers in text.

/// Parses all of `text`, which may have a Fortran `D` exponent or a typographic minus sign.
#[inline]
pub(crate) fn parse(text: &[u8]) -> Option<f64> {
    fast_float2::parse(text).ok().or_else(|| parse_respelled(text))
}

#[cold]
fn parse_respelled(text: &[u8]) -> Option<f64> {
    let respell = |c| match c {
        'd' | 'D' => 'e',
        c if is_minus(c) => '-',
        c => c,
    };
    let respelled: String = str::from_utf8(text).ok()?.chars().map(respell).collect();
    fast_float2::parse(respelled).ok()
}

/// The hyphen, the minus sign, or the en dash that word processors put in its place.
pub(crate) fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2212}' | '\u{2013}')
}
