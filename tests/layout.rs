//! The shape of `src`: a folder uses only those before it, and no files import each other, however indirectly.
#![cfg(test)]

use std::{collections::BTreeMap, fs, path::Path};
use syn::{Item, UseTree, Visibility};

const FOLDERS: [&str; 9] = ["value", "condition", "schema", "database", "decide", "fields", "lists", "analysis", "php"];

type ModulePath = Vec<String>;

#[derive(Default)]
struct Module {
    imports: Vec<ModulePath>,
    reexports: Vec<ModulePath>,
}

fn flatten(tree: &UseTree, prefix: &[String], found: &mut Vec<ModulePath>) {
    let with = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
    match tree {
        UseTree::Path(path) => flatten(&path.tree, &with(&path.ident), found),
        UseTree::Name(name) => found.push(with(&name.ident)),
        UseTree::Rename(name) => found.push(with(&name.ident)),
        UseTree::Glob(_) => found.push(prefix.into()),
        UseTree::Group(group) => group.items.iter().for_each(|item| flatten(item, prefix, found)),
    }
}

/// A path from the crate's root. That of another crate ends up under `module`, where it names no file.
fn absolute(path: &[String], module: &[String]) -> ModulePath {
    let mut result = module.to_vec();
    for part in path {
        match part.as_str() {
            "crate" => result.clear(),
            "super" => drop(result.pop()),
            "self" => {}
            _ => result.push(part.clone()),
        }
    }
    result
}

fn read(file: &Path, path: ModulePath, all: &mut BTreeMap<ModulePath, Module>) {
    let mut module = Module::default();
    let source = syn::parse_file(&fs::read_to_string(file).expect("a readable file")).expect("valid Rust");
    for item in source.items {
        match item {
            Item::Use(item) => {
                let mut paths = Vec::new();
                flatten(&item.tree, &[], &mut paths);
                let list =
                    if let Visibility::Inherited = item.vis { &mut module.imports } else { &mut module.reexports };
                list.extend(paths.iter().map(|used| absolute(used, &path)));
            }
            Item::Mod(child) if child.content.is_none() => {
                let (name, own) = (child.ident.to_string(), file.with_file_name(format!("{}.rs", child.ident)));
                let file = if own.exists() { own } else { file.with_file_name(&name).join("mod.rs") };
                read(&file, [path.clone(), vec![name]].concat(), all);
            }
            _ => {}
        }
    }
    all.insert(path, module);
}

/// The module that defines what a path names, through any re-exports.
fn home(path: &[String], all: &BTreeMap<ModulePath, Module>) -> ModulePath {
    let (module, rest) = (0..=path.len())
        .rev()
        .map(|at| path.split_at(at))
        .find(|(module, _)| all.contains_key(*module))
        .expect("a root");
    match all[module].reexports.iter().find(|source| source.last() == rest.first() && *source != path) {
        Some(source) => home(source, all),
        None => module.into(),
    }
}

/// For each module, the others that it imports from.
fn graph() -> BTreeMap<ModulePath, Vec<ModulePath>> {
    let mut all = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/lib.rs"), Vec::new(), &mut all);
    let used = |path: &ModulePath, module: &Module| {
        module.imports.iter().map(|import| home(import, &all)).filter(|other| other != path).collect()
    };
    all.iter().map(|(path, module)| (path.clone(), used(path, module))).collect()
}

#[test]
fn a_folder_uses_only_those_before_it() {
    let place = |module: &ModulePath| {
        FOLDERS.iter().position(|folder| module.first().is_some_and(|own| own == folder)).expect("a listed folder")
    };
    let graph = graph();
    let imports = graph.iter().flat_map(|(module, used)| used.iter().map(move |other| (module, other)));
    let imports: Vec<_> = imports.filter(|(module, _)| !module.is_empty()).collect();
    assert!(imports.len() > 300, "the imports were not found");
    let upward: Vec<_> = imports.iter().filter(|(module, other)| place(module) < place(other)).collect();
    assert!(upward.is_empty(), "{upward:?}");
}

#[test]
fn no_files_import_each_other() {
    let mut left = graph();
    // A module that imports none of those left, or that none of them imports, is in no circle.
    while let Some(free) = (left.iter())
        .find(|(module, used)| {
            !used.iter().any(|other| left.contains_key(other)) || !left.values().any(|used| used.contains(module))
        })
        .map(|(module, _)| module.clone())
    {
        left.remove(&free);
    }
    assert!(left.is_empty(), "{:?}", left.keys().map(|module| module.join("/")).collect::<Vec<_>>());
}

#[test]
fn each_folder_says_what_it_is_for_and_what_it_uses() {
    for folder in FOLDERS {
        let text = fs::read_to_string(format!("{}/src/{folder}/mod.rs", env!("CARGO_MANIFEST_DIR"))).expect("a mod.rs");
        let opening: Vec<&str> = text.lines().take_while(|line| line.starts_with("//!")).collect();
        assert!(opening.len() >= 3 && opening.join(" ").contains(" use"), "{folder}");
    }
}
