// Sets the tree of reporting/layout/tree.py. Its strings are shown, and never evaluated.
#let content = json(bytes(sys.inputs.document))
#let frame = content.frame
#let is-rtl = frame.direction == "rtl"

#let size = if is-rtl { 10.8pt } else { 9.5pt }
#let (navy, grey, rule) = (rgb("#17405e"), rgb("#55616c"), rgb("#dde2e7"))
// Ink and ground. Colour is never the only sign: pages are printed in black and white.
#let tones = (
  good: (rgb("#17603a"), rgb("#edf7f0")),
  plain: (rgb("#3d4852"), rgb("#f4f6f8")),
  warn: (rgb("#7d4a00"), rgb("#fff6e3")),
  bad: (rgb("#a01f18"), rgb("#fdeeed")),
)
#let isolates = (ltr: "\u{2066}", rtl: "\u{2067}", "auto": "\u{2068}")
#let styles = (
  strong: text.with(weight: 650),
  muted: text.with(fill: grey),
  aside: text.with(fill: grey, size: 0.88em),
  suspect: text.with(fill: tones.bad.first()),
  struck: strike,
  sub: sub.with(typographic: false, size: 0.75em),
  code: text.with(font: "DejaVu Sans Mono", size: 0.82em),
  whole: box,
  plain: text.with(fill: tones.plain.first()),
)
#for tone in ("good", "warn", "bad") {
  styles.insert(tone, text.with(fill: tones.at(tone).first(), weight: 650))
}

// A very long word may break anywhere, or it would run over its neighbours.
#let breakable(words) = words.replace(regex("[A-Za-z0-9_.]{24,}"), it => it.text.clusters().join("\u{200b}"))

// A figure with its unit, or a word with its number.
#let unbroken = regex("[±<>−+-]?[0-9][0-9.]* (%|°[CF]|\\w{1,4}/\\w{1,3}³?)|(MJ|kcal|[km]g|mm²)/\\w{1,3}³?|\\(eq\\. \\d\\)|\\b(row|replicate) [0-9]+")

#let bare(runs) = runs.map(run => if type(run) == str { run } else { bare(run.parts) }).sum(default: "")
#let marked(runs, as-is: false) = for run in runs {
  if type(run) == str {
    if as-is { run } else { breakable(run) }
  } else {
    let inner = marked(run.parts, as-is: as-is or run.style == "code")
    // Latin letters look larger than Persian ones of the same size.
    if is-rtl and run.direction == "ltr" and bare(run.parts).contains(regex("[A-Za-z0-9]")) {
      inner = text(size: 0.88em, inner)
    }
    if run.direction != "" { inner = isolates.at(run.direction) + inner + "\u{2069}" }
    if run.style == "" { inner } else { styles.at(run.style)(inner) }
  }
}

#let picture(shown, ..size) = image(bytes(content.pictures.at(shown.number)), format: shown.format, ..size)
#let pairs(fields) = fields.map(field => (text(fill: grey, marked(field.label)), marked(field.text))).flatten()

// The declared shares, if all the text fits them. Otherwise long texts wrap before short ones do.
#let fitted(shares, needed, room) = {
  let parts(lengths, weights) = lengths.zip(weights).map(((own, weight)) => own + (room - lengths.sum()) * (weight / weights.sum()))
  let declared = parts(shares.map(_ => 0pt), shares)
  let short = needed.map(width => calc.min(width, 29mm))
  if declared.zip(needed).all(((given, width)) => given >= width) { declared } else if needed.sum() <= room {
    parts(needed, shares)
  } else if short.sum() < room {
    parts(short, needed.zip(short).map(((width, given)) => calc.min(width - given, room).pt()))
  } else { shares.len() }
}

