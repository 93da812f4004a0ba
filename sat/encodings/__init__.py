"""From a problem to clauses."""
