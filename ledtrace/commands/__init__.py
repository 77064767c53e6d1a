"""One module for each group of commands. They import the heavy parts only when they run."""
