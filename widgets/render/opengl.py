"""Drawing a mesh with OpenGL.

It renders off screen into an image. A `QOpenGLWidget` would make the whole window depend on OpenGL,
and Qt destroys and remakes the window when the first one appears.
"""

import os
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

from ... import resources
from ..scenes.core.scene import Mesh, Primitive, Sheet
from .gl_bindings import bindings
from .software import polygon_offset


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
        if (GL := bindings()) is None:
            raise OpenGLUnavailable("PyOpenGL cannot load the OpenGL library.")
        self._gl = GL
        self._program = QOpenGLShaderProgram(self._context)
        stages = QOpenGLShader.ShaderTypeBit
        for stage, name in ((stages.Vertex, "mesh.vert"), (stages.Fragment, "mesh.frag")):
            self._program.addShaderFromSourceCode(stage, resources.read_text(f"shaders/{name}"))
        if not self._program.link():
            raise OpenGLUnavailable(self._program.log())
        self._targets: dict[bool, QOpenGLFramebufferObject] = {}
        self._uploads: dict[Primitive, list[QOpenGLBuffer]] = {}
        self._palette = GL.glGenTextures(1)
        GL.glBindTexture(GL.GL_TEXTURE_2D, self._palette)
        for name in (GL.GL_TEXTURE_MIN_FILTER, GL.GL_TEXTURE_MAG_FILTER):
            GL.glTexParameteri(GL.GL_TEXTURE_2D, name, GL.GL_NEAREST)
        for name in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T):
            GL.glTexParameteri(GL.GL_TEXTURE_2D, name, GL.GL_CLAMP_TO_EDGE)

    def render(self, mesh: Mesh, sheet: Sheet) -> QImage:
        """The mesh on a transparent image as large as its frame."""
        gl, frame = self._gl, mesh.clip
        size = QSize(round(frame.width * sheet.density), round(frame.height * sheet.density))
        self._context.makeCurrent(self._surface)
        target = self._target(size, smooth=not sheet.draft)
        target.bind()
        gl.glViewport(0, 0, size.width(), size.height())
        gl.glClearColor(0, 0, 0, 0)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        gl.glEnable(gl.GL_DEPTH_TEST)
        gl.glDepthFunc(gl.GL_LEQUAL)
        gl.glEnable(gl.GL_POLYGON_OFFSET_FILL)
        gl.glPolygonOffset(polygon_offset(mesh, sheet.density), 0)
        self._program.bind()
        for primitive in self._uploads.keys() - mesh.primitives:
            for buffer in self._uploads.pop(primitive):
                buffer.destroy()
        # Row 0 is at the bottom in OpenGL, so the picture is drawn upside down and needs no flip.
        to_device = np.diag([2 / frame.width, 2 / frame.height, 1, 1])
        to_device[:2, 3] = -1 - to_device.diagonal()[:2] * (frame.left, frame.top)
        for primitive in mesh.primitives:
            matrix = to_device @ np.r_[mesh.projection, [[0, 0, 0, 1]]]
            matrix[2, 3] -= 0 if primitive.filled else mesh.depth_bias
            self._draw(primitive, matrix, sheet.density)
        image = target.toImage(False)
        target.release()
        return image

    def _target(self, size: QSize, *, smooth: bool) -> QOpenGLFramebufferObject:
        if smooth not in self._targets or self._targets[smooth].size() != size:
            layout = QOpenGLFramebufferObjectFormat()
            layout.setAttachment(QOpenGLFramebufferObject.Attachment.Depth)
            layout.setSamples(4 if smooth else 0)
            self._targets[smooth] = QOpenGLFramebufferObject(size, layout)
        return self._targets[smooth]

    def _draw(self, primitive: Primitive, matrix: np.ndarray, density: float) -> None:
        gl, program = self._gl, self._program
        if primitive not in self._uploads:
            self._uploads[primitive] = _uploaded(primitive)
        *attributes, indices = self._uploads[primitive]
        program.setUniformValue(program.uniformLocation("projection"), QMatrix4x4(*matrix.ravel()))
        for name, size, buffer in zip(("position", "tone"), (3, 2), attributes, strict=True):
            buffer.bind()
            program.enableAttributeArray(program.attributeLocation(name))
            program.setAttributeBuffer(program.attributeLocation(name), gl.GL_FLOAT, 0, size)
        texture, rgba = gl.GL_TEXTURE_2D, gl.GL_RGBA
        gl.glBindTexture(texture, self._palette)
        gl.glTexImage2D(texture, 0, rgba, 256, 1, 0, rgba, gl.GL_UNSIGNED_BYTE, primitive.palette)
        gl.glLineWidth(primitive.width * density)
        gl.glPointSize(primitive.width * density)
        indices.bind()
        kind = {1: gl.GL_POINTS, 2: gl.GL_LINES}.get(primitive.indices.shape[1], gl.GL_TRIANGLES)
        gl.glDrawElements(kind, indices.size() // 4, gl.GL_UNSIGNED_INT, None)


def _uploaded(primitive: Primitive) -> list[QOpenGLBuffer]:
    buffers = [QOpenGLBuffer(), QOpenGLBuffer(), QOpenGLBuffer(QOpenGLBuffer.Type.IndexBuffer)]
    arrays = (primitive.vertices, primitive.tones, primitive.triangles)
    for buffer, array in zip(buffers, arrays, strict=True):
        buffer.create()
        buffer.bind()
        buffer.allocate(array.tobytes(), array.nbytes)
    return buffers


@cache
def mesh_renderer() -> MeshRenderer | None:
    """The renderer that all views share, or `None` without OpenGL."""
    if os.environ.get("PEAKVIS_OPENGL") == "off":  # for a driver that crashes or draws wrongly
        return None
    try:
        return MeshRenderer()
    except OpenGLUnavailable:
        return None
