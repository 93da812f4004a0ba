"""What reads a run folder: its status, its check and its report."""
