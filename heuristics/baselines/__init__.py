"""What a result is compared with: divisions drawn without optimising, and the paper's Louvain."""
