// The scene has already lit each vertex, so that screen and export agree.
attribute highp vec3 position;
attribute mediump vec2 tone;
uniform highp mat4 projection;
varying mediump vec2 blended;

void main() {
    blended = tone;
    gl_Position = projection * vec4(position, 1.0);
}
