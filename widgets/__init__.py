"""Scenes that describe a picture, and the views and figures that draw them."""
