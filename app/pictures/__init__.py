"""What a plot or a figure shows of the workspace. No Qt is needed."""
