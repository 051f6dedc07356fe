// Reading the flows' results, and the shapes in which the book shows them.

#let published = toml("published.toml")

#let result(flow, name) = {
  let pairs = read("../flows/" + flow + "/" + name + ".txt").split().map(word => word.split("="))
  pairs.to-dict()
}
#let value(flow, name, key: "snr") = float(result(flow, name).at(key))
#let fixed(number, digits: 1) = {
  let parts = str(calc.round(float(number), digits: digits)).split(".")
  let decimals = parts.at(1, default: "")
  parts.first() + "." + decimals + "0" * (digits - decimals.len())
}
#let shown(flow, name, key: "snr") = fixed(value(flow, name, key: key))
#let rows(flow, name) = csv("../flows/" + flow + "/" + name + ".txt", delimiter: "\t", row-type: dictionary)
#let data-of(flow) = if result(flow, "data").data == "field" [Mobil Viking Graben field data] else [Synthetic data]

// `paper` names the published figure that this one stands for; the last chapter lists them all.
#let plot(flow, name, caption, paper: none, width: 100%) = {
  [#metadata((flow: flow, name: name, paper: paper)) <plot>]
  figure(image("../flows/" + flow + "/Fig/" + name + ".png", width: width), caption: caption)
}

#let numbers(caption, header, ..cells) = figure(
  table(
    columns: header.len(),
    align: (column, _) => if column == 0 { left } else { right },
    stroke: none,
    table.hline(), table.header(..header.map(strong)), table.hline(stroke: 0.5pt),
    ..cells.pos().flatten(),
    table.hline(),
  ),
  caption: caption,
)
