"""What the simulator's pages are made of: their templates, their tables, and the plots of where time goes."""
