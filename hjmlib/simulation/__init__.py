"""Paths of a model: the draws, the samplers that turn them into bonds, and the workers."""
