#import "../common.typ": *

= The problem

A crew that fires again before the last shot has died away saves time, but records a sum. With $m_k$ the response
to shot $k$, $t_k$ its firing time and $c_k$ its source code, each receiver holds

$ r(t) = (Gamma m)(t) = sum_k (c_k * m_k)(t - t_k). $

The adjoint $Gamma^H$, called pseudodeblending, cuts a gather out of the record at each firing time and correlates
it with the code. Each gather then holds its own shot, and whatever else sounded at the time.

There are more unknowns than samples, so the record alone cannot settle the answer. Dither does. If the intervals
vary from shot to shot, a shot's own events line up with its neighbours' and the interference does not. Every method
in this book uses that in the same loop: keep the coherent part of the estimate, blend it, compare with the record,
and step,

$ m <- S(m) + B Gamma^H (r - Gamma S(m)). $ <loop>

They differ in the shaper $S$ and in the step $B$. Results are scored against the unblended data by

$ "S/N" = 10 log_10 (norm(m_"true")^2 slash norm(m_"true" - m)^2) "dB". $

== How to read the figures

The field data in all five papers is proprietary. Each figure here is the same experiment on other data, which its
caption names, so our number beside a paper's shows that the method behaves as described. It does not show that one
implementation is better. Most use a synthetic marine line that is built from travel times, with a direct wave,
refractions, reflectors that vary along the line, multiples and diffractions; it is kinder than field data.

Panels share one clip unless the caption says otherwise. An S/N in a panel's title is that of the whole data set, not
of the slice shown. All figures and all of our numbers are read from the flows when the book is built; the last
chapter names the target that makes each.

== The papers

- Mahdad, Doulgeris and Blacquière (2011). Separation of blended data by iterative estimation and subtraction of
  blending interference noise. _Geophysics_ 76(3), Q9–Q17.
- Doulgeris, Mahdad and Blacquière (2011). Iterative separation of blended marine data: discussion on the
  coherence-pass filter. _SEG Expanded Abstracts_.
- Chen, Fomel and Hu (2014), on deblending by shaping regularization in the seislet domain.
- Baardman and van Borselen (2013). A simulated simultaneous source experiment in shallow waters and the impact of
  randomization schemes. _SEG Expanded Abstracts_.
- Ishiyama, Ali, Ishikawa, Blacquière and Nakayama (2019). Deblended-data reconstruction using generalized blending
  and deblending models. _Geophysical Prospecting_ 67(7), 1852–1866.
