"""What all scenes are built from: layers, scales, axes and labels."""
