"""Work done ahead, so that proofs are quick: proven regions, and the second stage's bases."""
