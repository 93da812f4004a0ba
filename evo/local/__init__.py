"""The local search, which repairs and shrinks, and what it minimises."""
