"""Many LPs of one shape, solved together by bunching or in lock-step. `Family` is the way in."""
