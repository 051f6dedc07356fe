#import "../common.typ": *

= Figures and their targets

Build one from the root with `./run flows/FLOW/Fig/NAME.png`, or a whole flow with `./run FLOW`.

#set text(size: 9pt)
#context table(
  columns: (auto, 1fr, auto, auto),
  stroke: none,
  inset: (y: 2.6pt, x: 5pt),
  table.hline(), table.header([*Paper*], [*Its figure*], [*Ours*], [*Target*]), table.hline(stroke: 0.5pt),
  ..query(<plot>).enumerate(start: 1).map(((number, entry)) => {
    let (flow, name, paper) = entry.value
    (
      if paper == none [–] else { upper(flow.first()) + flow.slice(1) },
      if paper == none [–] else { paper },
      link(entry.location(), str(number)),
      raw("flows/" + flow + "/Fig/" + name + ".png"),
    )
  }).flatten(),
  table.hline(),
)
