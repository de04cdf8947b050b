"""From text to a graph and a layout: cleaning, tokens, expressions, statements, collecting."""
