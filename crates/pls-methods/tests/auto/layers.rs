//! The shape of the crate: imports point one way, and no route knows another.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Module = Vec<String>;

fn read_modules(folder: &Path, path: &[String], modules: &mut BTreeMap<Module, String>) {
    for entry in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = entry.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = [path, std::slice::from_ref(&name)].concat();
        if entry.is_dir() {
            read_modules(&entry, &inner, modules);
        } else if name != "tests" {
            let text = std::fs::read_to_string(&entry).unwrap();
            let code = text.split("#[cfg(test)]").next().unwrap().lines();
            let code: Vec<_> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
            let module = if name == "mod" || name == "lib" { path.to_vec() } else { inner };
            modules.insert(module, code.join("\n"));
        }
    }
}

/// The paths in a text that is a path, perhaps with braces: `a::{b, c}` gives `a::b` and `a::c`.
fn expand(text: &str) -> Vec<Module> {
    let end =
        text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != ':').unwrap_or(text.len());
    let stem: Module =
        text[..end].split("::").filter(|s| !s.is_empty()).map(String::from).collect();
    match text[end..].strip_prefix('{').filter(|_| text[..end].ends_with("::")) {
        Some(list) => (list.split('}').next().unwrap().split(','))
            .flat_map(|item| expand(item.trim()))
            .map(|rest| [stem.clone(), rest].concat())
            .collect(),
        None => vec![stem],
    }
}

/// Each module, with the others that it names. A name that a module only passes on counts for its source.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);
    let child = |module: &[String], name: &str| [module, &[name.to_owned()]].concat();
    let resolve = |mut module: Module, path: &[String]| {
        for name in path {
            match name.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if modules.contains_key(&child(&module, name)) => module.push(name.clone()),
                _ => {
                    let passed_on = modules[&module].split(" use ").skip(1).flat_map(expand);
                    match passed_on.into_iter().find(|source| source.last() == Some(name)) {
                        Some(source) => module.push(source[0].clone()),
                        None => break,
                    }
                    break;
                }
            }
        }
        module
    };
    let named = |(module, code): (&Module, &String)| {
        let starts = ["crate::", "super::"].iter().flat_map(|root| code.match_indices(root));
        let paths = starts.filter(|(at, _)| !code[..*at].ends_with("::"));
        let mut named: BTreeSet<Module> = (paths.flat_map(|(at, _)| expand(&code[at..])))
            .map(|path| resolve(module.clone(), &path))
            .filter(|other| other != module && !other.is_empty() && modules.contains_key(other))
            .collect();
        // A module also depends on the children that it uses.
        let children = modules.keys().filter(|other| {
            other.split_last().is_some_and(|(name, parent)| {
                parent == module && code.contains(&format!("{name}::"))
            })
        });
        named.extend(children.cloned());
        (module.clone(), named)
    };
    modules.iter().map(named).collect()
}

#[test]
fn no_module_is_in_a_cycle() {
    let mut left = imports();
    assert!(left.len() > 80 && left.values().map(BTreeSet::len).sum::<usize>() > 300);
    while let Some(leaf) =
        left.keys().find(|&m| left[m].iter().all(|other| !left.contains_key(other)))
    {
        left.remove(&leaf.clone());
    }
    while let Some(root) = left.keys().find(|&m| left.values().all(|named| !named.contains(m))) {
        left.remove(&root.clone());
    }
    let edges = left.iter().flat_map(|(from, named)| named.iter().map(move |to| (from, to)));
    let edges = edges.filter(|edge| left.contains_key(edge.1));
    let edges =
        Vec::from_iter(edges.map(|(from, to)| format!("{} → {}", from.join("::"), to.join("::"))));
    assert!(edges.is_empty(), "{edges:#?}");
}

#[test]
fn no_route_imports_another() {
    let route = |module: &Module| module.get(3).filter(|_| module[1] == "routes").cloned();
    let imports = imports();
    assert!(imports.keys().filter_map(route).count() > 15);
    for (module, named) in imports.iter().filter(|(module, _)| route(module).is_some()) {
        let other =
            named.iter().find(|other| route(other).is_some() && route(other) != route(module));
        assert_eq!(other, None, "{module:?}");
    }
}
