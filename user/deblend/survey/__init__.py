"""Jobs of any size: matching shots to traces, cutting the work into blocks, running them, resuming."""
