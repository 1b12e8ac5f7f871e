"""Drawing a scene: with QPainter and OpenGL on screen, and with Matplotlib for figures."""
