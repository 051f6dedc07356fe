#import "../common.typ": *

= Ishiyama: generalized blending

Time shifts, signatures, narrow bands and missing stations are all linear, so one model holds them, with an operator
on each side of the data matrix: $P'' = Gamma_D P Gamma_S$. Inverting it separates, designatures and interpolates at
once. `sfreconstruct` seeks coefficients $u$ in the k#sub[D]-k#sub[S]-f domain that lower

$ J = norm(P'' - Gamma_D P(u) Gamma_S)^2 + mu sum_l ln(1 + abs(u_l)^2 slash sigma^2). $

Each pass applies a wide velocity filter, reweights the coefficients,

$ u_l <- u_l slash (1 + mu / (sigma^2 + abs(u_l)^2)), $

blends the result, and steps down the gradient of the misfit by the length that lowers it most.

We depart from the paper in the step. Ours starts from the reweighted estimate, divides each shot's spectrum by the
power of the codes that sound with it, and has momentum, while $mu$ falls. That needs a fifth of the paper's iterations.

#let names = ([1, time shifts], [2, popcorn], [3, dispersed air guns], [4, dispersed vibrators], [5, both], [6, both, with gaps])
#numbers(
  [S/N and residual in dB. Ours is on the shallow-water synthetic line with a fixed spread.],
  ([Scenario], [S/N, paper], [ours], [Residual, paper], [ours]),
  ..names.enumerate(start: 1).map(((number, name)) => (
    name,
    if number == 1 [#published.ishiyama.first] else [over #published.ishiyama.least],
    shown("ishiyama", "s" + str(number)),
    if number == 1 [#published.ishiyama.residual] else [–],
    shown("ishiyama", "s" + str(number) + "-residual", key: "residual"),
  )),
)

#plot("ishiyama", "fig1", paper: "1")[The closed loop: inversion in blue, modelling in red.]
#plot("ishiyama", "fig2", paper: "2")[Scenario 1 on the synthetic line, step by step. All but (a) are receiver gathers.]
#plot("ishiyama", "fig3", paper: "3")[The same in the k#sub[D]-k#sub[S]-f domain: (a) at zero shot wavenumber, the rest at 20 Hz, with k#sub[D] down and k#sub[S] across.]
#plot("ishiyama", "fig4", paper: "4")[Scenario 1 on the synthetic line: inputs above, outputs below.]
#plot("ishiyama", "fig5", paper: "5")[The same against frequency.]
#plot("ishiyama", "fig6-codes", paper: "6")[Scenarios 2 to 5: the codes of the two sources in one record.]
#plot("ishiyama", "fig6-spectra", paper: "6")[Their spectra.]
#plot("ishiyama", "fig6", paper: "6")[That record, each on its own clip, above the shot that was reconstructed from it.]
#plot("ishiyama", "fig7", paper: "7")[Scenario 6 on the synthetic line, in which 9~% of the shots and of the receivers are missing too.]
#plot("ishiyama", "fig8", paper: "8")[The same against frequency. The shot's own band is narrow; the rest comes from its neighbours.]

== Time lapse

The paper suggests that a blended monitor survey, once reconstructed, can be compared with a conventional baseline.
Here a reservoir brightens between the two, and the monitor is blended and lacks 9~% of its shots and receivers. The
change itself has an NRMS of #shown("ishiyama", "later-nrms", key: "nrms")~%. Against the baseline the pseudodeblended
monitor has #calc.round(value("ishiyama", "monitor-pseudo-nrms", key: "nrms"))~%, and the reconstructed one
#shown("ishiyama", "monitor-nrms", key: "nrms")~%.

#plot("ishiyama", "timelapse", paper: "none (argued only)", width: 90%)[A common-offset section of the synthetic baseline, and three monitors' differences from it.]
