// Tables that fit the page: headings and long cells wrap, the type shrinks, and then the columns are dealt into parts.
#import "formula.typ": spans

#let (largest, smallest, gap) = (9pt, 7pt, 0.45em)
#let most-unbroken = 10
#let is-long(item) = item.rows.len() > most-unbroken or item.headings.len() > 12 or item.rows.any(
  row => row.any(cell => cell.map(span => span.text.len()).sum(default: 0) > 200),
)

#let caption(label, run, note: none) = align(center, block(
  text(size: 9.5pt, align(left)[*#label#note.* #spans(run)]),
))

// The width of each column in ems: the least, with its heading wrapped, and with its heading on one line.
#let widths(item) = item.headings.enumerate().map(((place, heading)) => {
  let ems(body) = measure(text(size: 10pt, body)).width / 10pt + 2 * gap.em + 0.05
  let cells = calc.min(ems(item.rows.map(row => spans(row.at(place))).join(linebreak())), 36)
  let words = {
    show " ": linebreak()
    strong(spans(heading))
  }
  let whole = ems(strong(spans(heading)))
  let least = calc.max(cells, calc.min(ems(words), 16), calc.min(whole / 3, 16))
  (least: least, whole: calc.max(least, calc.min(whole, 16)) + 0.8)
})

// The places of the columns in each part. Every part repeats the first column.
#let dealt(least, room) = {
  let parts = ((0,),)
  for place in range(1, least.len()) {
    let taken = parts.last().map(at => least.at(at)).sum()
    if parts.last().len() > 1 and taken + least.at(place) > room { parts.push((0,)) }
    parts.last().push(place)
  }
  parts
}

// As few parts as the room allows, of about the same width.
#let evenly-dealt(least, room) = {
  let count = dealt(least, room).len()
  dealt(least, calc.min(room, least.first() + (least.sum() - least.first()) / count + calc.max(..least)))
}

#let part(item, places, needs, width, is-first) = {
  let (least, whole) = ("least", "whole").map(kind => places.map(at => needs.at(at).at(kind)))
  let size = calc.max(smallest, calc.min(width / least.sum(), largest))
  let spare = calc.clamp((width / size - least.sum()) / calc.max(whole.sum() - least.sum(), 0.01), 0, 1)
  let squeeze = calc.min(1, width / size / least.sum())
  let columns = least.zip(whole).map(((low, high)) => (low + spare * (high - low)) * size * squeeze)
  let (count, rule) = (item.rows.len(), 0.7pt)
  let start = label("table-" + str(item.number))
  let title = context {
    let is-continued = not is-first or here().page() > locate(start).page()
    let body = caption([Table #item.number], item.spans, note: if is-continued [, continued])
    // The caption may be wider than the table.
    move(dx: (columns.sum() - width) / 2, box(width: width, body))
  }
  // A first column of no width ties the first and the last rows together, so that none is left alone on a page.
  let tied = if count > most-unbroken { 3 } else { 1 }
  let tie(row) = {
    if row in (0, count - tied) { (table.cell(rowspan: tied, breakable: tied == 1, inset: 0pt)[],) }
    else if tied <= row and row < count - tied { (table.cell(inset: 0pt)[],) }
    else { () }
  }
  set text(size: size)
  set par(justify: false, leading: 0.5em)
  align(center, table(
    columns: (0pt, ..columns),
    stroke: none,
    inset: (x: gap, y: 0.42em),
    align: (x, y) => (if x <= 1 or least.at(x - 1) > 36 { left } else { right }) + (if y == 1 { bottom } else { top }),
    fill: (x, y) => if y > 1 and calc.odd(y) { rgb("f0f4f8") },
    table.header(
      table.cell(colspan: places.len() + 1, inset: (x: 0pt, top: 0pt, bottom: 7pt))[#title],
      table.hline(stroke: rule),
      table.cell(inset: 0pt)[],
      ..places.map(at => strong(spans(item.headings.at(at)))),
      table.hline(stroke: rule / 2),
    ),
    ..item.rows.enumerate().map(((number, row)) => {
      let cells = places.map(at => spans(row.at(at)))
      if number == 0 and is-first { cells.first() = [#metadata(none)#start#cells.first()] }
      (..tie(number), ..cells)
    }).flatten(),
    table.hline(stroke: rule),
  ))
}

#let numbered-table(item, width) = context {
  if item.headings == () { return caption([Table #item.number], item.spans) }
  let needs = widths(item)
  for (number, places) in evenly-dealt(needs.map(need => need.least), width / smallest).enumerate() {
    block(width: 100%, breakable: is-long(item), spacing: 16pt, part(item, places, needs, width, number == 0))
  }
}
