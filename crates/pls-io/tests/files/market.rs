use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pls_io::{Reader, Setting};

use crate::{gzipped, read, read_with, refused, refused_by, utf16};

fn file(flavour: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {flavour}\n{body}")
}

fn general(body: &str) -> String {
    file("coordinate real general", body)
}

#[test]
fn every_flavour_is_expanded() {
    for (flavour, body, expected) in [
        ("array real general", "2 2\n1\n2\n3\n4\n", [[1.0, 3.0], [2.0, 4.0]]),
        ("array integer symmetric", "2 2\n1\n2\n3\n", [[1.0, 2.0], [2.0, 3.0]]),
        ("array real skew-symmetric", "2 2\n5\n", [[0.0, -5.0], [5.0, 0.0]]),
        ("coordinate pattern symmetric", "2 2 2\n1 1\n2 1\n", [[1.0, 1.0], [1.0, 0.0]]),
        ("coordinate real hermitian", "2 2 1\n1 2 7\n", [[0.0, 7.0], [7.0, 0.0]]),
        ("COORDINATE Double Skew-Symmetric", "2 2 1\n2 1 3\n", [[0.0, -3.0], [3.0, 0.0]]),
    ] {
        assert_eq!(read("a.mtx", file(flavour, body)), expected, "{flavour}");
    }
}

#[test]
fn repeated_entries_add_up() {
    let text = general("2 2 5\n2 2 1\n1 2 1\n2 1 8\n2 2 2\n1 2 4\n");
    assert_eq!(read("a.mtx", text), [[0.0, 5.0], [8.0, 3.0]]);
    refused("a.mtx", general("1 1 2\n1 1 1e308\n1 1 1e308\n"), "row 1, column 1 is infinite");
}

#[test]
fn spelling_and_encoding_do_not_matter() {
    let clean = general("% made by hand\n1 2 2\n1 1 150\n1 2 -0.25\n");
    for bytes in [
        clean.replace("150", "1.5D+02").into_bytes(),
        clean.replace("1 1 150", " 1.0e0\t+1  +150. % first").into_bytes(),
        clean.replace('-', "\u{2212}").into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace('\n', "\n\n").into_bytes(),
        clean.to_lowercase().into_bytes(),
        format!("\u{feff}{clean}").into_bytes(),
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(&clean, u16::to_be_bytes),
        gzipped(&clean),
    ] {
        assert_eq!(read("any.name", bytes), [[150.0, -0.25]]);
    }
}

#[test]
fn faults_are_named_with_their_line() {
    for (body, line, cause) in [
        ("2 2 2\n1 1 1\n\n2 2 nan\n", 5, "NaN"),
        ("2 2 1\n1 1 1e999\n", 3, "infinite"),
        ("2 2 1\n1 1 1,5\n", 3, "the decimal mark is a point"),
        ("2 2 1\n1 1 1e\n", 3, "not a number"),
        ("2 2 1\n1 3 1\n", 3, "column index `3` lies outside 1 to 2"),
        ("2 2 1\n0 1 1\n", 3, "row index `0`"),
        ("2 2 1\n1 1.5\n", 3, "not a column index"),
        ("2 2 1\n1 1 1 0\n", 3, "ROW COLUMN VALUE"),
        ("2 2 1\n1 1 1\n% c\n2 2 1\n", 5, "more entries than the 1"),
        ("2 2 3\n1 1 1\n", 3, "ends after 1 of the 3 entries"),
        ("2 2\n", 2, "ROWS COLUMNS ENTRIES"),
    ] {
        assert_eq!(refused("a.mtx", general(body), cause).line(), Some(line), "{body}");
    }
}

#[test]
fn files_that_could_be_misread_are_refused() {
    let both = file("coordinate real symmetric", "2 2 2\n2 1 5\n1 2 5\n");
    assert_eq!(refused("a.mtx", both, "one triangle").line(), Some(4));
    refused("a.mtx", file("array real general", "2 2\n1 2\n3 4\n"), "one `VALUE` a line");
    refused("a.mtx", file("coordinate complex general", "1 1 1\n1 1 1 0\n"), "complex");
    refused("a.mtx", "2 2 1\n1 1 1\n", "banner is missing");
    refused("a.txt", format!("A title\n{}", general("2 2 1\n1 1 1\n")), "banner is missing");
}

#[test]
fn a_last_number_that_may_be_cut_short_is_mentioned() {
    let notes = |body| Reader::new().read_from("a.mtx", general(body).as_bytes()).unwrap().notes;
    assert!(notes("1 1 1\n1 1 1.2")[0].to_string().contains("no line end"));
    assert_eq!(notes("1 1 1\n1 1 1.2\n"), []);
}

#[test]
fn bounds_may_be_infinite_but_not_nan() {
    let bounds = Reader::new().allow_infinity(true);
    let text = file("array real general", "2 1\n-Inf\ninfinity\n");
    assert_eq!(read_with(&bounds, "a.mtx", text), [[f64::NEG_INFINITY], [f64::INFINITY]]);
    refused_by(&bounds, "a.mtx", file("array real general", "1 1\nnan\n"), "NaN");
}

#[test]
fn claims_are_not_allocated_for() {
    refused("a.mtx", file("array real symmetric", "90000 90000\n1\n"), "ends after 1 of");
    refused("a.mtx", general("400000000 400000000 9000000000\n"), "ends after 0 of");
}

#[test]
fn each_limit_names_its_setting() {
    let text = general(&format!("3 3 2\n1 1 1\n2 2 1\n{}", "\n".repeat(9000)));
    for (reader, setting) in [
        (Reader::new().max_dimension(2), Setting::MaxDimension),
        (Reader::new().max_entries(1), Setting::MaxEntries),
        (Reader::new().max_bytes(8000), Setting::MaxBytes),
    ] {
        assert_eq!(refused_by(&reader, "a.mtx", gzipped(&text), "limit").setting(), Some(setting));
    }
}

/// Enough entries for many blocks and several bands of rows, in a scattered order.
const LARGE: usize = 200_000;

fn large_file(line_end: &str) -> String {
    let mut text = general(&format!("500 400 {LARGE}\n"));
    for k in (0..LARGE).map(|k| k * 7919 % LARGE) {
        write!(text, "{} {} {k}.5{line_end}", k / 400 + 1, k % 400 + 1).unwrap();
    }
    text
}

#[test]
fn a_large_file_is_the_same_on_any_number_of_threads() {
    let expected: Vec<f64> = (0..LARGE).map(|k| k as f64 + 0.5).collect();
    for (threads, line_end) in [(1, "\n"), (3, "\r\n"), (2, "\r")] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert!(pool.install(|| read("a.mtx", large_file(line_end))).concat() == expected);
    }
}

#[test]
fn lines_are_counted_across_blocks() {
    let text = large_file("\r\n") + "1 1 x\r\n";
    assert_eq!(refused("a.mtx", text, "`x` is not a number").line(), Some(LARGE + 3));
}

#[test]
fn progress_reaches_the_size_of_the_file() {
    let (bytes, seen) = (gzipped(large_file("\n")), Arc::new(AtomicU64::new(0)));
    let shared = Arc::clone(&seen);
    read_with(&Reader::new().on_progress(move |n| shared.store(n, Relaxed)), "a.gz", &bytes);
    assert_eq!(seen.load(Relaxed), bytes.len() as u64);
}
