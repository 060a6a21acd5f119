"""Set partitioning over the clusters that the search has met."""
