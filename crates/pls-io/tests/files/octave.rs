use pls_io::{Reader, Setting};

use crate::{gzipped, read, refused, refused_by};

pub(crate) const SAVED: &str = "\
# Created by Octave 9.2.0, Sat May 17 10:00:00 2031 UTC
# name: A
# type: matrix
# rows: 2
# columns: 3
 1 0 2
 0 3 0


# name: title
# type: string
# elements: 1
# length: 9
# name: A


# name: P
# type: scalar struct
# ndims: 2
 1 1
# length: 2
# name: S
# type: sparse matrix
# nnz: 3
# rows: 2
# columns: 3
1 1 1
2 2 3
1 3 2


# name: k
# type: int32 matrix
# ndims: 2
 2 3
  1
  0
  0
  3
  2
  0


# name: D
# type: diagonal matrix
# rows: 2
# columns: 2
4
-0.5


# name: t
# type: double_range
# base, limit, increment
0 1 0.5


# name: c
# type: complex scalar
(1,2)


# name: s
# type: scalar
2.5
";

#[test]
fn each_kind_of_variable_is_read() {
    for name in ["A", "P.S", "P.k"] {
        assert_eq!(read(&format!("p.txt:{name}"), SAVED), [[1.0, 0.0, 2.0], [0.0, 3.0, 0.0]]);
    }
    assert_eq!(read("p.mat:D", SAVED), [[4.0, 0.0], [0.0, -0.5]]);
    assert_eq!(read("p.mat:t", gzipped(SAVED)), [[0.0, 0.5, 1.0]]);
    assert_eq!(read("p.txt:s", SAVED.replace('\n', "\r\n")), [[2.5]]);
}

#[test]
fn other_variables_and_damage_are_refused() {
    refused("p.txt", SAVED, "pick one");
    refused("p.txt:title", SAVED, "not numeric");
    refused("p.txt:c", SAVED, "complex");
    refused("p.txt:A", SAVED.replace(" 0 3 0\n", ""), "has 3 numbers, but declares 6");
    refused("p.txt:P.S", SAVED.replace("1 3 2", "1 4 2"), "outside 2 x 3");
    assert_eq!(refused("p.txt:A", SAVED.replace("0 3 0", "0 NA 0"), "`NA`").line(), Some(7));
}

#[test]
fn a_declared_size_takes_no_memory() {
    refused("p.txt:A", SAVED.replace("rows: 2", "rows: 400000000"), "declares 1200000000");
    refused("p.txt:P.S", SAVED.replace("rows: 2", "rows: 400000000"), "so few entries");
    refused("p.txt:t", SAVED.replace("0 1 0.5", "0 4e8 1"), "so few entries");
    let error = refused_by(&Reader::new().max_entries(5), "p.txt:A", SAVED, "limit");
    assert_eq!(error.setting(), Some(Setting::MaxEntries));
}

#[test]
fn the_result_of_find_is_one_member_of_its_structure() {
    let text = "# name: q\n# type: scalar\n-1\n\n# name: S\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2\n\
                # name: free\n# type: lazy_index\n# name: index_value\n# type: matrix\n# rows: 1\n# columns: 2\n 1 3\n\n\
                # name: q\n# type: scalar\n5\n";
    let found = ["q", "S.q", "S.free"].map(|name| read(&format!("p.mat:{name}"), text).concat());
    assert_eq!(found, [vec![-1.0], vec![5.0], vec![1.0, 3.0]]);
}
