"""Times real programs on Scoria beside a peer, and checks their results."""
