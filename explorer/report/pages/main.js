// Ties the views together. They share the chosen row, and the rows that the filters keep, best first.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

const designs = await loadDesigns();
const state = {
  row: designs.ranked[0],
  matching: designs.ranked,
  choose(row) {
    state.row = row;
    space.show(row);
    showDesign(designs, row);
    filters.mark();
    return space.draw();
  },
  filter(rows) {
    state.matching = rows;
    if (space.followsFilters) space.draw();
  },
};
byId("explorer").hidden = false;
const space = spaceView(designs, state);
const filters = filterView(designs, state);
await state.choose(state.row);
filters.apply();

byId("plot").on("plotly_click", ({ points }) => space.click(points[0]));
byId("plot").onkeydown = (event) => {
  if (event.key in ARROWS) event.preventDefault(), space.step(...ARROWS[event.key]);
};
byId("copy").onclick = copyCommand;
// Paper has its own width, and the plot must be laid out for it before the print is taken.
const PRINTED_WIDTH = 657;
addEventListener("beforeprint", () => Plotly.relayout("plot", { width: PRINTED_WIDTH }));
addEventListener("afterprint", () => Plotly.relayout("plot", { width: null, autosize: true }));
await filters.draw();
byId("loading").remove();
