"""Drawing a mesh with OpenGL.

It renders off screen into an image. A `QOpenGLWidget` would make the whole window depend on OpenGL,
and Qt destroys and remakes the window when the first one appears.
"""

from functools import cache

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QGuiApplication, QImage, QMatrix4x4, QOffscreenSurface, QOpenGLContext
from PySide6.QtOpenGL import (
    QOpenGLBuffer,
    QOpenGLFramebufferObject,
    QOpenGLFramebufferObjectFormat,
    QOpenGLShader,
    QOpenGLShaderProgram,
)

from .. import resources
from .scenes.scene import Mesh, Relief, Sheet


class OpenGLUnavailable(RuntimeError):
    """This machine has no working OpenGL."""


class MeshRenderer:
    def __init__(self) -> None:
        application = QGuiApplication.instance()
        self._surface = QOffscreenSurface(None, application)
        self._surface.create()
        self._context = QOpenGLContext(application)
        if not (self._context.create() and self._context.makeCurrent(self._surface)):
            raise OpenGLUnavailable("No OpenGL context could be made.")
        try:
            from OpenGL import GL
        except (ImportError, AttributeError) as error:  # PyOpenGL's ways of missing its library
            raise OpenGLUnavailable(str(error)) from error
        self._gl = GL
        self._program = QOpenGLShaderProgram(self._context)
        stages = QOpenGLShader.ShaderTypeBit
        for stage, name in ((stages.Vertex, "relief.vert"), (stages.Fragment, "relief.frag")):
            self._program.addShaderFromSourceCode(stage, resources.read_text(f"shaders/{name}"))
        if not self._program.link():
            raise OpenGLUnavailable(self._program.log())
        self._buffers = [QOpenGLBuffer(), QOpenGLBuffer()]
        self._buffers.append(QOpenGLBuffer(QOpenGLBuffer.Type.IndexBuffer))
        for buffer in self._buffers:
            buffer.create()
        self._target: QOpenGLFramebufferObject | None = None
        self._uploaded: Relief | None = None

    def render(self, mesh: Mesh, sheet: Sheet) -> QImage:
        """The mesh on a transparent image as large as the sheet."""
        gl, program = self._gl, self._program
        size = QSize(round(sheet.width * sheet.density), round(sheet.height * sheet.density))
        self._context.makeCurrent(self._surface)
        if self._target is None or self._target.size() != size:
            layout = QOpenGLFramebufferObjectFormat()
            layout.setAttachment(QOpenGLFramebufferObject.Attachment.Depth)
            layout.setSamples(4)
            self._target = QOpenGLFramebufferObject(size, layout)
        self._target.bind()
        gl.glViewport(0, 0, size.width(), size.height())
        gl.glClearColor(0, 0, 0, 0)
        gl.glEnable(gl.GL_DEPTH_TEST)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)

        self._upload(mesh.relief)
        program.bind()
        to_device = np.array(
            [[2 / sheet.width, 0, 0, -1], [0, -2 / sheet.height, 0, 1], [0, 0, 1, 0], [0, 0, 0, 1]]
        )
        matrix = to_device @ np.r_[mesh.projection, [[0, 0, 0, 1]]]
        program.setUniformValue(program.uniformLocation("projection"), QMatrix4x4(*matrix.ravel()))
        for name, buffer in zip(("position", "color"), self._buffers, strict=False):
            buffer.bind()
            program.enableAttributeArray(program.attributeLocation(name))
            program.setAttributeBuffer(program.attributeLocation(name), gl.GL_FLOAT, 0, 3)
        self._buffers[2].bind()
        gl.glDrawElements(gl.GL_TRIANGLES, mesh.relief.triangles.size, gl.GL_UNSIGNED_INT, None)
        image = self._target.toImage()
        self._target.release()
        return image

    def _upload(self, relief: Relief) -> None:
        if relief is not self._uploaded:
            arrays = (relief.vertices, relief.colors, relief.triangles)
            for buffer, array in zip(self._buffers, arrays, strict=True):
                buffer.bind()
                buffer.allocate(array.tobytes(), array.nbytes)
            self._uploaded = relief


@cache
def mesh_renderer() -> MeshRenderer | None:
    """The renderer that all views share, or `None` without OpenGL."""
    try:
        return MeshRenderer()
    except OpenGLUnavailable:
        return None
