// The scene has already lit the colors, so that screen and export agree.
attribute highp vec3 position;
attribute lowp vec3 color;
uniform highp mat4 projection;
varying lowp vec3 shade;

void main() {
    shade = color;
    gl_Position = projection * vec4(position, 1.0);
}
