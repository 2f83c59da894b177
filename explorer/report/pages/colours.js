// Colours that colour-blind readers can tell apart: Okabe and Ito's, Paul Tol's for names, and Cividis for amounts.

const [BLUE, VERMILION, GREY] = ["#0072B2", "#D55E00", "#777777"];
const BANDS = ["#08519c", "#4292c6", "#9ecae1", "#fdd9a0", "#fdb863", "#e08214", "#8c4a06"];
const BAND_EDGES = [0.5, 0.75, 1, 1.5, 2, 3];
const KINDS = ["#332288", "#88CCEE", "#44AA99", "#117733", "#999933", "#DDCC77", "#CC6677", "#882255", "#AA4499", "#BBBBBB"];

const inSteps = (colours) =>
  colours.flatMap((colour, step) => [[step / colours.length, colour], [(step + 1) / colours.length, colour]]);

const isLogarithmic = (column) => column.low > 0 && column.high / column.low > 300;

// An infinite life stands a little above the longest finite one.
function ceiling(column) {
  if (!column.endless) return column.high;
  return isLogarithmic(column) ? column.high * 2 : column.high + 0.1 * (column.high - column.low || Math.abs(column.high) || 1);
}

// A column on one linear scale, with the ticks that it then needs. It is the same for every slice of the map.
function scaleOf(column) {
  const onScale = isLogarithmic(column) ? Math.log10 : (value) => value;
  const [low, high] = [onScale(column.low), onScale(ceiling(column))];
  const scale = { low, high, place: (value) => Math.min(onScale(value), high), value: (place) => place, ticks: {} };
  let ticks = [0, 0.25, 0.5, 0.75].map((share) => Number((low + share * (high - low)).toPrecision(3)));
  if (isLogarithmic(column)) {
    const step = Math.ceil((high - low) / 7);
    ticks = Array.from({ length: 8 }, (_, index) => 10 ** (Math.ceil(low) + index * step));
    scale.value = (place) => 10 ** place;
  }
  if (isLogarithmic(column) || column.endless) {
    ticks = [...ticks.filter((value) => value >= column.low && value <= column.high), ...(column.endless ? [Infinity] : [])];
    if (!column.varies || column.low === column.high) ticks = ticks.slice(-1);
    scale.ticks = { tickvals: ticks.map(scale.place), ticktext: ticks.map((value) => rounded(value, 3)) };
  }
  return scale;
}

// How a column is coloured: `shade` takes a row to a place from `low` to `high` on the `colorscale`.
function colouring(column) {
  const bar = (ticks) => ({ title: { text: forPlotly(column.label), side: "right" }, thickness: 14, outlinewidth: 0, ...ticks });
  if (column.texts) {
    const colours = column.texts.map((_, place) => KINDS[place % KINDS.length]);
    const ticktext = column.texts.map((text) => forPlotly(text.length > 28 ? `${text.slice(0, 27)}…` : text));
    const colorbar = bar({ tickvals: colours.map((_, place) => place), ticktext });
    const shade = (row) => (column.at(row) === "" ? NaN : column.values[row]);
    return { shade, low: -0.5, high: colours.length - 0.5, colorscale: inSteps(colours), colorbar };
  }
  if (column.name.endsWith("utilisation")) {
    const band = (value) => (Number.isNaN(value) ? NaN : BAND_EDGES.filter((edge) => value > edge).length + 0.5);
    const colorbar = bar({ tickvals: BAND_EDGES.map((_, place) => place + 1), ticktext: BAND_EDGES.map(String) });
    return { shade: (row) => band(column.values[row]), low: 0, high: BANDS.length, colorscale: inSteps(BANDS), colorbar };
  }
  const { place, low, high, ticks } = scaleOf(column);
  const colorbar = bar({ exponentformat: "none", ...ticks });
  return { shade: (row) => place(column.values[row]), low, high, colorscale: "Cividis", colorbar };
}
