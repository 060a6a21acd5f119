"""`irs app`: a local web page over the public API. It has no rule or cost of its own."""
