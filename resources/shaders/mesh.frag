// A tone is a place in the palette and a brightness.
uniform sampler2D palette;
varying mediump vec2 blended;

void main() {
    gl_FragColor = vec4(texture2D(palette, vec2(blended.x, 0.5)).rgb * blended.y, 1.0);
}
