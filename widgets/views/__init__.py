"""The Qt widgets that show a scene, and what the mouse does in them."""
