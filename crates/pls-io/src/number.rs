//! Numbers in text.

/// Parses all of `text`, which may have a Fortran `D` exponent, a typographic minus sign, `∞` or the
/// full-width digits of East Asian keyboards.
#[inline]
pub(crate) fn parse(text: &[u8]) -> Option<f64> {
    fast_float2::parse(text).ok().or_else(|| parse_respelled(text))
}

#[cold]
fn parse_respelled(text: &[u8]) -> Option<f64> {
    const FULL_WIDTH_OFFSET: u32 = 0xfee0;
    let respell = |c| match c {
        'd' | 'D' => 'e',
        '\u{ff0b}'..='\u{ff19}' => char::from((c as u32 - FULL_WIDTH_OFFSET) as u8),
        c if is_minus(c) => '-',
        c => c,
    };
    let respelled: String = str::from_utf8(text).ok()?.chars().map(respell).collect();
    fast_float2::parse(respelled.replace('∞', "inf")).ok()
}

/// The hyphen, the minus sign, or the en dash that word processors put in its place.
pub(crate) fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2212}' | '\u{2013}')
}
