"""What is particular to one program's files, a module for each."""
