//! Files that other programs wrote, in the folder named by `PLS_TEST_DATA`.

use std::f64::consts;
use std::fs;
use std::path::{Path, PathBuf};

use pls_io::Reader;

use crate::rows;

fn folder(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("PLS_TEST_DATA").expect("PLS_TEST_DATA is not set")).join(name)
}

fn read(path: PathBuf) -> Result<Vec<Vec<f64>>, String> {
    Reader::new().read(path).map(|contents| rows(&contents.matrix)).map_err(|e| e.to_string())
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn matrix_market_files_agree_with_their_index() {
    let folder = folder("mtx-format");
    let index = fs::read_to_string(folder.join("index.tsv")).unwrap();
    for line in index.lines().skip(1) {
        let [name, banner, _, scipy] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let path = folder.join(name);
        if name.starts_with("invalid/") {
            assert!(Reader::new().read(path).expect_err(name).line().is_some(), "{name}");
        } else if banner.contains("complex") {
            assert!(read(path).expect_err(name).contains("the data is complex"));
        } else if scipy.ends_with("sum=nan") {
            assert!(read(path).expect_err(name).contains("NaN"));
        } else if let Some((shape, sum)) = scipy.split_once(" sum=") {
            let matrix = read(path).unwrap();
            assert_eq!(format!("ok {}x{}", matrix.len(), matrix[0].len()), shape, "{name}");
            let difference = matrix.concat().iter().sum::<f64>() - sum.parse::<f64>().unwrap();
            assert!(difference.abs() < 1e-12, "{name}");
        } else {
            assert!(!read(path).unwrap().is_empty(), "{name}");
        }
    }
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn matrix_market_dialects_equal_their_plain_twins() {
    let folder = folder("mtx-format");
    let read = |name: &str| read(folder.join(format!("{name}.mtx"))).unwrap();
    for name in [
        "fmm_array_symmetric",
        "fmm_array_skew-symmetric",
        "fmm_coordinate_symmetric_row",
        "fmm_coordinate_skew_symmetric_row",
        "fmm_coordinate_pattern_symmetric_row",
    ] {
        assert_eq!(read(name), read(&format!("{name}_general")), "{name}");
    }
    for (name, twin) in [
        ("lenient/lagraph_west0067_jumbled", "../matrices/west0067"),
        ("lenient/fmm_py_windows_newlines", "fmm_eye3"),
        ("lenient/fmm_vector_coordinate", "lenient/fmm_vector_array"),
        ("lenient/fmm_vector_coordinate_dupes", "lenient/fmm_vector_array"),
    ] {
        assert_eq!(read(name), read(twin), "{name}");
    }
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn a_gzipped_file_equals_the_plain_one() {
    let root = folder("");
    let plain = read(root.join("nnls/illc1033/A.mtx")).unwrap();
    assert!(read(root.join("matrices/illc1033.mtx.gz")).unwrap() == plain);
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn matlab_files_hold_what_matlab_saved() {
    let folder = folder("mat-format");
    let read = |name: &str| read(folder.join(name)).unwrap();
    let matrix = [[1.0, 2.0, 3.0, 4.0, 5.0], [2.0, 0.0, 0.0, 0.0, 0.0], [3.0, 0.0, 0.0, 0.0, 0.0]];
    for version in ["6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"] {
        assert_eq!(read(&format!("testmatrix_{version}.mat")), matrix);
        assert_eq!(read(&format!("testsparse_{version}.mat")), matrix);
    }
    assert_eq!(read("testmulti_7.4_GLNX86.mat:a"), matrix);

    let angles: Vec<f64> = (0..9).map(|k| f64::from(k) * consts::FRAC_PI_4).collect();
    for name in
        ["testdouble_6.5.1_GLNX86.mat", "testhdf5_7.4_GLNX86.mat", "testmulti_7.4_GLNX86.mat:theta"]
    {
        assert_eq!(read(name), [angles.as_slice()]);
    }
    for name in ["big_endian.mat", "little_endian.mat"] {
        assert_eq!(read(name), [[2.0, 3.0], [3.0, 4.0]]);
    }
    let field = read("teststruct_7.4_GLNX86.mat:teststruct.doublefield");
    // MATLAB's exp(1) is one unit in the last place too large.
    assert_eq!(field, [[consts::SQRT_2, consts::E.next_up(), consts::PI]]);
    assert_eq!(read("testminus_7.4_GLNX86.mat"), [[-1.0]]);
    assert_eq!(read("testsparsefloat_7.4_GLNX86.mat"), [[1.0, 0.0, 2.0, 0.0, -3.5, 0.0]]);
    let logical = read("logical_sparse.mat");
    assert_eq!(logical[0], [1.0, 1.0, 1.0, 0.0]);
    assert_eq!(logical.concat().iter().sum::<f64>(), 5.0);
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn other_matlab_files_are_refused_by_name() {
    let folder = folder("mat-format");
    for (name, cause) in [
        ("test3dmatrix_7.4_GLNX86.mat", "3 dimensions"),
        ("testcomplex_7.4_GLNX86.mat", "the data is complex"),
        ("testsparsecomplex_7.4_GLNX86.mat", "the data is complex"),
        ("testmatrix_4.2c_SOL2.mat", "version 4"),
        ("testmulti_7.4_GLNX86.mat", "`a`, `theta`"),
        ("teststruct_7.4_GLNX86.mat", "`teststruct.doublefield`, `teststruct.complexfield`"),
        ("big_endian.mat:strings", "not numeric"),
    ] {
        let error = read(folder.join(name)).expect_err(name);
        assert!(error.contains(cause), "{error}");
    }
}
