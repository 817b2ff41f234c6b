//! A state diagram in Graphviz's DOT language.

use std::collections::BTreeMap;
use std::io::{self, Write};

use pagemata_analysis::short_strings::spell;
use pagemata_base::text::printable;
use pagemata_operations::graph::Graph;

/// Edges between the same two states share one arrow, with a line of its label for each.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Arrow {
    from: usize,
    to: usize,
    is_dashed: bool,
}

pub fn write(out: &mut dyn Write, graph: &Graph) -> io::Result<()> {
    writeln!(out, "digraph policy {{")?;
    let caption = quoted(&caption(graph));
    writeln!(
        out,
        "  label={caption}; labelloc=t; rankdir=LR; fontname=Helvetica;"
    )?;
    writeln!(
        out,
        "  node [shape=box, style=rounded, fontname=Helvetica];"
    )?;
    writeln!(out, "  edge [fontname=Helvetica, fontsize=10];")?;
    for (index, state) in graph.states.iter().enumerate() {
        if state.is_empty() {
            writeln!(out, "  s{index} [label=\"∅\", peripheries=2];")?;
        } else {
            writeln!(out, "  s{index} [label={}];", quoted(&[spell(state)]))?;
        }
    }
    let mut arrows: BTreeMap<Arrow, Vec<String>> = BTreeMap::new();
    for edge in &graph.edges {
        let arrow = Arrow {
            from: edge.from,
            to: edge.to,
            is_dashed: edge.is_ambiguous,
        };
        let labels = arrows.entry(arrow).or_default();
        labels.push(format!("{}/{}", edge.page, edge.output));
    }
    for (
        Arrow {
            from,
            to,
            is_dashed,
        },
        labels,
    ) in arrows
    {
        let style = if is_dashed { ", style=dashed" } else { "" };
        writeln!(
            out,
            "  s{from} -> s{to} [label={}{style}];",
            quoted(&labels)
        )?;
    }
    writeln!(out, "}}")
}

fn caption(graph: &Graph) -> Vec<String> {
    let Graph { title, pages, .. } = graph;
    let mut lines = vec![format!(
        "{title}, over {pages} pages; edges are page/output"
    )];
    if !graph.deterministic {
        let note = "The state string does not determine the next step: see the dashed edges.";
        lines.push(note.to_owned());
    }
    lines
}

/// Lines of text as one string, in which nothing is an escape or an entity.
fn quoted(lines: &[String]) -> String {
    let escape = |line: &String| {
        printable(line)
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    let lines: Vec<_> = lines.iter().map(escape).collect();
    format!("\"{}\"", lines.join("\\n"))
}
