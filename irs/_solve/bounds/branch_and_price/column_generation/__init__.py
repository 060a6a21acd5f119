"""The master problem of one node of the tree, and its solution by column generation."""
