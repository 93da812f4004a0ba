"""What a user asks for: the schema, prefix kinds, YAML, and users' functions."""
