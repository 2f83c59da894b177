// Building blocks of the page. Text enters only as text nodes, so nothing that a user has named is read as HTML.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function chooser(id, text, columns, chosen, onChange) {
  const options = columns.map((column) => new Option(column.label, column.name, false, column === chosen));
  const select = element("select", { id, onchange: () => onChange(columns[select.selectedIndex]) }, ...options);
  return element("label", {}, text, select);
}

// Plotly reads tags and entities in its labels.
const forPlotly = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

const counted = (count) => count.toLocaleString("en");
const inFull = (value) => String(Number(value.toPrecision(12)));

function rounded(value, digits = 5) {
  if (typeof value === "string") return value;
  if (Number.isNaN(value)) return "";
  if (!Number.isFinite(value)) return "infinite";
  const size = Math.abs(value);
  if (size >= 10 ** digits && size < 1e9) return String(Math.round(value));
  return size >= 1e9 || (size > 0 && size < 1e-4) ? value.toExponential(digits - 1) : String(Number(value.toPrecision(digits)));
}

const PLOT_OPTIONS = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage", "zoom2d", "resetScale2d"]],
  toImageButtonOptions: { format: "png", scale: 2 },
};
const PLOT_FONT = { family: "system-ui, sans-serif", size: 13, color: "#1a1a1a" };
