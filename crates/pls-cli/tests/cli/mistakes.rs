//! Bad input and usage: exit code 2, a message that helps, and nothing written.

use crate::Folder;

#[track_caller]
fn refusals(folder: &Folder, lines: &[&str]) -> String {
    let transcript = folder.transcript(lines);
    assert_eq!(transcript.matches("[exit 2]").count(), lines.len(), "{transcript}");
    transcript
}

#[test]
fn bad_files() {
    let folder = Folder::new();
    folder
        .write("nan.txt", "4 0.5\nnan 3\n")
        .write("inf.txt", "1\ninf\n")
        .write("cut.mtx", "%%MatrixMarket matrix array real general\n2 2\n4\n0.5\n")
        .write("commas.csv", "-2,5\n1,5\n");
    insta::assert_snapshot!(refusals(
        &folder,
        &[
            "solve lcp absent.mtx q.txt",
            "solve lcp nan.txt q.txt",
            "solve lcp M.txt inf.txt --json",
            "solve lcp cut.mtx q.txt",
            "solve lcp M.txt commas.csv",
            "solve lcp M.txt q.txt --max-entries 3",
        ]
    ));
}

#[test]
fn data_that_do_not_fit() {
    let folder = Folder::new();
    folder.write("three.txt", "1 2 3\n").write("rows.txt", "5 6\n3 4\n1 2\n");
    insta::assert_snapshot!(refusals(
        &folder,
        &[
            "solve gave M.txt q.txt",
            "solve lcp q.txt M.txt",
            "solve lcp M.txt three.txt",
            "solve lcp M.txt rows.txt",
            "solve gave M.txt rows.txt q.txt",
            "solve lcp M.txt q.txt --x0 three.txt",
            "solve lcp M.txt q.txt --x0 M.txt",
            "solve lcp M.txt q.txt --upper three.txt",
            "solve lcp M.txt q.txt --lower q.txt --upper 0",
            "solve lcp M.txt q.txt --upper -1",
            "solve ave M.txt q.txt --lower 0",
        ]
    ));
}

#[test]
fn bad_flags() {
    insta::assert_snapshot!(refusals(
        &Folder::new(),
        &[
            "solve lpc M.txt q.txt",
            "solve lcp M.txt q.txt --lower nan",
            "solve lcp M.txt q.txt --rtol -1e-3",
            "solve lcp M.txt q.txt --time-limit -1",
            "solve lcp M.txt q.txt --max-iter 1.5",
            "solve lcp M.txt q.txt --memory-limit lots",
            "solve ave M.txt q.txt --method douglas-rachford --gamma 2",
            "solve lcp M.txt q.txt --plot residual.png",
            "solve lcp M.txt q.txt -o z.xlsx",
            "solve lcp M.txt M.txt --all",
            "gen grid-lcp -m -3 -o grid",
        ]
    ));
}

#[test]
fn an_existing_output_is_left_untouched() {
    let folder = Folder::new();
    folder.write("z.csv", "old");
    for line in [
        "solve lcp q.txt M.txt -o z.csv --json",
        "solve lcp M.txt q.txt -o z.csv --history absent/h.csv",
        "convert absent.mtx z.csv",
    ] {
        let run = folder.run(line);
        assert_eq!((run.code, run.stdout.as_str(), folder.text("z.csv").as_str()), (2, "", "old"));
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}
