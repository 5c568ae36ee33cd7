// All content arrives as JSON strings, which Typst sets literally: nothing in it is read as markup.
#let report = json("report.json")
#let accent = rgb("#0072B2")
#let alert = rgb("#D55E00")
#let sans = ("DejaVu Sans", ..report.fonts)

#let inline(spans) = for (piece, position) in spans {
  if position == "sup" { super(typographic: false, size: 0.72em, piece) }
  else if position == "sub" { sub(typographic: false, size: 0.72em, piece) }
  else if position == "box" { box(piece) }
  else { piece }
}

#set document(title: report.title, author: if report.author == "" { () } else { report.author })
#set text(font: ("Libertinus Serif", ..sans), size: 10.5pt, lang: "en", ligatures: false, cjk-latin-spacing: none)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 18mm, bottom: 20mm),
  footer: context text(size: 8.5pt, fill: luma(90))[
    #report.footer #h(1fr) #counter(page).display("1 / 1", both: true)
  ],
)
#set par(leading: 0.58em, spacing: 0.95em)
#set list(spacing: 0.65em)
#show heading: set text(size: 13pt, fill: accent)
#show heading: set block(above: 1.4em, below: 0.8em)

#let caption(kind, part) = text(size: 9.5pt)[*#kind #part.number.* #inline(part.caption)]

#let ruled(part) = {
  set text(size: if part.columns > 6 { 8.5pt } else { 9.5pt })
  let rule = table.hline(stroke: 0.6pt)
  let head = part.headers.map(cell => strong(inline(cell)))
  table(
    columns: part.columns,
    stroke: none,
    inset: (x: 4.5pt, y: 3.2pt),
    fill: (_, row) => if calc.even(row) and row > 0 { luma(246) },
    rule,
    ..if head.len() > 0 { (table.header(..head, table.hline(stroke: 0.4pt)),) },
    ..part.cells.map(cell => table.cell(breakable: false, inline(cell))),
    rule,
  )
}

#let typeset(nodes) = for node in nodes {
  if "word" in node { math.upright(text(node.word)) }
  else if "symbol" in node { for letter in node.symbol { math.italic(symbol(letter)) } }
  else if "operator" in node { symbol(if node.operator == "·" { "⋅" } else { node.operator }) }
  else if "brackets" in node { math.lr(symbol(node.brackets.first()) + typeset(node.inside) + symbol(node.brackets.last())) }
  else if "over" in node { math.frac([#typeset(node.over)], [#typeset(node.under)]) }
  else if "sup" in node { math.attach(typeset(node.base), tr: typeset(node.sup)) }
  else { math.attach(typeset(node.base), br: typeset(node.sub)) }
}

#let plot(part, width) = block(above: 1em, below: 1.2em, breakable: false, {
  block(below: 0.4em, image(part.file, width: width))
  caption("Figure", part)
})

#let render(part) = if part.kind == "heading" {
  heading(inline(part.text))
} else if part.kind == "paragraph" {
  block(sticky: part.sticky, par(inline(part.text)))
} else if part.kind == "bullets" {
  list(..part.items.map(inline))
} else if part.kind == "table" {
  block(above: 1.2em, below: 1.2em, sticky: part.sticky, breakable: part.cells.len() > 9 * part.columns, {
    if part.number != none { block(sticky: true, below: 0.6em, caption("Table", part)) }
    ruled(part)
    if part.footnotes != "" { block(above: 0.5em, text(size: 9pt, part.footnotes)) }
  })
} else if part.kind == "equations" {
  block(breakable: part.lines.len() > 6, {
    block(sticky: true, par(inline(part.caption)))
    show math.equation: set text(size: 10pt, top-edge: "bounds", bottom-edge: "bounds")
    pad(left: 1.5em, for line in part.lines {
      par(hanging-indent: 2em, spacing: 0.75em, math.equation(math.display(typeset(line))))
    })
  })
} else if part.kind == "pair" {
  block(above: 1em, below: 1.2em, grid(columns: (1fr, 1fr), gutter: 5mm, ..part.plots.map(each => plot(each, 100%))))
} else {
  plot(part, if part.narrow { 85mm } else { 100% })
}

#text(size: 18pt, weight: "bold", report.title)
#if report.byline != "" { block(above: 0.9em, text(size: 11pt, report.byline)) }
#block(
  width: 100%, inset: 9pt, fill: accent.lighten(92%), stroke: (left: 2.5pt + accent),
  text(size: 12pt, weight: "bold", inline(report.headline)),
)
#if report.notice != none { par(text(fill: alert, weight: "bold", report.notice)) }
#for part in report.parts { render(part) }
