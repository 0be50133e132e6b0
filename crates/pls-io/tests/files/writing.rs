use std::fs;

use pls_io::{Draft, Matrix, Reader};

fn one() -> Matrix<'static, f64> {
    Matrix::from_rows(1, 1, vec![1.0]).unwrap()
}

#[test]
fn a_failure_or_a_dropped_draft_leaves_only_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.mat");
    fs::write(&path, "old").unwrap();

    let error = pls_io::write(folder.path().join("x.mat:1st"), &one()).unwrap_err();
    assert!(error.to_string().contains("not a name that MATLAB allows"));
    drop(Draft::of_matrix(&path, &one()).unwrap());

    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn impossible_destinations_are_explained() {
    let folder = tempfile::tempdir().unwrap();
    let huge = Matrix::from_csr(1, 2_000_000_000, vec![0_u32, 0], vec![], vec![]).unwrap();
    for (name, matrix, cause) in [
        ("x.xlsx", &one(), ".mtx, .npy, .csv or .mat"),
        ("missing/x.csv", &one(), "no such file or folder"),
        ("", &one(), "this is a folder"),
        ("x.csv", &huge, "use .mtx or .mat"),
    ] {
        let error = pls_io::write(folder.path().join(name), matrix).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_variable_is_read_back_by_its_name() {
    let folder = tempfile::tempdir().unwrap();
    pls_io::write(folder.path().join("p.mat:q"), &one()).unwrap();
    assert_eq!(
        Reader::new().read(folder.path().join("p.mat:q")).unwrap().matrix.get(0, 0),
        Some(1.0)
    );
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (link, target) = (folder.path().join("link.csv"), folder.path().join("target.csv"));
    fs::write(&target, "old").unwrap();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&target, &link).unwrap();

    pls_io::write(&link, &one()).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&target).unwrap(), "1.0\n");
    assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o640);
}
