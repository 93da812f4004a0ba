"""The strategies that find, prove and shrink, and the jobs that they hand out."""
