"""Many LPs of one shape, solved together: by bunching where they share bases, and otherwise in lock-step."""
