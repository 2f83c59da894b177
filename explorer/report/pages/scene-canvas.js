// Paints the drawings of report/scenes/drawing.py on a canvas, and finds the bar at a place on it.

const PIXELS_PER_POINT = 4 / 3;
const SCENE_MARGIN = 22;

// Rows to the right, up and towards the reader, as in report/scenes/view.py.
function axesOf({ turn, tilt }) {
  const [a, b] = [turn, tilt].map((degrees) => (degrees * Math.PI) / 180);
  const [sin, cos, rise, level] = [Math.sin(a), Math.cos(a), Math.sin(b), Math.cos(b)];
  return [[cos, sin, 0], [-sin * rise, cos * rise, level], [sin * level, -cos * level, rise]];
}

function projected(points, axes, scale = 1, left = 0, top = 0) {
  const seen = new Float64Array(points.length);
  const along = (axis, at) => axis[0] * points[at] + axis[1] * points[at + 1] + axis[2] * points[at + 2];
  for (let at = 0; at < points.length; at += 3) {
    seen[at] = left + scale * along(axes[0], at);
    seen[at + 1] = top - scale * along(axes[1], at);
    seen[at + 2] = along(axes[2], at);
  }
  return seen;
}

// Of all the drawings together, so that the structure stays where it is from one mode to the next.
function boundsOf({ drawings, lists }, view) {
  const parts = drawings.flatMap((drawing) => [drawing, ...drawing.behind, ...drawing.strokes, ...drawing.markers]);
  let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const list of new Set(parts.map((part) => part.points))) {
    const seen = projected(lists[list], axesOf(view));
    for (let at = 0; at < seen.length; at += 3) {
      (left = Math.min(left, seen[at])), (right = Math.max(right, seen[at]));
      (top = Math.min(top, seen[at + 1])), (bottom = Math.max(bottom, seen[at + 1]));
    }
  }
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: Math.max(right - left, 1), height: Math.max(bottom - top, 1) };
}

function cleared(canvas, width, height) {
  [canvas.width, canvas.height] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
}

function paintStroke(pen, { colour, width, dashed }, seen, pairs) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width * PIXELS_PER_POINT, lineCap: dashed ? "butt" : "round", lineJoin: "round" });
  pen.setLineDash(dashed ? [6, 3] : []);
  pen.beginPath();
  for (let at = 0; at < pairs.length; at += 2) {
    const [from, to] = [3 * pairs[at], 3 * pairs[at + 1]];
    // One path of thousands of crossing lines is far slower to fill than many short ones.
    if (!dashed && at % 16 === 0) pen.stroke(), pen.beginPath(), pen.moveTo(seen[from], seen[from + 1]);
    else if (pairs[at] !== pairs[at - 1]) pen.moveTo(seen[from], seen[from + 1]);
    pen.lineTo(seen[to], seen[to + 1]);
  }
  pen.stroke();
  pen.setLineDash([]);
}

function paintFaces(pen, seen, faces, fills) {
  const corners = (face) => faces.slice(4 * face, 4 * face + 4);
  const depths = fills.map((_, face) => corners(face).reduce((sum, point) => sum + seen[3 * point + 2], 0));
  Object.assign(pen, { strokeStyle: "#0003", lineWidth: 0.4 });
  for (const face of [...fills.keys()].sort((one, other) => depths[one] - depths[other])) {
    pen.beginPath();
    for (const point of corners(face)) pen.lineTo(seen[3 * point], seen[3 * point + 1]);
    pen.closePath();
    pen.fillStyle = fills[face];
    pen.fill();
    pen.stroke();
  }
}

const SHAPES = { triangle: [[0, 0], [-5, 9], [5, 9]], diamond: [[0, -6], [6, 0], [0, 6], [-6, 0]] };

