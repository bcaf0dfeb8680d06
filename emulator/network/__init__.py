"""The vocabulary of every other package: topology, link, request, path and units."""
