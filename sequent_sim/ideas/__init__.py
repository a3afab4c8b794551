"""Rivals to the choices of 1989, ours and the user's: each is a plain function, and all run through one seam."""
