use crate::Folder;

#[test]
fn every_command_has_help_with_an_example() {
    let folder = Folder::new();
    for command in ["", "solve", "check", "compare", "gen", "gen rotated", "convert", "completions"]
    {
        let run = folder.run(&format!("{command} --help"));
        assert!(run.code == 0 && run.stdout.contains("\nExample"), "{command}");
        let name = format!("pls {command}").trim().replace(' ', "_");
        insta::assert_snapshot!(name, run.stdout);
    }
}

#[test]
fn completions_know_methods_and_families() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Folder::new().run(&format!("completions {shell}")).stdout;
        assert!(script.contains("douglas-rachford") && script.contains("obstacle"), "{shell}");
    }
}
