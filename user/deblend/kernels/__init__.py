"""The default method's inner loops, compiled for the processor at hand by LLVM, which comes as a wheel."""
