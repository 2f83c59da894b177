// Parallel coordinates, the same filters as number fields for the keyboard, and the designs that lead among those kept.

const LEADERS = 10;

function filterView(designs, state) {
  const utilisation = designs.named.get("utilisation");
  const shown = [...designs.inputs, ...headlines(designs).slice(0, 2), designs.weights[0], utilisation];
  const axes = [...new Set(shown)].filter((column) => column?.varies);
  const limits = new Map();
  const fields = new Map();
  let onlyPassing = false;
  const hasWebGl = Boolean(document.createElement("canvas").getContext("webgl"));

  function apply() {
    const bounds = [...limits].filter(([, [low, high]]) => low > -Infinity || high < Infinity);
    const within = (row) => bounds.every(([{ values }, [low, high]]) => values[row] >= low && values[row] <= high);
    state.filter(designs.ranked.filter((row) => (!onlyPassing || designs.passes(row)) && within(row)));
    const passing = designs.hasChecks ? `, of which ${counted(state.matching.filter(designs.passes).length)} pass` : "";
    const among = designs.regular < designs.total ? " on this page" : "";
    byId("matching").textContent = `${counted(state.matching.length)} of ${counted(designs.count)} designs${among}${passing}`;
    listLeaders();
  }

  function addField(column) {
    const ends = ["from", "to"].map((end, side) => {
      const input = element("input", { type: "number", step: "any", name: `${column.name} ${end}` });
      input.placeholder = rounded(side && column.endless ? Infinity : [column.low, column.high][side], 4);
      input.setAttribute("aria-label", `${column.label}, ${end}`);
      input.onchange = () => (readField(column), apply(), draw());
      return input;
    });
    fields.set(column, ends);
    byId("limits").append(element("fieldset", {}, element("legend", {}, column.label), ends[0], " to ", ends[1]));
  }

  function readField(column) {
    limits.set(column, fields.get(column).map(({ value }, side) => (value === "" ? [-Infinity, Infinity][side] : Number(value))));
  }

  // A brush is rounded to what the fields show, so that the filter applied is the one that can be read.
  function brushed([change]) {
    for (const [path, given] of Object.entries(change)) {
      const column = axes[path.match(/^dimensions\[(\d+)\]\.constraintrange$/)?.[1]];
      if (!column) continue;
      const { low, high, value } = scaleOf(column);
      const range = [given].flat(3);
      fields.get(column).forEach((input, side) => {
        const isOpen = range.length !== 2 || (side ? range[1] >= high : range[0] <= low);
        input.value = isOpen ? "" : Number(value(range[side]).toPrecision(4));
      });
      readField(column);
      apply();
    }
  }

  // There is room for two lines above an axis.
  function wrapped(label) {
    const blanks = [...label.matchAll(/ (?![^(]*\))/g)].map(({ index }) => index);
    const [middle] = blanks.sort((one, other) => Math.abs(2 * one - label.length) - Math.abs(2 * other - label.length));
    return middle ? [label.slice(0, middle), label.slice(middle + 1)].map(forPlotly).join("<br>") : forPlotly(label);
  }

  async function draw() {
    if (!hasWebGl || !axes.length) return;
    const rows = designs.rows.filter((row) => designs.isComputed(row) && (!onlyPassing || designs.passes(row)));
    const drawn = fewEnough(rows);
    const dimensions = axes.map((column) => {
      const { place, low, high, ticks } = scaleOf(column);
      const range = limits.get(column)?.map((end) => (end <= column.low ? low : place(end)));
      const isSet = range && (range[0] > low || range[1] < high);
      const values = drawn.map((row) => place(column.values[row]));
      const tickformat = Math.max(Math.abs(low), Math.abs(high)) >= 1e4 ? ",.0f" : ".4~g";
      return { label: wrapped(column.label), values, range: [low, high], tickformat, multiselect: false, constraintrange: isSet ? range : null, ...ticks };
    });
    const color = drawn.map((row) => (!designs.hasChecks || designs.passes(row) ? 1 : 0));
    const line = { color, cmin: 0, cmax: 1, colorscale: [[0, "#f0b27a"], [1, BLUE]] };
    const fonts = { labelfont: { size: 12 }, tickfont: { size: 11, color: "black" }, rangefont: { size: 1, color: "white" } };
    const trace = { type: "parcoords", dimensions, line, unselected: { line: { color: "#999999", opacity: 0.03 } }, ...fonts };
    const widest = 7 * Math.max(12, ...dimensions.flatMap(({ label }) => label.split("<br>").map(({ length }) => length)));
    const side = Math.max(70, widest / 2);
    const layout = { font: PLOT_FONT, margin: { t: 65, r: side, b: 20, l: side } };
    byId("parallel").style.minWidth = `${2 * side + widest * (axes.length - 1)}px`;
    byId("parallel-note").textContent =
      `Each line is a design${designs.hasChecks ? ": blue passes, orange fails" : ""}. Drag along an axis to filter, or type the limits below.` +
      (drawn.length < rows.length ? ` The lines are thinned to ${counted(drawn.length)}; the filters act on all ${counted(designs.count)}.` : "");
    const plot = await Plotly.newPlot("parallel", [trace], layout, { responsive: true, displayModeBar: false });
    plot.removeAllListeners("plotly_restyle");
    plot.on("plotly_restyle", (change) => (change[0].dimensions ? draw() : brushed(change)));
  }

  function listLeaders() {
    const passing = state.matching.slice(0, LEADERS).filter(designs.passes);
    const rows = passing.length ? passing : state.matching.slice(0, LEADERS).filter(designs.isComputed);
    const weight = designs.weights[0];
    const best = !weight ? "Least utilised" : weight.name === "total_cost" ? "Cheapest" : "Lightest";
    const title = passing.length ? `${best} designs that pass` : designs.hasChecks ? "None passes: the nearest designs" : `${weight ? best : "First"} designs (no check was made)`;
    const isFiltered = state.matching.length < designs.count;
    byId("leaders-title").textContent = rows.length ? title + (isFiltered ? ", within the filters" : "") : "No design is within the filters";
    const outcome = utilisation ? [utilisation, designs.named.get("governing")] : headlines(designs).slice(0, 1);
    const columns = [...new Set([...designs.inputs.filter((column) => column.varies), weight, ...outcome])].filter(Boolean);
    if (rows.some((row) => designs.cell("not_checked", row))) columns.push(designs.named.get("not_checked"));
    const heading = (text) => element("th", { scope: "col" }, text);
    const line = (row) => {
      const cells = columns.map((column) => element("td", {}, rounded(column.at(row))));
      const button = element("td", {}, element("button", { type: "button" }, designs.title(row)));
      return element("tr", { onclick: () => state.choose(row), design: row }, button, ...cells);
    };
    const head = element("thead", {}, element("tr", {}, heading("Design"), ...columns.map(({ label }) => heading(label))));
    byId("leaders").replaceChildren(...(rows.length ? [head, element("tbody", {}, ...rows.map(line))] : []));
    mark();
  }

  function mark() {
    for (const line of byId("leaders").rows) line.setAttribute("aria-current", line.design === state.row);
  }

  function download() {
    const href = URL.createObjectURL(new Blob(csvOf(designs, state.matching), { type: "text/csv" }));
    element("a", { href, download: `${designs.name}-${designs.regular < designs.total ? "thinned-" : ""}filtered.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  const more = designs.outputs.filter((column) => !column.texts && column.varies);
  let next = more.find((column) => !axes.includes(column)) ?? more[0];
  const adder = element("button", { type: "button", id: "add-axis" }, "Add");
  adder.style.alignSelf = "end";
  adder.onclick = () => {
    if (!axes.includes(next)) axes.push(next), addField(next), draw();
  };
  const passingOnly = element("input", { type: "checkbox", id: "only-passing" });
  passingOnly.onchange = () => ((onlyPassing = passingOnly.checked), apply(), draw());
  byId("filter-choices").append(
    ...(next ? [chooser("more", "Another axis", more, next, (column) => (next = column)), adder] : []),
    ...(designs.hasChecks ? [element("label", { className: "switch" }, passingOnly, "Only designs that pass")] : []),
  );
  byId("download").onclick = download;
  byId("clear").onclick = () => {
    for (const input of [...fields.values()].flat()) input.value = "";
    limits.clear();
    onlyPassing = passingOnly.checked = false;
    apply();
    draw();
  };
  axes.forEach(addField);
  byId("parallel-frame").hidden = !hasWebGl || !axes.length;
  if (!hasWebGl) byId("parallel-note").textContent = "Parallel coordinates need WebGL, which this browser lacks. The limits below still filter.";
  return { apply, draw, mark };
}
