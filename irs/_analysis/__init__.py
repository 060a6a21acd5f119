"""Questions about a plan: what an amendment costs, what the loss of a facility does, and what to do first."""
