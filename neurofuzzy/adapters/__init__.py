"""neurofuzzy's models inside other libraries."""
