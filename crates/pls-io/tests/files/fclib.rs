//! Friction problems in HDF5.

use std::io::Read;

use flate2::read::GzDecoder;
use pls_io::Reader;

use crate::rows;

const LOCAL: &[u8] = include_bytes!("samples/local.hdf5.gz");
const GLOBAL: &[u8] = include_bytes!("samples/global.hdf5.gz");

fn inflated(bytes: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    GzDecoder::new(bytes).read_to_end(&mut plain).unwrap();
    plain
}

#[test]
fn the_equalities_of_a_local_problem_follow_its_contacts() {
    let problem = Reader::new().read_fclib_from("p.hdf5", LOCAL).unwrap();
    assert_eq!(rows(&problem.matrix), [[2.0, 1.0, 1.0], [0.0, 3.0, 0.5], [1.0, 0.5, 4.0]]);
    assert_eq!((problem.vector, problem.mu), (vec![-1.0, 2.0, 0.25], vec![0.5]));
    assert_eq!((problem.dimension, problem.bilateral), (2, 1));
    assert!(problem.global.is_none() && problem.notes.is_empty());
}

#[test]
fn a_triangle_of_the_mass_matrix_is_mirrored() {
    let problem = Reader::new().read_fclib_from("p.hdf5", &inflated(GLOBAL)[..]).unwrap();
    let m = rows(&problem.matrix);
    assert_eq!([&m[0][..], &m[3]], [[2.0, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, 3.0]]);
    let (h, w) = problem.global.unwrap();
    assert!((0..4).all(|i| (0..4).all(|j| h.get(i, j) == Some(f64::from(i == j)))));
    assert_eq!((w, problem.vector), (vec![0.0; 4], vec![-2.0, 4.0, 0.0, 1.0]));
    assert_eq!((problem.dimension, problem.bilateral, problem.notes.len()), (3, 1, 1));
}

#[test]
fn other_files_and_limits_are_refused() {
    let cause =
        |reader: Reader, bytes: &[u8]| reader.read_fclib_from("p", bytes).unwrap_err().to_string();
    assert!(cause(Reader::new(), b"1 2\n3 4\n").contains("not an HDF5 file"));
    assert!(cause(Reader::new().max_dimension(3), GLOBAL).contains("past the limit"));
    assert!(cause(Reader::new().max_bytes(5000), GLOBAL).contains("past the limit"));
    let mut renamed = inflated(LOCAL);
    let at = renamed.windows(11).position(|name| name == b"fclib_local").unwrap();
    renamed[at + 10] = b'k';
    assert!(cause(Reader::new(), &renamed).contains("neither fclib_local nor fclib_global"));
}

#[test]
fn a_damaged_file_is_refused_or_states_a_whole_problem() {
    let (mut refused, bytes) = (0, inflated(GLOBAL));
    let cut = (0..bytes.len()).step_by(499).map(|len| bytes[..len].to_vec());
    let changed = (0..bytes.len()).filter(|&at| bytes[at] != 0).step_by(5).map(|at| {
        let mut changed = bytes.clone();
        changed[at] = [0, 0x7f, 0xff][at % 3];
        changed
    });
    for damaged in cut.chain(changed) {
        match Reader::new().read_fclib_from("p", &damaged[..]) {
            Ok(problem) => {
                let (h, w) = problem.global.unwrap();
                assert_eq!((h.nrows(), h.ncols()), (problem.vector.len(), w.len()));
                assert_eq!(w.len(), problem.dimension * problem.mu.len() + problem.bilateral);
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 100, "{refused}");
}
