// The chosen design: its verdict, what governs it, its values, and the command that checks it alone.

// From the page's own address, so that the command still works after the folder has moved.
function studyPath() {
  if (location.protocol !== "file:") return "study.yaml";
  const path = decodeURIComponent(location.pathname).replace(/[^/]*$/, "study.yaml");
  if (location.host || /^\/[A-Za-z]:/.test(path)) return `"${location.host ? `//${location.host}${path}` : path.slice(1)}"`;
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}

function checkCommand(designs, row) {
  const value = (key) => inFull(designs.cell(key, row));
  const lists = designs.lists.map((keys) => `"${keys[0].replace(/\.0$/, "")}=[${keys.map(value)}]"`);
  const singles = designs.keys.filter((key) => !designs.lists.flat().includes(key)).map((key) => `${key}=${value(key)}`);
  return ["bridge-explorer check", studyPath(), ...lists, ...singles].join(" ");
}

function causeOf(designs, row, check) {
  const [vehicle, speed, position, which] = ["vehicle", "speed_kmh", "position_m", "case"].map((part) => designs.cell(`${check}_${part}`, row));
  const parts = [vehicle && `${vehicle} at ${speed.toFixed(1)} km/h`, position !== undefined && `${position.toFixed(2)} m along the deck`, which];
  const mostDamage = check === "fatigue" && designs.cell("damage_vehicle", row);
  return mostDamage ? `${mostDamage} does the most damage` : parts.filter(Boolean).join(", ");
}

function verdictOn(designs, row, checkLabel) {
  if (!designs.isComputed(row)) return `Not computed. ${designs.cell("reason", row)}`;
  if (!designs.hasChecks) return "No check was made: the study sets no limit.";
  const governing = designs.cell("governing", row);
  const cause = causeOf(designs, row, governing);
  const governs = `${checkLabel(governing)} governs at ${designs.cell("utilisation", row).toFixed(3)}${cause && `: ${cause}`}.`;
  return `${designs.passes(row) ? "Passes the checks made" : "FAILS"}. ${governs}`;
}

function showDesign(designs, row) {
  const checkLabel = (check) => designs.named.get(`${check}_utilisation`).label.replace(/ utilisation$/, "");
  const isComputed = designs.isComputed(row);
  byId("design-title").textContent = designs.title(row);
  byId("design-verdict").textContent = verdictOn(designs, row, checkLabel);
  byId("design-verdict").className = !isComputed || (designs.hasChecks && !designs.passes(row)) ? "fails" : "";
  const doubts = [["Not checked", "not_checked"], ["Warnings", "warnings"]].filter(([, name]) => designs.cell(name, row));
  byId("design-doubts").replaceChildren(
    ...doubts.map(([title, name]) => element("p", { className: "warning" }, `${title}: ${designs.cell(name, row)}`)),
  );
  byId("command").textContent = checkCommand(designs, row);
  byId("copy").textContent = "Copy the command";

  const checks = Object.entries(isComputed ? designs.clauses : {}).map(([check, clause]) => {
    const utilisation = designs.cell(`${check}_utilisation`, row);
    const result = element("td", { className: utilisation > 1 ? "short fails" : "short" }, `${utilisation.toFixed(3)} ${utilisation > 1 ? "FAIL" : "pass"}`);
    return element("tr", {}, element("td", {}, checkLabel(check), element("div", { className: "small" }, clause)), result);
  });
  byId("design-checks").replaceChildren(...(checks.length ? [element("h3", {}, "Checks"), element("table", {}, ...checks)] : []));

  const values = [...designs.inputs, ...(isComputed ? designs.outputs : [])].map((column) => {
    const heading = element("th", { scope: "row", title: `${column.name}: ${column.meaning}` }, column.label);
    const line = element("tr", {}, heading, element("td", {}, rounded(column.at(row), 6)));
    line.dataset.column = column.name;
    return line;
  });
  byId("values").replaceChildren(...values);
}

async function copyCommand() {
  getSelection().selectAllChildren(byId("command"));
  const copied = await navigator.clipboard?.writeText(byId("command").textContent).then(() => true, () => false);
  byId("copy").textContent = copied ? "Copied" : "Selected: copy it with the keyboard";
}
