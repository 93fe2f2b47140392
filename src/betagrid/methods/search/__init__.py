"""The search for design points, which FORM, SORM and sampling share. Begin with design_points.py."""
