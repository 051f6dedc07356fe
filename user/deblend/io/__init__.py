"""Files and command lines: RSF, SEG-Y, firing-time tables and parameters."""
