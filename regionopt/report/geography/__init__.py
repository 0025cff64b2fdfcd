"""Shapes, colours and labels of regions; maps and GeoJSON."""
