// The designs, unpacked, and the questions that the views ask of them.

const MOST_DRAWN = 5000;

async function unpacked(text, Numbers) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) packed[index] = binary.charCodeAt(index);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const width = Numbers.BYTES_PER_ELEMENT;
  const count = planes.length / width;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < width; plane++) {
    for (let index = 0; index < count; index++) bytes[index * width + plane] = planes[plane * count + index];
  }
  return new Numbers(bytes.buffer);
}

// `values` holds a number for each row: for a column of texts, the place of its text.
async function columnOf(packed, blobs) {
  const index = "index" in packed ? await unpacked(blobs[packed.index], Uint32Array) : null;
  const numbers = packed.texts ? null : await unpacked(blobs[packed.numbers], Float64Array);
  const values = !numbers ? index : !index ? numbers : new Float64Array(index).map((place) => numbers[place]);
  const at = packed.texts ? (row) => packed.texts[values[row]] : (row) => values[row];
  let [low, high, endless] = [Infinity, -Infinity, false];
  for (const value of values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    endless ||= value === Infinity;
  }
  if (low > high) [low, high] = [1, 1];
  return { ...packed, values, at, low, high, endless, varies: low < high || endless };
}

async function loadDesigns() {
  const payload = JSON.parse(byId("payload").textContent);
  byId("payload").remove();
  const all = await Promise.all(payload.columns.map((column) => columnOf(column, payload.blobs)));
  const named = new Map(all.map((column) => [column.name, column]));
  const columns = all.filter((column) => column.name !== "row");
  const inputs = payload.keys.map((key) => named.get(key));
  const untold = ["name", "passes", "not_checked", "warnings", "status", "reason"];
  const outputs = columns.filter((column) => !inputs.includes(column) && !untold.includes(column.name));
  const cell = (name, row) => named.get(name)?.at(row);
  const [passes, utilisation] = [named.get("passes"), named.get("utilisation")];
  const weights = payload.weights.map((name) => named.get(name)).filter((column) => column.varies);
  const designs = {
    ...payload,
    blobs: null,
    columns,
    named,
    inputs,
    outputs,
    cell,
    weights,
    rows: Array.from({ length: payload.count }, (_, row) => row),
    hasChecks: Boolean(passes),
    passes: (row) => passes?.at(row) === "True",
    isComputed: (row) => cell("status", row) !== "failed",
    title: (row) => cell("name", row) || `Design ${counted(cell("row", row) + 1)}`,
  };

  // The order of the summary: those that pass by weight, then the rest by how nearly they pass.
  const standing = Uint8Array.from(designs.rows, (row) => (!designs.isComputed(row) ? 2 : passes && !designs.passes(row) ? 1 : 0));
  const order = named.get("row").values;
  designs.ranked = designs.rows.slice().sort((one, other) => {
    let lead = standing[one] - standing[other];
    if (standing[one] === 0) for (const { values } of weights) lead ||= values[one] - values[other];
    return lead || (utilisation && utilisation.values[one] - utilisation.values[other]) || order[one] - order[other];
  });
  return designs;
}

// By the golden ratio, since every n-th row of a grid would keep only some values of its last input.
function fewEnough(rows) {
  const share = MOST_DRAWN / rows.length;
  return share >= 1 ? rows : rows.filter((_, place) => (place * 0.6180339887498949) % 1 < share);
}

// The outputs that a study is most likely about, first.
function headlines(designs) {
  const names = [...designs.lives, "moment_amplification", "acceleration_ms2", "deflection_mm", "frequency_hz"];
  const likely = names.map((name) => designs.named.get(name)).filter(Boolean);
  const numeric = [...new Set([...likely, ...designs.outputs])].filter((column) => !column.texts);
  return [...numeric.filter((column) => column.varies), ...numeric.filter((column) => !column.varies)];
}

function csvOf(designs, rows) {
  const formula = new RegExp(`^(?:${designs.formula})`);
  const text = (given) => {
    const safe = formula.test(given) ? `'${given}` : given;
    return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  const writers = designs.columns.map(({ texts, values }) => {
    const written = texts?.map(text);
    const number = (value) => (Number.isNaN(value) ? "" : Number.isFinite(value) ? inFull(value) : "inf");
    return (row) => (written ? written[values[row]] : number(values[row]));
  });
  const order = designs.named.get("row").values;
  const lines = rows.toSorted((one, other) => order[one] - order[other]).map((row) => writers.map((write) => write(row)));
  return [designs.columns.map(({ name }) => text(name)), ...lines].map((cells) => `${cells.join(",")}\n`);
}
