"""Diversity, Hardy-Weinberg proportions and differences between samples, from diploid genotypes."""
