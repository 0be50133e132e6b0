//! Programs in MPS files.

use pls_io::{Mps, Reader};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{gzipped, read, rows, utf16};

const INF: f64 = f64::INFINITY;
const FREE: &str = "\
NAME two words
OBJSENSE MAXIMIZE
ROWS
 L under
 G over
 E up
 E down
 N gain
 N other
COLUMNS
 RHS gain 1 under 2 $ a remark
 y over 3 other 9
 z up 1.5D0 down -1
 RHS over 4
RHS
 set under 10 over 1
 up 5 down 6
 set gain -2.5
RANGES
 set under -3 over 2
 set up 1 down -1
BOUNDS
 UP set RHS -1
 FR y
 LO set z -1e30
 UP z 8
QUADOBJ
 RHS RHS -2
 y RHS 0.5
ENDATA
";

fn program(bytes: impl AsRef<[u8]>) -> Result<Mps, String> {
    Reader::new().read_mps_from("p", bytes.as_ref()).map_err(|error| error.to_string())
}

#[test]
fn every_section_is_kept_in_any_encoding() {
    let whole = FREE.replace("QUADOBJ", "QMATRIX\n RHS y 0.5");
    let texts = [
        FREE.to_owned(),
        FREE.replace('\n', "\r\n"),
        FREE.replace("\n ", "\n"),
        format!("\u{feff}{FREE}"),
        whole,
    ];
    for bytes in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([gzipped(FREE), utf16(FREE, u16::to_le_bytes)])
    {
        let read = program(bytes).unwrap();
        assert_eq!(
            (&*read.name, read.maximize, read.offset, read.linear),
            ("two words", true, 2.5, vec![1.0, 0.0, 0.0])
        );
        assert_eq!(
            (read.row_names.join(" "), read.column_names.join(" ")),
            ("under over up down".into(), "RHS y z".into())
        );
        assert_eq!(
            rows(&read.constraints),
            [[2.0, 0.0, 0.0], [4.0, 3.0, 0.0], [0.0, 0.0, 1.5], [0.0, 0.0, -1.0]]
        );
        assert_eq!([read.at_least, read.at_most], [[7.0, 1.0, 5.0, 5.0], [10.0, 3.0, 6.0, 6.0]]);
        assert_eq!([read.lower, read.upper], [[-INF; 3], [-1.0, INF, 8.0]]);
        assert_eq!(rows(&read.quadratic), [[-2.0, 0.5, 0.0], [0.5, 0.0, 0.0], [0.0; 3]]);
        assert_eq!(read.notes.len(), 2);
    }
    assert_eq!(read("p.mps:at_most", FREE), [[10.0], [3.0], [6.0], [6.0]]);
    assert_eq!(read("p.txt", FREE).len(), 4);
}

#[test]
fn fixed_columns_allow_spaces_in_names() {
    let text = "NAME\nROWS\n N  COST\n L  A ROW\nCOLUMNS\n    X 1       COST      2              A ROW     3\n\
                RHS\n              A ROW     6\nBOUNDS\n LO           X 1       4\n UP           X 1       1\nENDATA";
    let read = program(text).unwrap();
    // Bounds that cross become a constraint, which a solver can refute.
    assert_eq!(read.row_names, ["A ROW", "upper bound of X 1"]);
    assert_eq!((read.at_most, read.lower, read.upper), (vec![6.0, 1.0], vec![4.0], vec![INF]));
}

#[test]
fn faults_are_refused_with_their_line() {
    for (old, new, cause) in [
        (" z up", " m 'MARKER' 'INTORG'\n z up", "p:14: `z` is an integer"),
        (" FR y", " BV set y", "p:24: `y` is an integer"),
        ("y over 3", "y ovr 3", "p:12: the row `ovr`"),
        ("y over 3", "y over nan", "p:12: `nan` is not a finite"),
        (" G over", " G under", "p:5: two rows"),
        ("QUADOBJ", "QCMATRIX over", "p:27: the program has quadratic constraints"),
        ("QUADOBJ", "QSECTION over", "p:27: the program has quadratic constraints"),
        ("ENDATA", "", "no ENDATA"),
        ("NAME two", "two", "not an MPS file"),
    ] {
        let error = program(FREE.replace(old, new)).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn shuffled_words_give_an_error_or_a_whole_program(edits in prop::collection::vec((0..200_usize, 0..200_usize), 1..4)) {
        let mut words = Vec::from_iter(FREE.split_inclusive([' ', '\n']));
        let pool = [&words[..], &["inf ", "-1e308\n", "é", "\n", "FX ", "MI "]].concat();
        for (to, from) in edits {
            let to = to % words.len();
            words[to] = pool[from % pool.len()];
        }
        if let Ok(read) = program(words.concat()) {
            prop_assert_eq!((read.constraints.nrows(), read.constraints.ncols()), (read.row_names.len(), read.linear.len()));
            let mut ends = read.lower.iter().zip(&read.upper).chain(read.at_least.iter().zip(&read.at_most));
            prop_assert!(ends.all(|(lower, upper)| lower <= upper && *lower < INF && *upper > -INF));
        }
    }
}
