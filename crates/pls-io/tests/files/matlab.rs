use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pls_io::{Matrix, Reader, Setting};

use crate::{read, refused, refused_by, written};

const HEADER_LEN: usize = 128;

pub(crate) const STRUCTURE: &[u8] = include_bytes!("samples/struct.mat");
pub(crate) const VERSION_7_3: &[u8] = include_bytes!("samples/v73.mat");
const DENSE: [[f64; 3]; 2] = [[1.5, -2.0, 30.0], [4.0, 0.25, -6.0]];
const SPARSE: [[f64; 3]; 2] = [[1.0, 0.0, 2.0], [0.0, 3.0, 0.0]];
const MASK: [[f64; 3]; 2] = [[1.0, 0.0, 1.0], [0.0, 1.0, 0.0]];

fn file_with(name: &str, values: &[f64]) -> Vec<u8> {
    written(&format!("a.mat:{name}"), &Matrix::from_rows(1, values.len(), values).unwrap())
}

/// The same file of one variable, as version 7 stores it.
pub(crate) fn compressed(file: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&file[HEADER_LEN..]).unwrap();
    let deflated = encoder.finish().unwrap();
    let tag = [15, deflated.len() as u32].map(u32::to_le_bytes);
    [&file[..HEADER_LEN], tag.as_flattened(), &deflated].concat()
}

#[test]
fn a_name_picks_a_variable() {
    let second = compressed(&file_with("long_name", &[2.0, 3.0]));
    let both = [&file_with("M", &[1.0]), &second[HEADER_LEN..]].concat();
    assert_eq!(read("p.mat", &second), [[2.0, 3.0]]);
    assert_eq!(read("p.mat:M", &both), [[1.0]]);
    assert_eq!(read("P.MAT:long_name", &both), [[2.0, 3.0]]);
    refused("p.mat", &both, "`M`, `long_name`; pick one");
    refused("p.mat:m", &both, "no variable `m`");
}

#[test]
fn a_wrong_checksum_is_noticed() {
    let mut bytes = compressed(&file_with("x", &[1.0]));
    *bytes.last_mut().unwrap() ^= 1;
    refused("a.mat", bytes, "damaged");
}

#[test]
fn the_decompressed_size_is_limited() {
    let bytes = compressed(&file_with("x", &[0.0; 1000]));
    let error = refused_by(&Reader::new().max_bytes(1000), "a.mat", bytes, "limit");
    assert_eq!(error.setting(), Some(Setting::MaxBytes));
}

#[test]
fn a_field_of_a_structure_is_a_variable() {
    for bytes in [STRUCTURE.to_vec(), compressed(STRUCTURE)] {
        assert_eq!(read("p.mat:Problem.A", &bytes), SPARSE);
        assert_eq!(read("p.mat:Problem.aux.B", &bytes), DENSE);
        assert_eq!(read("p.mat:Problem.mask", &bytes), MASK);
        refused("p.mat:Problem.name", &bytes, "not numeric");
        refused("p.mat", &bytes, "`Problem.A`, `Problem.aux.B`, `Problem.mask`; pick one");
    }
}

#[test]
fn version_7_3_is_read_within_the_limits() {
    assert_eq!(read("p.mat:A", VERSION_7_3), DENSE);
    assert_eq!(read("p.mat:P.S", VERSION_7_3), SPARSE);
    assert_eq!(read("p.mat:P.mask", VERSION_7_3), MASK);
    assert_eq!(read("p.mat:P.k", VERSION_7_3), [[-3.0], [7.0]]);
    refused("p.mat:Z", VERSION_7_3, "complex");
    refused("p.mat:title", VERSION_7_3, "not numeric");
    refused("p.mat:A", &VERSION_7_3[..2000], "cut short");
    let error = refused_by(&Reader::new().max_entries(5), "p.mat:A", VERSION_7_3, "limit");
    assert_eq!(error.setting(), Some(Setting::MaxEntries));
}

#[test]
fn other_versions_are_refused_with_the_way_out() {
    let version_4 = [0, 1, 1, 0, 2].map(u32::to_le_bytes).concat();
    for bytes in [version_4, b"Octave-1-L\0".to_vec()] {
        refused("a.mat", bytes, "save('-v7'");
    }
}

#[test]
fn text_from_save_ascii_is_a_table() {
    assert_eq!(read("a.mat", "   1.5000000e+00   2.0000000e+00\n"), [[1.5, 2.0]]);
}

#[test]
fn a_sparse_logical_matrix_that_octave_calls_dense_is_read_as_sparse() {
    let element = |kind: u32, data: Vec<u8>| {
        let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
        [&kind.to_le_bytes()[..], &(data.len() as u32).to_le_bytes(), &data, &padding].concat()
    };
    let words = |kind, words: &[u32]| {
        element(kind, words.iter().flat_map(|word| word.to_le_bytes()).collect())
    };
    let heading = [words(6, &[0x209, 2]), words(5, &[2, 1]), element(1, b"L".into())];
    let entries = [words(5, &[0, 1]), words(5, &[0, 2]), element(9, 1_f64.to_le_bytes().repeat(2))];
    let file = [&file_with("x", &[1.0])[..128], &element(14, [heading, entries].concat().concat())]
        .concat();
    assert_eq!(read("l.mat", file), [[1.0], [1.0]]);
}
