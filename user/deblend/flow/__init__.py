"""What deblend.proj is made of. Nothing here needs SCons."""