#let tabled(it, air) = layout(room => {
  let styled = text.with(size: 0.94em, number-width: "tabular")
  // Figures are flush right, so words that follow them need some room.
  let before(x) = if not is-rtl and x > 0 and it.columns.at(x - 1).is_numeric { 10pt } else { 4pt }
  let titles = it.columns.map(column => text(weight: 650, marked(column.text)))
  let rows = it.rows.map(row => row.map(marked))
  let needed = titles.enumerate().map(((x, title)) => {
    // A title may take two lines.
    let cells = measure(styled(stack(..rows.map(row => row.at(x))))).width
    let whole = measure(styled(title)).width
    calc.max(cells, if bare(it.columns.at(x).text).contains(" ") { calc.min(whole, calc.max(0.6 * whole, 15mm)) } else { whole }) + before(x) + 4.5pt
  })
  styled(table(
    columns: fitted(it.columns.map(column => column.width), needed, room.width),
    align: (x, y) => (if it.columns.at(x).is_numeric { right } else { start }) + (if y == 0 { bottom } else { top }),
    inset: (x, _) => (y: air * 4.2pt, right: 4pt, left: before(x)),
    fill: (_, y) => if y == 0 { rgb("#f1f4f7") },
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt + rgb("#aab4bd") } else { 0.4pt + rule }),
    table.header(..titles),
    // A row stays on one page, unless it may be too tall for one.
    ..it.rows.zip(rows).map(((row, cells)) => row.zip(cells).map(((runs, cell)) => table.cell(breakable: bare(runs).len() > 600, cell))).flatten(),
  ))
})

// `air` scales the space between lines and blocks.
#let shown(it, air: 1) = if it.kind == "heading" {
  heading(level: it.level - 1, marked(it.text))
} else if it.kind == "paragraph" {
  set text(size: 0.9em, fill: grey) if it.role != "body"
  block(sticky: it.role == "lead", width: 100%, marked(it.text))
} else if it.kind == "banner" {
  let (ink, ground) = tones.at(it.tone)
  let edge = if is-rtl { (right: 3pt + ink) } else { (left: 3pt + ink) }
  block(width: 100%, inset: (x: 9pt, y: 7pt), fill: ground, stroke: edge, text(fill: ink, weight: 650, marked(it.text)))
} else if it.kind == "fields" {
  block(above: 1.3em, below: 1.3em, grid(columns: (auto, 1fr, auto, 1fr), column-gutter: 1.1em, row-gutter: 0.4em + air * 0.45em, ..pairs(it.fields)))
} else if it.kind == "table" {
  tabled(it, air)
} else if it.kind == "bullets" {
  list(spacing: 0.4em + air * 0.45em, ..it.texts.map(marked))
} else if it.kind == "figure" {
  block(breakable: false, width: 100%, {
    block(below: 0.5em, text(size: 0.9em, text(weight: 650, marked(it.label)) + linebreak() + text(fill: grey, marked(it.text))))
    picture(it.picture, width: 100%, alt: bare(it.label))
  })
} else if it.kind == "tiles" {
  let across = calc.ceil(it.tiles.len() / calc.ceil(it.tiles.len() / 7))
  grid(columns: (1fr,) * across, gutter: 5pt, inset: 6pt, ..it.tiles.map(tile => {
    let (ink, ground) = tones.at(tile.tone)
    let words = text(size: 1.6em, weight: 650, marked(tile.text)) + linebreak() + text(size: 0.9em, marked(tile.label))
    grid.cell(fill: ground, stroke: (top: 2pt + ink), text(fill: ink, words))
  }))
} else if it.kind == "signatures" {
  set text(size: 0.9em)
  block(breakable: false, grid(columns: (1fr,) * 3, column-gutter: 2em, ..it.fields.map(field => {
    let words = text(weight: 650, marked(field.label)) + linebreak() + marked(field.text)
    pad(top: 8mm + air * 5mm, block(width: 100%, stroke: (top: 0.5pt), inset: (top: 5pt), words))
  })))
} else if it.kind == "grid" {
  grid(columns: (1fr,) * it.across, column-gutter: 1.6em, row-gutter: 1.1em, ..it.blocks.map(shown))
} else if it.kind == "together" {
  block(breakable: false, width: 100%, above: 1.5em, it.blocks.map(shown).join())
} else if it.kind == "closing" {
  block(breakable: false, width: 100%, above: 0.5em + air * 1em, {
    if it.recap != () { context if here().page() > 1 { it.recap.map(shown).join() } }
    it.blocks.map(shown.with(air: air)).join()
  })
}

