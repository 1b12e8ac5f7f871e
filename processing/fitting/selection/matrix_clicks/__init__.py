"""What a double-click or a dragged box means in a matrix."""
