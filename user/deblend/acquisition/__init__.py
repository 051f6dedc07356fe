"""How a survey is shot: schedules, source codes, the blending operator, geometry and synthetics."""
