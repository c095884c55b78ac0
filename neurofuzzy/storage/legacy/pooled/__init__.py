"""The pooled network of format 2, which has an equation for each step and no quantiles."""
