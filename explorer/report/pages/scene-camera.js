// Turns, shifts and zooms a scene by mouse, touch and keyboard.

const [LEAST_ZOOM, MOST_ZOOM, ZOOM_STEP] = [0.5, 60, 1.4];
const SCENE_ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const within = (value, low, high) => Math.min(Math.max(value, low), high);

// `x` and `y` shift the scene from the middle of the canvas, in pixels.
function cameraOf(view, onChange) {
  const first = { ...view, zoom: 1, x: 0, y: 0 };
  const change = (changes) => (Object.assign(camera, changes), onChange());
  const camera = {
    ...first,
    reset: () => change(first),
    turnBy: (right, down) => change({ turn: camera.turn - right, tilt: within(camera.tilt + down, -90, 90) }),
    shiftBy: (right, down) => change({ x: camera.x + right, y: camera.y + down }),
    zoomBy(factor, x = 0, y = 0) {
      const zoom = within(camera.zoom * factor, LEAST_ZOOM, MOST_ZOOM);
      change({ zoom, x: x + ((camera.x - x) * zoom) / camera.zoom, y: y + ((camera.y - y) * zoom) / camera.zoom });
    },
  };
  return camera;
}

// `point` is told where the reader points or taps, and within how many pixels.
function steer(canvas, camera, point) {
  const held = new Map();
  let travelled = 0;
  const placeOf = (event) => [event.offsetX, event.offsetY];
  const zoomAt = (factor, x, y) => camera.zoomBy(factor, x - canvas.clientWidth / 2, y - canvas.clientHeight / 2);

  canvas.onpointerdown = (event) => {
    if (event.button > 1) return;
    canvas.setPointerCapture(event.pointerId);
    travelled = held.size ? Infinity : 0;
    held.set(event.pointerId, placeOf(event));
  };
  canvas.onpointermove = (event) => {
    const [[x, y], last] = [placeOf(event), held.get(event.pointerId)];
    if (!last) return point(x, y, 8);
    const [right, down] = [x - last[0], y - last[1]];
    const other = [...held.values()].find((place) => place !== last);
    held.set(event.pointerId, [x, y]);
    travelled += Math.hypot(right, down);
    if (other) {
      const gap = (place) => Math.hypot(place[0] - other[0], place[1] - other[1]) || 1;
      camera.shiftBy(right / 2, down / 2);
      zoomAt(gap([x, y]) / gap(last), (x + other[0]) / 2, (y + other[1]) / 2);
    } else if (event.shiftKey || event.buttons === 4) camera.shiftBy(right, down);
    else camera.turnBy(0.4 * right, 0.4 * down);
  };
  canvas.onpointerup = (event) => {
    if (held.delete(event.pointerId) && travelled < 6) point(...placeOf(event), event.pointerType === "mouse" ? 8 : 18);
  };
  canvas.onpointercancel = (event) => held.delete(event.pointerId);
  canvas.onpointerleave = (event) => event.pointerType === "mouse" && point(0, 0, 0);
  canvas.ondblclick = camera.reset;
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // the wheel alone still scrolls the page
    event.preventDefault();
    zoomAt(ZOOM_STEP ** within(-event.deltaY / (event.deltaMode ? 3 : 50), -1, 1), ...placeOf(event));
  };
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = SCENE_ARROWS[event.key];
    if (arrow && event.shiftKey) camera.shiftBy(30 * arrow[0], 30 * arrow[1]);
    else if (arrow) camera.turnBy(5 * arrow[0], 5 * arrow[1]);
    else if (["+", "="].includes(event.key)) camera.zoomBy(ZOOM_STEP);
    else if (event.key === "-") camera.zoomBy(1 / ZOOM_STEP);
    else if (["0", "Home"].includes(event.key)) camera.reset();
    else return;
    event.preventDefault();
  };
}
