// Puts a scene that the reader can turn in the place of each figure that has one.

const SCENE_HELP = matchMedia("(pointer: coarse)").matches
  ? "Drag to turn. Use two fingers to zoom and move it."
  : "Drag or use the arrow keys to turn, and hold Shift to move it. Zoom with Ctrl and the wheel, or + and −; 0 resets.";

function colourBarOf({ label, colours, ticks }) {
  const marks = ticks.map(([share, text]) => element("span", { style: `left: ${100 * share}%` }, text));
  const ramp = element("div", { className: "ramp", style: `background: linear-gradient(to right, ${colours})` }, ...marks);
  return element("div", { className: "colour-bar" }, label, ramp);
}

function keyOf({ legend, colourBar }) {
  const entries = legend.map((part) => element("span", { className: "entry" }, swatchOf(part), part.label));
  return colourBar ? [colourBarOf(colourBar), ...entries] : entries;
}

function textOn(bar, drawing, lists) {
  const [name, value] = [lists[drawing.names][bar], lists[drawing.values][bar]];
  return [name, value && drawing.quantity ? `${drawing.quantity}: ${value}` : value].filter(Boolean).join("\n");
}

function showScenes(image, payload) {
  const { drawings, lists } = payload;
  const { width, height } = (payload.firstBounds = boundsOf(payload, payload.view));
  const canvas = element("canvas", { tabIndex: 0, role: "application", ariaLabel: `${image.alt}. ${SCENE_HELP}` });
  canvas.style.aspectRatio = within(width / height / 1.15, 1.4, 2.6);
  const tip = element("div", { className: "tip", role: "status" });
  const triad = element("canvas", { className: "triad", ariaHidden: true });
  const key = element("div", { className: "key" });
  let [drawing, seen, marked, frame] = [drawings[0], [], -1, 0];

  function paint() {
    frame = 0;
    if (!canvas.clientWidth) return; // as in print
    seen = paintScene(canvas, payload, drawing, camera);
    paintTriad(triad, camera);
    if (marked < 0) return;
    const ends = lists[drawing.bars].slice(2 * marked, 2 * marked + 2);
    for (const look of [{ colour: "#fff", width: 6 }, { colour: "#000", width: 3 }]) paintStroke(canvas.getContext("2d"), look, seen, ends);
  }
  const repaint = () => (frame ||= requestAnimationFrame(paint));
  const refresh = () => ((marked = -1), tip.replaceChildren(), repaint());
  const camera = cameraOf(payload.view, refresh);

  function point(x, y, reach) {
    const bar = barAt(seen, lists[drawing.bars], x, y, reach);
    tip.textContent = textOn(bar, drawing, lists);
    tip.style.left = `${within(x + 12, 0, canvas.clientWidth - tip.offsetWidth)}px`;
    tip.style.top = `${y > tip.offsetHeight + 12 ? y - tip.offsetHeight - 12 : y + 20}px`;
    const named = tip.textContent ? bar : -1;
    if (named !== marked) (marked = named), repaint();
  }
  function choose(index) {
    drawing = drawings[index];
    key.replaceChildren(...keyOf(drawing));
    refresh();
  }

  const button = (text, ariaLabel, onclick) => element("button", { type: "button", ariaLabel, onclick }, text);
  const options = drawings.map(({ title }, index) => new Option(title || index + 1));
  const select = element("select", { ariaLabel: "Mode", onchange: () => choose(select.selectedIndex) }, ...options);
  const tools = element("div", { className: "tools" },
    ...(drawings.length > 1 ? [select] : []),
    button("+", "Zoom in", () => camera.zoomBy(ZOOM_STEP)),
    button("−", "Zoom out", () => camera.zoomBy(1 / ZOOM_STEP)),
    button("Reset", "Reset the view", camera.reset));
  const title = [image.alt, drawings.length === 1 && drawing.title].filter(Boolean).join(": ");
  const hint = lists[drawing.names].length + lists[drawing.values].length ? " Point at a bar, or tap it, to read it." : "";
  image.before(element("div", { className: "scene" },
    triad, element("p", { className: "title" }, title), tools, element("div", { className: "stage" }, canvas, tip), key,
    element("p", { className: "small" }, SCENE_HELP + hint)));
  steer(canvas, camera, point);
  choose(0);
  new ResizeObserver(refresh).observe(canvas);
}

for (const data of document.querySelectorAll("script.scenes")) {
  showScenes(data.parentElement.querySelector("img"), JSON.parse(data.textContent));
}
