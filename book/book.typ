#set document(title: "Separating simultaneous sources", date: none)
#set page(paper: "a4", margin: (x: 2.2cm, y: 2.1cm), numbering: "1")
#set text(size: 10.5pt)
#set par(justify: true)
#set heading(numbering: "1.1")
#set math.equation(numbering: "(1)")
#show heading.where(level: 1): it => pagebreak(weak: true) + it + v(0.4em)
#show figure.caption: set text(size: 9.5pt)
#show figure: set block(above: 1.3em, below: 1.3em)
#show figure.where(kind: table): set figure.caption(position: top)

#align(center)[
  #v(3cm)
  #text(24pt)[Separating simultaneous sources]

  #text(13pt)[Five published methods and one default, rebuilt with `deblend`]
  #v(2cm)
]
#outline(title: none, depth: 1)

#for chapter in ("problem", "mahdad", "doulgeris", "chen", "baardman", "ishiyama", "compare", "beyond", "targets") {
  include "chapters/" + chapter + ".typ"
}
