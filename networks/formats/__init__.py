"""Networks as text and pictures: reading, writing, drawing and generated code."""
