"""Runs real programs on Scoria and on a peer, and compares what they give."""
