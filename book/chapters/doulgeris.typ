#import "../common.typ": *

= Doulgeris: three coherence filters

The loop is that of the last chapter; the question is which filter to put in it. An f-k cone on common-offset gathers
passes $abs(k) <= f slash v$. The f-k#sub[r]-k#sub[s] filter applies such a limit along receivers and shots at once.
The τ-p filter fits each gather by plane waves,

$ d(t, x) = sum_p u(t - p x, p), quad abs(p) <= 1 slash v, $

and, unlike the other two, knows where in time each one lies. We fit them by damped least squares in overlapping
tiles of traces. Here each filter is followed by a hard threshold on its own coefficients (`inside=y`).

#let gain(name) = fixed(value("doulgeris", name) - value("doulgeris", "pseudo"))
#numbers(
  [Gain in dB after 15 iterations, from #shown("doulgeris", "pseudo") dB. Ours is on the synthetic streamer line.],
  ([Filter], [Paper], [Ours]),
  ..(fk: [f-k], fkk: [f-k#sub[r]-k#sub[s]], taup: [τ-p]).pairs().map(((name, label)) => (label, [#published.doulgeris.at(name)], gain(name))),
)

#plot("doulgeris", "fig1", paper: "1")[The loop.]
#plot("doulgeris", "fig3", paper: "3", width: 88%)[One shot of the synthetic streamer line, with two shots per record, after each filter.]
#plot("doulgeris", "fig2", paper: "2", width: 88%)[The synthetic line in the three domains, before and after blending. Each row has its own scale.]
