"""A layout as plain text, Mermaid and DOT."""

from blocks.views.diagram.layout import Layout, Node


def as_text(layout: Layout) -> str:
    """One block to a line, in ASCII, so that any link fits any terminal."""
    lines = [f"  |  {layout.input}", "  v"] if layout.input else []
    for node in layout.nodes:
        line = {"adder": " (+)<-- {}", "link": "[[ {} ]]"}.get(node.shape, "[ {} ]").format(
            node.label.replace(" → ", " > ")
        )
        lines.append(line + "".join(f" <- - - {layout.nodes[source].title}" for source in node.references))
        lines += [f"  |  {node.output}", "  v"] if node.output else []
    return "\n".join(lines)


def as_mermaid(layout: Layout) -> str:
    lines = ["flowchart LR"]
    for number, node in enumerate(layout.nodes):
        text = "<br>".join(map(_mermaid_text, _texts(node)))
        if node.shape == "adder":
            lines += [f'  n{number}(("#43;"))', f'  noise{number}(["{text}"]) --> n{number}']
        else:
            lines.append(f'  n{number}[["{text}"]]' if node.shape == "link" else f'  n{number}["{text}"]')
    for start, end, label in _wires(layout):
        lines.append(f'  {start} -->|"{label}"| {end}' if label else f"  {start} -.-> {end}")
    return "\n".join(lines) + "\n"


def as_dot(layout: Layout) -> str:
    lines = [
        "digraph link {",
        "  rankdir=LR;",
        '  node [shape=box, fontname="sans-serif"];',
        '  edge [fontname="sans-serif"];',
    ]
    for number, node in enumerate(layout.nodes):
        text = "\\n".join(map(_dot_text, _texts(node)))
        if node.shape == "adder":
            lines += [f'  n{number} [label="+", shape=circle];', f'  noise{number} [label="{text}", shape=none];']
            lines.append(f"  noise{number} -> n{number};")
        else:
            lines.append(f'  n{number} [label="{text}"{", peripheries=2" if node.shape == "link" else ""}];')
    for start, end, label in _wires(layout):
        lines += [f"  {name} [shape=none];" for name in (start, end) if name in ("input", "output")]
        lines.append(f"  {start} -> {end} [" + (f'label="{label}"];' if label else "style=dashed, constraint=false];"))
    return "\n".join([*lines, "}\n"])


def _texts(node: Node) -> list[str]:
    return [text for text in (node.title, node.detail) if text]


def _wires(layout: Layout) -> list[tuple[str, str, str]]:
    """Start, end and label. A reference wire has no label."""
    names = [*(f"n{number}" for number in range(len(layout.nodes))), "output"]
    wires = [("input", "n0", layout.input)] if layout.input else []
    wires += [(names[i], names[i + 1], node.output) for i, node in enumerate(layout.nodes) if node.output]
    return wires + [(names[source], names[i], "") for i, node in enumerate(layout.nodes) for source in node.references]


def _mermaid_text(text: str) -> str:
    """Mermaid reads HTML, Markdown and formulas in a label, but not in numbered characters."""
    return "".join(c if c.isalnum() or c in " ,()-" else f"#{ord(c)};" for c in text)


def _dot_text(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", "\\n")
