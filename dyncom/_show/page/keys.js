// The diagram by keyboard: the arrows go from community to community, and + and - zoom.

/** The block that an arrow leads to from the chosen one, or the first of the page if none is chosen. */
function neighbour(key) {
  const { blocks } = pages[view.page], from = view.community?.page === view.page ? view.community : null;
  const nearest = (some, distance) => some.reduce((best, block) => (!best || distance(block) < distance(best) ? block : best), null);
  if (!from) return nearest(blocks.filter((block) => block.step >= (view.range?.[0] ?? 0)), (block) => block.step * 1e9 + block.top);
  const way = key === "ArrowRight" || key === "ArrowDown" ? 1 : -1;
  if (key === "ArrowUp" || key === "ArrowDown") {
    return nearest(blocks.filter((block) => block.step === from.step && (block.top - from.top) * way > 0), (block) => Math.abs(block.top - from.top));
  }
  const onward = blocks.filter((block) => (block.step - from.step) * way > 0), own = onward.filter((block) => block.lineage === from.lineage);
  return nearest(own.length ? own : onward, (block) => Math.abs(block.step - from.step) * 1e9 + Math.abs(middle(block) - middle(from)));
}

function zoomBy(factor) {
  const [start, end] = data.drawnSteps, [first, last] = view.range ?? data.drawnSteps;
  const length = Math.max(1, Math.round((last - first) * factor));
  view.range = length < end - start ? [0, length] : null;
  if (view.range) centreOn(view.community?.step ?? (first + last) / 2);
  drawAlluvial();
}

function connectKeys() {
  byId("alluvial").onkeydown = (event) => {
    const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(factor || event.key.startsWith("Arrow"))) return;
    event.preventDefault();
    const community = !factor && neighbour(event.key);
    if (factor) zoomBy(factor);
    else if (community) select({ community });
  };
}
