"""What improves a catalogue: a campaign of searches, and files that a user adds."""
