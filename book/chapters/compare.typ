#import "../common.typ": *

= The default, and all methods compared

`sfdeblend` runs @loop with an exact step: the residual is shared equally among the shots that are live at each
sample, so every iterate fits the record. Its shaper scales each coefficient $c$ of small, overlapping Fourier
windows by

$ max(1 - lambda^2 slash abs(c)^2, 0), $

while $lambda$ falls steadily. Each shaping starts a little beyond the last estimate, which saves iterations.
The windows change shape and place at every iteration. Traces beyond the gather's
edge are unknowns instead of zeros, and each shot may differ a little from its neighbours in time and strength. It
chooses all of this from the data.

Below, every method gets the same synthetic streamer line, with two shots in each record and firing times between
samples. The published methods have the settings of their own chapters, not ones tuned to this line.

#let methods = (default: [Default], chen: [Chen, seislet], mahdad: [Mahdad, f-k], doulgeris: [Doulgeris, τ-p], baardman: [Baardman], ishiyama: [Ishiyama])
#numbers(
  [S/N in dB, over all samples and for the median trace.],
  ([Method], [Overall], [Median trace]),
  ..(pseudo: [None], ..methods).pairs().map(((name, label)) => (label, shown("compare", name), shown("compare", name, key: "trace_snr"))),
)

#plot("compare", "results")[One channel of the synthetic line by each method.]
#plot("compare", "errors")[Their errors, ten times enlarged.]
