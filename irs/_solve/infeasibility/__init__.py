"""Why there is no plan: proofs that need no search, and what the best attempt broke."""
