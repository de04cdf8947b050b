"""From results to text: the spelling of names, one function, and a whole file."""
