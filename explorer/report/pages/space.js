// The main plot: a map of a grid, or a scatter plot of any other designs. Each gives `draw`, `show` and `step`.

const MOST_CROSSES = 1200;

function hoverText(designs, row, columns) {
  const lines = [...new Set(columns)].map((column) => `${column.label}: ${rounded(column.at(row))}`);
  const verdict = !designs.isComputed(row) ? ["Not computed"] : designs.hasChecks ? [designs.passes(row) ? "Passes" : "Fails"] : [];
  return [designs.title(row), ...lines, ...verdict].map(forPlotly).join("<br>");
}

function plotLayout(across, up) {
  const axis = (column) => ({
    title: { text: forPlotly(column.label) }, exponentformat: "none", automargin: true, zeroline: false, ticks: "outside",
  });
  return {
    xaxis: axis(across), yaxis: axis(up), font: PLOT_FONT, hovermode: "closest", margin: { t: 30, r: 10, b: 45, l: 55 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" }, uirevision: `${across.name} ${up.name}`,
  };
}

const ring = (x, y) => ({
  type: "scatter", mode: "markers", x, y, hoverinfo: "skip", name: "Chosen", showlegend: true, cliponaxis: false,
  marker: { symbol: "diamond", size: 13, color: "white", line: { color: "black", width: 2.5 } },
});

function edgesOf(centres) {
  const between = centres.slice(1).map((centre, place) => (centre + centres[place]) / 2);
  return [2 * centres[0] - between[0], ...between, 2 * centres.at(-1) - between.at(-1)];
}

// Lines between each passing cell and its failing neighbours, and crosses that say which side fails.
function boundary(designs, cells, xs, ys) {
  const [across, up] = [edgesOf(xs), edgesOf(ys)];
  const passes = (j, i) => (cells[j]?.[i] !== undefined && designs.isComputed(cells[j][i]) ? designs.passes(cells[j][i]) : undefined);
  const line = { x: [], y: [] };
  const failing = [];
  cells.forEach((cellsOfRow, j) => cellsOfRow.forEach((row, i) => {
    if (!designs.isComputed(row)) return;
    if (passes(j, i + 1) === !passes(j, i)) line.x.push(across[i + 1], across[i + 1], null), line.y.push(up[j], up[j + 1], null);
    if (passes(j + 1, i) === !passes(j, i)) line.x.push(across[i], across[i + 1], null), line.y.push(up[j + 1], up[j + 1], null);
    const isAtTheEdge = passes(j, i - 1) || passes(j, i + 1) || passes(j - 1, i) || passes(j + 1, i);
    if (!passes(j, i)) failing.push({ x: xs[i], y: ys[j], isAtTheEdge });
  }));
  const isFine = xs.length * ys.length > MOST_CROSSES;
  const crossed = isFine ? failing.filter((cell) => cell.isAtTheEdge) : failing;
  const silent = { type: "scatter", hoverinfo: "skip" };
  const stroke = (color, width) => ({ ...silent, ...line, mode: "lines", line: { color, width } });
  return [
    { ...stroke("white", isFine ? 3 : 5), showlegend: false },
    { ...stroke("black", isFine ? 1.2 : 2.2), name: "Pass/fail boundary", showlegend: true },
    {
      ...silent, mode: "markers", name: isFine ? "Failing side" : "Fails", showlegend: true,
      x: crossed.map((cell) => cell.x), y: crossed.map((cell) => cell.y),
      marker: { symbol: "x", size: isFine ? 4 : 8, color: "black", line: { color: "white", width: isFine ? 0.3 : 0.7 } },
    },
  ];
}

function mapView(designs, state) {
  const axes = designs.inputs.filter((column) => column.varies);
  const levels = new Map(axes.map((axis) => [axis, [...new Set(axis.values.subarray(0, designs.regular))].sort((a, b) => a - b)]));
  let [across, up] = axes.toSorted((one, other) => levels.get(other).length - levels.get(one).length);
  let output = designs.named.get("utilisation") ?? headlines(designs)[0];
  const held = new Map();
  let cells = [];
  const rest = () => axes.filter((axis) => axis !== across && axis !== up);

  function nearest(axis, row) {
    const away = levels.get(axis).map((level) => Math.abs(level - axis.values[row]));
    return away.reduce((best, distance, place) => (distance < away[best] ? place : best), 0);
  }

  function pick(i, j) {
    const within = (place, axis) => Math.max(0, Math.min(place, levels.get(axis).length - 1));
    state.choose(cells[within(j, up)][within(i, across)]);
  }

  function slider(axis) {
    const shown = element("output");
    const input = element("input", { type: "range", min: 0, max: levels.get(axis).length - 1, name: axis.name });
    const tell = () => {
      shown.value = inFull(levels.get(axis)[input.value]);
      input.setAttribute("aria-valuetext", shown.value);
    };
    input.value = held.get(axis);
    input.oninput = () => {
      held.set(axis, Number(input.value));
      tell();
      slice();
      step(0, 0);
    };
    input.setAttribute("aria-label", axis.label);
    tell();
    return element("label", {}, element("span", {}, `${axis.label}: `, shown), input);
  }

  function choices() {
    const turn = (change) => (column) => {
      change(column);
      [byId("across").value, byId("up").value] = [across.name, up.name];
      show(state.row, true);
      draw();
    };
    byId("choices").replaceChildren(
      chooser("output", "Output", designs.outputs, output, turn((column) => (output = column))),
      chooser("across", "Across", axes, across, turn((column) => ([across, up] = [column, column === up ? across : up]))),
      chooser("up", "Up", axes, up, turn((column) => ([across, up] = [column === across ? up : across, column]))),
    );
  }

  function slice() {
    const fixed = rest().map((axis) => [axis.values, levels.get(axis)[held.get(axis)]]);
    const [xs, ys] = [across, up].map((axis) => new Map(levels.get(axis).map((level, place) => [level, place])));
    cells = levels.get(up).map(() => []);
    for (let row = 0; row < designs.regular; row++) {
      if (fixed.every(([values, level]) => values[row] === level)) cells[ys.get(up.values[row])][xs.get(across.values[row])] = row;
    }
  }

  // Turns the sliders to a design. They are made anew only if they move, so that one in use keeps the focus.
  function show(row, anew = false) {
    const moved = rest().some((axis) => held.get(axis) !== nearest(axis, row));
    for (const axis of axes) held.set(axis, nearest(axis, row));
    if (moved || anew || !cells.length) {
      byId("sliders").replaceChildren(...rest().map(slider));
      slice();
    }
  }

  function draw() {
    const [xs, ys] = [levels.get(across), levels.get(up)];
    const { shade, low, high, colorscale, colorbar } = colouring(output);
    const map = {
      type: "heatmap", x: edgesOf(xs), y: edgesOf(ys), z: cells.map((rows) => rows.map(shade)), zmin: low, zmax: high,
      colorscale, colorbar, hoverinfo: "text", text: cells.map((rows) => rows.map((row) => hoverText(designs, row, [across, up, output]))),
    };
    const layout = { ...plotLayout(across, up), plot_bgcolor: "#eeeeee" };
    for (const [axis, centres] of [[layout.xaxis, xs], [layout.yaxis, ys]]) {
      const edges = edgesOf(centres);
      Object.assign(axis, { range: [edges[0], edges.at(-1)], showgrid: false }, centres.length <= 8 && { tickvals: centres });
    }
    const isHere = rest().every((axis) => axis.values[state.row] === levels.get(axis)[held.get(axis)]);
    const chosen = isHere ? [ring([across.values[state.row]], [up.values[state.row]])] : [];
    return Plotly.react("plot", [map, ...(designs.hasChecks ? boundary(designs, cells, xs, ys) : []), ...chosen], layout, PLOT_OPTIONS);
  }

  const step = (right, above) => pick(nearest(across, state.row) + right, nearest(up, state.row) + above);

  choices();
  byId("plot-note").textContent =
    "Click a cell to see its design, or focus the map and use the arrow keys. The filters do not change the map." +
    (designs.hasChecks ? " Nothing is known of designs between the cells." : "") +
    (designs.rows.every(designs.isComputed) ? "" : " A grey cell could not be computed.");
  return { draw, show, step, click: ({ pointNumber: [j, i] }) => pick(i, j) };
}

function scatterView(designs, state) {
  const number = { ...designs.named.get("row"), label: "Design number", values: designs.named.get("row").values.map((row) => row + 1) };
  number.at = (row) => number.values[row];
  const numeric = [...designs.inputs, ...designs.outputs.filter((column) => !column.texts), number];
  const verdict = { name: "passes", label: designs.hasChecks ? "Pass or fail" : "None" };
  let across = designs.inputs.find((column) => column.varies) ?? number;
  let up = designs.named.get("utilisation") ?? headlines(designs)[0] ?? number;
  let colour = verdict;
  let drawn = [];

  function points(rows, name, marker) {
    const along = (column) => rows.map((row) => Math.min(column.values[row], column === number ? Infinity : ceiling(column)));
    const text = rows.map((row) => hoverText(designs, row, [across, up, ...(colour === verdict ? [] : [colour])]));
    if (colour !== verdict) {
      const { shade, low, high, colorscale, colorbar } = colouring(colour);
      marker = { ...marker, color: rows.map(shade), cmin: low, cmax: high, colorscale, colorbar, line: { color: GREY, width: 0.5 } };
    }
    const size = drawn.length > 1500 ? 5 : 8;
    return { type: "scatter", mode: "markers", name, x: along(across), y: along(up), customdata: rows, text, hoverinfo: "text", marker: { size, ...marker } };
  }

  function draw() {
    const rows = state.matching.filter(designs.isComputed);
    drawn = fewEnough(rows);
    const groups = designs.hasChecks
      ? [[drawn.filter((row) => !designs.passes(row)), "Fails", { symbol: "x", color: VERMILION }], [drawn.filter(designs.passes), "Passes", { color: BLUE }]]
      : [[drawn, "Designs", { color: BLUE }]];
    const traces = groups.filter(([members]) => members.length).map((group) => points(...group));
    traces.forEach((trace, place) => {
      trace.showlegend = designs.hasChecks;
      trace.marker.showscale = colour !== verdict && place === 0;
    });
    const layout = { ...plotLayout(across, up), shapes: [] };
    for (const [axis, column] of [[layout.xaxis, across], [layout.yaxis, up]]) {
      const { ticks, value } = scaleOf(column);
      if (column !== number && isLogarithmic(column)) axis.type = "log";
      if (column !== number && ticks.tickvals) Object.assign(axis, ticks, { tickvals: ticks.tickvals.map(value) });
    }
    if (up.name.endsWith("utilisation")) {
      layout.shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1, line: { color: "black", width: 1, dash: "dash" } });
    }
    const { x, y } = points([state.row]);
    byId("plot-note").textContent =
      "Click a point to see its design, or focus the plot and use the arrow keys. It shows what the filters keep." +
      (drawn.length < rows.length ? ` It is thinned to ${counted(drawn.length)} of those ${counted(rows.length)}.` : "");
    return Plotly.react("plot", [...traces, ring(x, y)], layout, PLOT_OPTIONS);
  }

  function step(right, above) {
    const { values } = right ? across : up;
    const order = [...new Set([...drawn, state.row])].sort((one, other) => values[one] - values[other] || one - other);
    state.choose(order[order.indexOf(state.row) + right + above] ?? state.row);
  }

  byId("space-title").textContent = "Scatter plot";
  byId("choices").replaceChildren(
    chooser("across", "Across", numeric, across, (column) => draw((across = column))),
    chooser("up", "Up", numeric, up, (column) => draw((up = column))),
    chooser("output", "Colour", [verdict, ...designs.inputs, ...designs.outputs], colour, (column) => draw((colour = column))),
  );
  return { draw, show() {}, step, click: (point) => state.choose(point.customdata), followsFilters: true };
}

function spaceView(designs, state) {
  const isMap = designs.isGrid && designs.inputs.filter((column) => column.varies).length > 1;
  return (isMap ? mapView : scatterView)(designs, state);
}
