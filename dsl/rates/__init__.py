"""The bands of a rate card, as carriers write them."""