#let in-digits(n) = str(n).clusters().map(digit => frame.digits.clusters().at(int(digit))).join()

#set document(title: bare(content.title) + " " + bare(content.subject))
#set text(
  font: (
    // fonts.py makes it from Noto Naskh Arabic.
    (name: "Whole Naskh", covers: regex("[\u{0600}-\u{08ff}\u{200c}\u{200d}\u{fb50}-\u{fefc}]")),
    // Its minus sign is as short as a hyphen.
    (name: "Noto Sans Arabic", covers: regex("[^−]")),
    "DejaVu Sans",
  ),
  size: size,
  fill: rgb("#1b242c"),
  lang: frame.language.split("_").first(),
  dir: if is-rtl { rtl } else { ltr },
  top-edge: 0.75em,
  bottom-edge: -0.1em,
  ligatures: is-rtl,
)
#set par(leading: if is-rtl { 0.6em } else { 0.5em }, spacing: 0.9em)
#show unbroken: it => box(text(dir: ltr, it))
#show heading: set block(above: 1.35em, below: 0.7em)
#show heading.where(level: 1): set text(size: 1.22 * size, weight: 650, fill: navy)
#show heading.where(level: 2): set text(size: 1.03 * size, weight: 650)
#let (room-across, room-down) = (210mm - 2 * 16mm, 297mm - 15mm - 19mm)
#set page(foreground: if frame.stamp != () {
  rotate(-30deg, text(size: 90pt, weight: 650, fill: tones.bad.first().transparentize(87%), marked(frame.stamp)))
})
#set page(paper: "a4", margin: (x: 16mm, top: 15mm, bottom: 19mm), footer-descent: 7.5mm, footer: context {
  set text(size: 0.88em, fill: grey)
  let (page, pages) = (counter(page).get().first(), counter(page).final().first())
  let count = frame.page_count.replace("{page}", in-digits(page)).replace("{pages}", in-digits(pages))
  block(stroke: (top: 0.4pt + rule), inset: (top: 5pt), grid(columns: (1fr, auto), column-gutter: 2em, marked(frame.footer), count))
})

#let letterhead(air) = if frame.letterhead != none {
  let head = frame.letterhead
  block(below: 0.6em + air * 1.2em, grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    align: horizon,
    {
      block(below: 0.8em, text(size: 1.45em, weight: 650, fill: navy, marked(head.label)))
      text(size: 0.92em, fill: grey, head.texts.map(marked).join(linebreak()))
    },
    if head.picture != none {
      let logo = picture(head.picture, height: 17mm)
      context if measure(logo).width > 55mm { picture(head.picture, width: 55mm) } else { logo }
    },
  ))
}
#let title = block(stroke: (bottom: 1.3pt + navy), inset: (bottom: 7pt), below: 1.2em, grid(
  columns: (1fr, auto),
  column-gutter: 2em,
  align: bottom,
  text(size: 1.8em, fill: navy, text(weight: 650, marked(content.title)) + " " + marked(content.subject)),
  grid(columns: 2, column-gutter: 1em, row-gutter: 0.6em, ..pairs(frame.fields)),
))
#let front(air, scale) = {
  set text(size: scale * 1em)
  letterhead(air)
  title
  content.blocks.map(shown.with(air: air)).join()
}
#if content.prefers_one_page {
  let fits(setting) = measure(front(..setting), width: room-across).height <= room-down
  context front(..(((1, 1), (0.75, 1), (0.55, 1), (0.55, 0.94), (0.45, 0.88), (0.4, 0.82)).find(fits), (1, 1)).find(each => each != none))
} else { front(1, 1) }
#if content.annex != () {
  pagebreak()
  content.annex.map(shown).join()
}
// It goes into the margin rather than onto a page of its own.
#block(height: 0pt, width: 100%, above: 0pt, place(center, dy: 0.8em, text(size: 0.9em, fill: grey, marked(frame.ending))))
