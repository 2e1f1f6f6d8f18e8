//! No module at the top of a crate imports itself by way of others.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Result;
use std::path::Path;

type Imports = BTreeMap<String, BTreeSet<String>>;

/// The code of a file, or of all the files in a folder, without comments and tests.
fn code(path: &Path) -> Result<String> {
    if path.is_dir() {
        return fs::read_dir(path)?.map(|entry| code(&entry?.path())).collect();
    }
    let is_source = path.extension().is_some_and(|it| it == "rs") && !path.ends_with("tests.rs");
    let text = if is_source { fs::read_to_string(path)? } else { String::new() };
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    Ok(lines.filter(|line| !line.trim_start().starts_with("//")).collect())
}

/// The first name of each path that begins a text, as in `a::b` or `{a::b, c}`.
fn heads(text: &str) -> Vec<String> {
    let list = text.strip_prefix('{').and_then(|it| it.split('}').next());
    let paths = list.map_or(vec![text], |list| list.split(',').collect());
    let head =
        |it: &str| it.trim().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    paths.into_iter().map(head).collect()
}

fn imports(source: &Path) -> Result<Imports> {
    let (root, mut homes) = (code(&source.join("lib.rs"))?, BTreeMap::new());
    for (module, items) in root.split("pub use ").skip(1).filter_map(|it| it.split_once("::")) {
        homes.extend(heads(items).into_iter().map(|item| (item, module.to_owned())));
    }
    let mut imports = Imports::new();
    for entry in fs::read_dir(source)? {
        let path = entry?.path();
        let module = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let code = code(&path)?;
        let names = code.split("crate::").skip(1).flat_map(heads);
        let used = names.map(|name| homes.get(&name).cloned().unwrap_or(name));
        imports.entry(module.clone()).or_default().extend(used.filter(|it| *it != module));
    }
    Ok(imports)
}

/// The modules that lie on a circle, or lead into one.
fn circles(mut imports: Imports) -> Vec<String> {
    loop {
        let left = BTreeSet::from_iter(imports.keys().cloned());
        imports.retain(|_, used| !used.is_disjoint(&left));
        if imports.len() == left.len() {
            return left.into_iter().collect();
        }
    }
}

#[test]
fn no_crate_has_a_circle_of_imports() -> Result<()> {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).join("crates");
    for entry in fs::read_dir(&crates)? {
        let source = entry?.path().join("src");
        assert_eq!(circles(imports(&source)?), [""; 0], "{}", source.display());
    }
    let mut core = imports(&crates.join("core/src"))?;
    core.entry("record".into()).or_default().insert("proof".into());
    assert!(circles(core).contains(&"model".into()), "a circle would go unseen");
    Ok(())
}
