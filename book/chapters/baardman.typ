#import "../common.typ": *

= Baardman: medians, and better delays

A median across traces ignores an outlier altogether, which suits interference that arrives as isolated bursts.
`sfmediansep` builds all sources up together from what the record still leaves:

$ m <- m + H_i ["med"(Gamma^H (r - Gamma m))]. $

The median takes neighbours in the same channel and at the same midpoint, each along the dip at which they stack best.
The falling threshold $H_i$ lets the strongest events through first, which uncovers the weaker ones. Adding alone
can never take back a leak, so in the first four fifths of our iterations the median works on the whole estimate (`refilter=`).

A median fails when most of its traces agree on something wrong, as they do where neighbouring shots draw nearly the
same delay. The paper's cure is to cut the range of delays into as many groups as the filter has traces, and to
take them in a shuffled cycle (`sfshottimes scheme=grouped`). For more sources it moves all dithered sources alike, which
leaves those coherent with each other; that rule is `scheme=locked`, while `grouped` gives each source its own cycle.

The paper shows its results as pictures and gives no S/N. On the shallow-water synthetic line, with delays of 250 to
1000 ms, ours goes from #shown("baardman", "pseudo") to #shown("baardman", "median") dB. The table puts its argument about
delays to a test.

#let medians = (short: [5 shots, as published], long: [11 shots, as published], refiltered: [11 shots, refiltered])
#let leak(name, scheme) = (medians.at(name), scheme, [–], ("mean", "deviation", "worst").map(key => fixed(value("baardman", "leakage-" + scheme + "-" + name, key: key), digits: 2)))
#numbers(
  [Leakage in dB (error over signal; lower is better) on one channel, over #result("baardman", "leakage-random-short").seeds seeds.],
  ([Median], [Delays], [Paper], [Mean], [Deviation], [Worst]),
  ..medians.keys().map(name => ("random", "grouped").map(scheme => leak(name, scheme))),
)

#plot("baardman", "leakage", paper: "none (argued only)")[The leakage for each seed.]
#plot("baardman", "fig1", paper: "1")[A channel of the synthetic line and a five-shot median, as published. The seed was picked so that three of four neighbouring shots have nearly the same delay; their interference (box) stays.]
#plot("baardman", "fig2", paper: "2")[A shot of the synthetic line under grouped delays. The residual is what neither source's medians claimed.]
#plot("baardman", "fig3", paper: "3")[Its nearest channel.]
#plot("baardman", "fig4", paper: "4")[Its stack after moveout correction.]
