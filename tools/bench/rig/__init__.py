"""What the scenarios are built from: folders, processes, nodes and links."""
