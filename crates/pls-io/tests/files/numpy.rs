use pls_io::Reader;

use crate::{read, refused, zipped};

pub(crate) fn npy(dtype: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

fn shaped(shape: &str, values: &[i32]) -> Vec<u8> {
    let data: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    npy("<i4", "False", shape, &data)
}

pub(crate) fn list(values: &[i32]) -> Vec<u8> {
    shaped(&format!("({},)", values.len()), values)
}

pub(crate) fn npz(arrays: &[(&str, Vec<u8>)]) -> Vec<u8> {
    zipped(&Vec::from_iter(arrays.iter().map(|(name, npy)| (format!("{name}.npy"), npy.clone()))))
}

fn sparse(format: &str, arrays: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let format = npy("|S3", "False", "()", format.as_bytes());
    npz(&[arrays, &[("format", format), ("shape", list(&[2, 3]))]].concat())
}

fn csr(offsets: &[i32], indices: &[i32]) -> Vec<u8> {
    let data = list(&[2, 1, 3]);
    sparse("csr", &[("indptr", list(offsets)), ("indices", list(indices)), ("data", data)])
}

/// Three blocks of two rows and one column.
pub(crate) fn bsr(indices: &[i32]) -> Vec<u8> {
    let data = shaped("(3, 2, 1)", &[2, 0, 1, 0, 0, 3]);
    sparse("bsr", &[("indptr", list(&[0, 3])), ("indices", list(indices)), ("data", data)])
}

pub(crate) fn sample_archive() -> Vec<u8> {
    csr(&[0, 2, 3], &[2, 0, 1])
}

#[test]
fn every_real_dtype_is_widened() {
    let long_double = (0xbfff_u128 << 64 | 0xc000_0000_0000_0000).to_le_bytes();
    for (dtype, bytes, expected) in [
        ("|b1", &[1][..], 1.0),
        ("|i1", &[0xfe], -2.0),
        ("|u1", &[0xfe], 254.0),
        (">i2", &(-300_i16).to_be_bytes(), -300.0),
        ("<u2", &60_000_u16.to_le_bytes(), 60_000.0),
        (">u4", &u32::MAX.to_be_bytes(), 4_294_967_295.0),
        ("<i8", &(-5_i64).to_le_bytes(), -5.0),
        ("<u8", &(1_u64 << 63).to_le_bytes(), 2_f64.powi(63)),
        ("<f2", &0xbe00_u16.to_le_bytes(), -1.5),
        ("<f2", &[1, 0], 2_f64.powi(-24)),
        (">f4", &0.1_f32.to_be_bytes(), f64::from(0.1_f32)),
        (">f8", &0.1_f64.to_be_bytes(), 0.1),
        ("<f16", &long_double, -1.5),
        ("<f16", &[0; 16], 0.0),
    ] {
        assert_eq!(read("a.npy", npy(dtype, "False", "()", bytes)), [[expected]], "{dtype}");
    }
}

#[test]
fn order_and_shape_are_obeyed() {
    let with = |order, shape| read("a.npy", npy("|u1", order, shape, &[1, 2, 3, 4]));
    assert_eq!(with("False", "(2, 2)"), [[1.0, 2.0], [3.0, 4.0]]);
    assert_eq!(with("True", "(2L, 2L)"), [[1.0, 3.0], [2.0, 4.0]]);
    assert_eq!(with("False", "(4,)"), [[1.0], [2.0], [3.0], [4.0]]);
}

#[test]
fn other_arrays_are_refused_by_name() {
    let nan = [0.0, f64::NAN].map(f64::to_le_bytes).concat();
    let quadruple_one = (0x3fff_u128 << 112).to_le_bytes();
    for (bytes, cause) in [
        (npy("<c16", "False", "(1,)", &[0; 16]), "complex"),
        (npy("|O", "False", "()", &[]), "save_npz"),
        (npy("<U3", "False", "()", &[0; 12]), "dtype `U3`"),
        (npy("<f16", "False", "()", &quadruple_one), "long double"),
        (npy("|u1", "False", "(1, 1, 1)", &[0]), "3 dimensions"),
        (npy("<f8", "False", "(1, 2)", &nan), "row 1, column 2 is NaN"),
        (npy("<f8", "False", "(90000, 90000)", &[0; 8]), "ends before its data"),
        (npy("<f8", "False", "(9000000, 9000000)", &[]), "past the limit"),
        ([list(&[1]), list(&[2])].concat(), "one array in each file"),
        (b"1,2\n".to_vec(), "not a NumPy file"),
    ] {
        refused("a.npy", bytes, cause);
    }
}

#[test]
fn a_name_picks_an_array() {
    let title = ("title", npy("<U1", "False", "()", b"a\0\0\0"));
    assert_eq!(read("p.npz", npz(&[title.clone(), ("q", list(&[7]))])), [[7.0]]);

    let bytes = npz(&[("M", list(&[1])), ("q", list(&[2])), title]);
    assert_eq!(read("p.npz:q", &bytes), [[2.0]]);
    refused("p.npz", &bytes, "`M`, `q`; pick one");
    refused("p.npz:b", &bytes, "no variable `b`");
}

#[test]
fn no_array_stands_in_for_another_in_silence() {
    let title = ("title", npy("|O", "False", "()", &[]));
    let contents = Reader::new().read_from("p.npz", &npz(&[title, ("q", list(&[7]))])[..]).unwrap();
    assert_eq!(contents.notes[0].to_string(), "read the variable `q`, and passed over `title`");

    let complex = ("M", npy("<c16", "False", "(1,)", &[0; 16]));
    refused("p.npz", npz(&[complex, ("q", list(&[7]))]), "`M`, `q`; pick one");
}

#[test]
fn repeated_truth_values_stay_one() {
    let data = ("data", npy("|b1", "False", "(4,)", &[1, 1, 1, 0]));
    let bytes = sparse("coo", &[("row", list(&[0, 0, 1, 1])), ("col", list(&[2, 2, 0, 1])), data]);
    assert_eq!(read("a.npz", bytes), [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]);
}

#[test]
fn sparse_formats_agree() {
    let data = || ("data", list(&[1, 3, 2]));
    let diagonals = shaped("(2, 3)", &[1, 3, 9, 9, 9, 2]);
    for bytes in [
        sample_archive(),
        bsr(&[2, 0, 1]),
        sparse("csc", &[("indptr", list(&[0, 1, 2, 3])), ("indices", list(&[0, 1, 0])), data()]),
        sparse("coo", &[("row", list(&[0, 1, 0])), ("col", list(&[0, 1, 2])), data()]),
        sparse("coo", &[("coords", shaped("(2, 3)", &[0, 1, 0, 0, 1, 2])), data()]),
        sparse("dia", &[("offsets", list(&[0, 2])), ("data", diagonals)]),
    ] {
        assert_eq!(read("a.npz", bytes), [[1.0, 0.0, 2.0], [0.0, 3.0, 0.0]]);
    }
}

#[test]
fn inconsistent_sparse_arrays_are_refused() {
    refused("a.npz", csr(&[0, 2, 3], &[2, -1, 1]), "outside 2 x 3");
    refused("a.npz", csr(&[0, 2, 3], &[2, 0]), "differ in number");
    refused("a.npz", csr(&[0, 4, 3], &[2, 0, 1]), "offsets");
    refused("a.npz", csr(&[0, 3], &[2, 0, 1]), "offsets");
    refused("a.npz", bsr(&[3, 0, 1]), "outside 2 x 3");
    refused("a.npz", sparse("lil", &[("data", list(&[]))]), "tocsr");
}
