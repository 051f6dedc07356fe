#import "../common.typ": *

= Mahdad: estimate and subtract

If a part $macron(m)$ of the signal is known, so is the interference that it causes: blend it, pseudodeblend it, and
take the part itself off again. Subtracting that from the pseudodeblended data uncovers more signal, and so on:

$ m_(i+1) = Gamma^H r - (Gamma^H Gamma - I) macron(m)_i. $

The known part is whatever passes a coherence filter and then a threshold. The threshold starts near the largest
amplitude and falls by a fixed factor each time, so that it admits only what stands above the remaining noise. The run
stops when the reblended estimate no longer gets closer to the record. With more than two shots at once the full step
can diverge, so we shorten it to two over the fold. The program is `sfnoisesub`.

#let row(label, paper, before, after) = (label, paper, shown("mahdad", before), shown("mahdad", after))
#numbers(
  [S/N in dB. #data-of("mahdad") for the sweeps; the synthetic lines for the rest.],
  ([Experiment], [Paper], [Ours, before], [Ours, after]),
  row([Two sweeps, threshold alone], [–], "correlated", "sweep-threshold"),
  row([Two sweeps, local Fourier filter first], [#published.mahdad.sweeps], "correlated", "sweep-local"),
  row([Two shots per record, common receiver], [–], "doubled", "receiver"),
  row([Three sources, common offset], [–], "towed", "offset"),
  row([Three sources, common midpoint], [–], "towed", "midpoint"),
)

== Where the interference is incoherent

Within one shot gather the other shots are as coherent as the signal. In any section that crosses shots, dither
scatters them, and their energy spreads over all wavenumbers while the signal stays in a cone.

#plot("mahdad", "fig1", paper: "1", width: 55%)[The data matrix at one frequency, and four ways through it.]
#plot("mahdad", "fig2", paper: "2")[Sections of the unblended synthetic line, above their f-k spectra.]
#plot("mahdad", "fig3", paper: "3")[The same sections of the blended matrix. Five shots share each record, so it has a fifth of the columns.]
#plot("mahdad", "fig4", paper: "4")[The same after pseudodeblending. Only the shot gather's interference is coherent.]

== The iteration

#plot("mahdad", "fig5-chart", paper: "5")[The loop. Letters refer to the panels of the next figure.]
#plot("mahdad", "fig5", paper: "5")[Synthetic line, two shots per record: one iteration (c–e) in a receiver gather, and the final result (f, g).]

== Coded sources

An up-sweep correlated with a down-sweep is smeared thin, so amplitude alone tells it from the signal, and one record
can be separated without its neighbours. What remains lies near the frequency at which the two sweeps cross.

#plot("mahdad", "fig7", paper: "7")[#data-of("mahdad"): two shots, and their record under simultaneous 6 s sweeps, on its own clip.]
#plot("mahdad", "fig8", paper: "8")[#data-of("mahdad"): each shot after correlation, after 67 iterations with the local Fourier filter, and the error.]

== A streamer

Common-offset gathers are nearly flat, so the cone can be narrow. Bands of offsets join in turn, the nearest first.
Midpoint gathers do far worse on this line: their traces lie twice as far apart, and moveout correction mutes the direct
wave and leaves the multiples curved.

#plot("mahdad", "fig6", paper: "6")[Pseudodeblended common-offset gathers of the synthetic streamer line, with three sources.]
#plot("mahdad", "fig9", paper: "9")[A shot of that line as the iterations go on.]