function paintMarker(pen, { shape, tag }, x, y) {
  Object.assign(pen, { strokeStyle: "#000", fillStyle: shape === "diamond" ? "#fff" : "#000", lineWidth: 1.5 });
  pen.beginPath();
  if (shape === "ring") pen.arc(x, y, 8.5, 0, 2 * Math.PI);
  else SHAPES[shape].forEach(([right, down]) => pen.lineTo(x + right, y + down)), pen.closePath(), pen.fill();
  if (shape !== "triangle") pen.stroke();
  if (!tag) return;
  Object.assign(pen, { strokeStyle: "#fff", fillStyle: "#000", lineWidth: 4 });
  pen.strokeText(tag, x + 12, y - 10);
  pen.fillText(tag, x + 12, y - 10);
}

function paintTriad(canvas, view) {
  const [pen, axes, x, y] = [cleared(canvas, 60, 60), axesOf(view), 30, 30];
  [..."xyz"].forEach((name, axis) => {
    const [right, down] = [axes[0][axis], -axes[1][axis]];
    const length = Math.hypot(right, down);
    if (length < 0.1) return;
    paintStroke(pen, { colour: "#666", width: 1 }, [x, y, 0, x + 17 * right, y + 17 * down, 0], [0, 1]);
    pen.fillStyle = "#1a1a1a";
    pen.fillText(name, x + (17 + 7 / length) * right, y + (17 + 7 / length) * down);
  });
}

// Gives the places of the drawing's points on the canvas.
function paintScene(canvas, payload, drawing, camera) {
  const { lists } = payload;
  const { clientWidth: width, clientHeight: height } = canvas;
  const [pen, axes, bounds] = [cleared(canvas, width, height), axesOf(camera), boundsOf(payload, camera)];
  const fit = (box) => Math.min((width - 2 * SCENE_MARGIN) / box.width, (height - 2 * SCENE_MARGIN) / box.height);
  // Turning may shrink it to keep it in sight, but never swells it.
  const scale = camera.zoom * Math.min(fit(bounds), fit(payload.firstBounds));
  const [left, top] = [width / 2 + camera.x - scale * bounds.x, height / 2 + camera.y - scale * bounds.y];
  const known = [];
  const seen = (part) => (known[part.points] ??= projected(lists[part.points], axes, scale, left, top));
  const weight = Math.min(Math.sqrt((camera.zoom * width) / 850), 1); // or the bars would merge on a phone
  const paint = (stroke) => paintStroke(pen, { ...stroke, width: weight * stroke.width }, seen(stroke), lists[stroke.pairs]);
  drawing.behind.forEach(paint);
  paintFaces(pen, seen(drawing), lists[drawing.faces], lists[drawing.fills]);
  drawing.strokes.forEach(paint);
  for (const marker of drawing.markers) {
    const places = seen(marker);
    for (let at = 0; at < places.length; at += 3) paintMarker(pen, marker, places[at], places[at + 1]);
  }
  return seen(drawing);
}

function swatchOf(part) {
  const canvas = element("canvas");
  const pen = cleared(canvas, 28, 20);
  if (part.shape) paintMarker(pen, { shape: part.shape }, 14, part.shape === "triangle" ? 5 : 10);
  else paintStroke(pen, { ...part, width: Math.max(part.width, 1) }, [5, 10, 0, 23, 10, 0], [0, 1]);
  return canvas;
}

// The nearest within `reach` pixels, or -1.
function barAt(seen, bars, x, y, reach) {
  let nearest = -1;
  for (let bar = 0; 2 * bar < bars.length; bar++) {
    const [from, to] = [3 * bars[2 * bar], 3 * bars[2 * bar + 1]];
    const [right, down, toX, toY] = [seen[to] - seen[from], seen[to + 1] - seen[from + 1], x - seen[from], y - seen[from + 1]];
    const share = Math.min(Math.max((toX * right + toY * down) / (right ** 2 + down ** 2 || 1), 0), 1);
    const distance = Math.hypot(toX - share * right, toY - share * down);
    if (distance < reach) [nearest, reach] = [bar, distance];
  }
  return nearest;
}
