// Sets the blocks of blocks.py. Strings from the data are placed as text, and never evaluated.
#let data = json(bytes(sys.inputs.data))
#let ink = rgb("#1b3a5c")
#let alarm = rgb("#b3121f")
#let faint = rgb("#5b6570")

#set document(title: data.title + " " + data.identifier)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", hyphenate: false, number-width: "tabular")
#set par(leading: 0.55em, spacing: 0.8em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 22mm, bottom: 22mm),
  header: align(center, text(fill: alarm, weight: "bold", data.notice)),
  background: rotate(-40deg, text(96pt, weight: "bold", fill: rgb("#fbe9ea"), data.watermark)),
  footer: context {
    set text(9pt, fill: faint)
    line(length: 100%, stroke: 0.4pt + faint)
    v(-0.3em)
    [#data.identifier #h(1fr) Page #counter(page).display() of #counter(page).final().first()]
    if counter(page).get() == counter(page).final() { align(center, emph(data.ending)) }
  },
)
#show heading: it => block(above: 1.3em, below: 0.7em, sticky: true, text(12pt, fill: ink, it.body))
// A very long word may break anywhere. Scripts whose letters join are left alone.
#show regex("[\p{Latin}\p{Greek}\p{Cyrillic}[:graph:]--[-]]{24,}"): it => it.text.clusters().map(box).join()

#let rule = table.hline.with(stroke: 0.5pt + ink)

#let set-table(it) = {
  set text(if it.small { 8pt } else { 10pt })
  let groups = it.groups.map(((label, span)) => table.cell(
    colspan: span,
    align: center,
    stroke: if label != "" { (bottom: 0.3pt + faint) },
    label,
  ))
  let body = ()
  for (y, row) in it.rows.enumerate() {
    if y == it.rule_before { body.push(rule()) }
    body += row.enumerate().map(((x, cell)) => if x in it.bold { strong(cell) } else { cell })
  }
  let short = it.rows.len() < 26 and it.rows.flatten().join().len() < 3000
  block(breakable: not short, width: it.width * 100%, table(
    columns: it.shares.map(share => if share == 0 { auto } else { share * 1fr }),
    align: it.align.map(name => (left: left, center: center, right: right).at(name)),
    inset: (x: if it.header.len() > 8 { 2.4pt } else { 4pt }, y: if it.small { 2.7pt } else { 3.4pt }),
    stroke: none,
    fill: (_, y) => if calc.odd(y + int(groups.len() > 0)) and y > int(groups.len() > 0) { rgb("#1b3a5c0f") },
    table.header(rule(), ..groups, ..it.header.map(cell => text(fill: ink, weight: "bold", cell)), rule()),
    ..body,
    rule(),
  ))
}

#let setters = (
  heading: it => heading(it.text),
  paragraph: it => block(sticky: it.sticky, text(if it.small { 9pt } else { 10.5pt }, it.text)),
  fields: it => if it.rows != () { block(below: 1.1em, sticky: it.sticky, breakable: it.rows.flatten().join().len() > 600, grid(
    columns: (30mm, 1fr),
    column-gutter: 2mm,
    row-gutter: 0.62em,
    ..it.rows.map(((label, value)) => (text(fill: faint, label), value)).flatten(),
  )) },
  table: set-table,
  list: it => text(9pt, list(..it.items)),
  hash: it => block(sticky: true, width: 100%, align(center, text(font: "DejaVu Sans Mono", size: 9pt, it.text))),
  pictures: it => grid(
    columns: (1fr,) * it.columns,
    gutter: 2mm,
    ..it.pictures.map(each => block(breakable: false, {
      if each.caption != "" { block(below: 1mm, width: 100%, align(center, text(9pt, strong(each.caption)))) }
      image(each.file, width: 100%)
    })),
  ),
  signature: it => block(breakable: false, grid(
    columns: (1.3fr, 1.3fr, 0.7fr),
    column-gutter: 7mm,
    inset: (y: 4pt),
    grid.cell(colspan: 3, it.of),
    grid.cell(align: bottom, it.name),
    if it.signer == "" { v(11mm) } else { grid.cell(align: bottom, text(9pt)[Signed digitally, by #it.signer]) },
    [],
    ..(it.role, "Signature", "Date").map(label => grid.cell(stroke: (top: 0.5pt), text(9pt, fill: faint, label))),
  )),
  annex: it => {
    pagebreak()
    text(17pt, fill: ink, weight: "bold", it.text)
  },
)

#grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  align: horizon,
  [#text(14pt, fill: ink, weight: "bold", data.laboratory) \ #text(9.5pt, fill: faint, data.address)],
  if data.logo { box(width: 45mm, align(right, image("logo", height: 18mm, fit: "contain"))) },
)
#line(length: 100%, stroke: 1pt + ink)
#block(above: 1.3em, below: 1.4em, grid(
  columns: (1fr, auto),
  column-gutter: 6mm,
  align: bottom,
  text(20pt, fill: ink, weight: "bold", data.title), text(13pt, fill: ink, data.identifier),
))
#for each in data.blocks {
  setters.at(each.kind)(each)
}
