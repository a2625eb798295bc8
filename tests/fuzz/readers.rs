//! Feeds the readers of RON, formulas and files of numbers with arbitrary bytes:
//! `cargo fuzz run --fuzz-dir tests/fuzz --sanitizer none readers`.

#![no_main]

use splitflow_notation::{Node, data, decode, formula};

fn walk(node: &Node, depth: usize) {
    let _ = (
        node.number("x"),
        node.count("x"),
        node.compact(),
        node.variant("x", &["a"]),
        node.record(&["a", "b"]),
    );
    let _ = node.parse::<Vec<(String, f64)>>().map_err(|mistake| mistake.to_string());
    let entries = node.map().into_iter().flatten().flat_map(|(key, value)| [key, value]);
    let items = node.list().into_iter().flatten().chain(node.tuple::<2>().into_iter().flatten());
    entries.chain(items).filter(|_| depth < 4).for_each(|inner| walk(&inner, depth + 1));
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = decode(bytes);
    let _ = Node::decode("file", bytes)
        .map(|root| walk(&root, 0))
        .map_err(|mistake| mistake.to_string());
    if let Err(mistake) = formula::evaluate(&text, &[]) {
        assert!(text.is_char_boundary(mistake.offset));
    }
    let path = std::env::temp_dir().join(format!("splitflow-fuzz-{}", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    let _ = data::matrix(&path);
    for len in [1, 3] {
        data::vector(&path, len).iter().for_each(|vector| assert_eq!(vector.values.len(), len));
    }
});
