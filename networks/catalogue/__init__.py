"""Our own networks, in `data/`, and what a catalogue holds. No search reads it."""
