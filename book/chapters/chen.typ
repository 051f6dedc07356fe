#import "../common.typ": *

= Chen: shaping regularization

Two sources fire together, the second with a dither $T$, so that $d = d_1 + T d_2$. Seen from the second source the
same record is $T^(-1) d$. Stacking both views gives

$ F m = tilde(d), quad F = mat(I, T; T^(-1), I), quad m = vec(d_1, d_2), quad tilde(d) = vec(d, T^(-1) d), $

which `sfseparate` solves by

$ m <- S[m + (tilde(d) - F m) slash 2]. $

$S$ works on each source alone. It is a soft threshold in f-k, a prediction filter in f-x, or a soft threshold in the
seislet domain; a threshold keeps a fixed share of the coefficients. The seislet transform is wavelet lifting across
traces in which each neighbour is first moved along the local slopes, so a curved event costs no more coefficients than
a flat one. The slopes come from plane-wave destruction on the estimate, anew every five iterations.

Our synthetics have steeper events than the authors', which costs the f-k shaper most. Our shapers differ from theirs
in three ways. The f-k transform is padded to twice the size. The prediction filter is fitted in small tiles. Each coarser seislet scale counts double against the threshold.

#let cell(kind, shaper) = (published.chen.at(kind).at(shaper).map(fixed).join(" / "), shown("chen", kind + "-" + shaper))
#numbers(
  [S/N in dB after 40 iterations. The authors' flows give a figure for each source on their synthetics; ours is for both
  sources together on our own, of the same sizes and kinds.],
  ([Synthetic], [f-k, theirs], [ours], [f-x, theirs], [ours], [Seislet, theirs], [ours]),
  ..("linear", "hyperbolic", "complex").map(kind => (kind, ("fk", "fx", "seislet").map(shaper => cell(kind, shaper)))),
)

#plot("chen", "decay", paper: "coefficient decay", width: 70%)[Sorted coefficients of the hyperbolic synthetic. The faster they fall, the less a threshold harms.]

#for (kind, what) in (linear: "Three plane waves", hyperbolic: "Five hyperbolas", complex: "Dense reflections, ground roll and dipping noise") [
  #pagebreak(weak: true)
  == #what
  #plot("chen", kind + "-data", paper: kind + ", data")[The #kind synthetic: both sources, and the record as each sees it.]
  #plot("chen", kind + "-snr", paper: kind + ", S/N")[Its S/N against iteration.]
  #plot("chen", kind + "-plate", paper: kind + ", results")[Source 1 of the #kind synthetic by each shaper: the result, the removed noise and the error.]
]

#pagebreak(weak: true)
== The field example

Thirty iterations that keep 18 % of the seislet coefficients take this pair of gathers from
#shown("chen", "field-pseudo") to #shown("chen", "field-seislet") dB.

#plot("chen", "field", paper: "field data")[#data-of("chen"): both sources blended and deblended, and what was removed.]
