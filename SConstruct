"""Builds every flow and the book. `scons demo`, `scons chen` and so on build one."""

from deblend.threads import available_cores

DefaultEnvironment(tools=[])
SetOption("num_jobs", available_cores())

for name in ["demo"]:
    SConscript(f"flows/{name}/SConstruct")
