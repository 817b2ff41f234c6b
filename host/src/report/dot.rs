//! A state diagram in Graphviz's DOT language.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::analysis::automaton::diagram::Diagram;
use crate::analysis::automaton::{page_name, spelt};
use crate::model::text::printable;

/// Edges between the same two states share one arrow, with a line of its label for each.
pub fn write(out: &mut dyn Write, diagram: &Diagram, caption: &[String]) -> io::Result<()> {
    writeln!(out, "digraph policy {{")?;
    writeln!(
        out,
        "  label={}; labelloc=t; rankdir=LR; fontname=Helvetica;",
        quoted(caption)
    )?;
    writeln!(
        out,
        "  node [shape=box, style=rounded, fontname=Helvetica];"
    )?;
    writeln!(out, "  edge [fontname=Helvetica, fontsize=10];")?;
    for (index, state) in diagram.states.iter().enumerate() {
        let (label, style) = if state.is_empty() {
            ("∅".to_owned(), ", peripheries=2")
        } else {
            (spelt(state), "")
        };
        writeln!(out, "  s{index} [label={}{style}];", quoted(&[label]))?;
    }
    let mut arrows = BTreeMap::<_, Vec<_>>::new();
    for edge in diagram.edges.keys() {
        let label = format!("{}/{}", page_name(edge.page), edge.output);
        arrows
            .entry((edge.from, edge.to, diagram.is_ambiguous(edge)))
            .or_default()
            .push(label);
    }
    for ((from, to, is_ambiguous), labels) in arrows {
        let style = if is_ambiguous { ", style=dashed" } else { "" };
        writeln!(
            out,
            "  s{from} -> s{to} [label={}{style}];",
            quoted(&labels)
        )?;
    }
    writeln!(out, "}}")
}

/// Lines of text as one string, in which nothing is an escape or an entity.
fn quoted(lines: &[String]) -> String {
    let escaped = |line: &String| {
        printable(line)
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    format!(
        "\"{}\"",
        lines.iter().map(escaped).collect::<Vec<_>>().join("\\n")
    )
}
