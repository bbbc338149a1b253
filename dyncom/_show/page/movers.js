// The actors who move between communities that no ribbon joins, as thin flows.

const MOST_FLOWS = 1500;

/** For each pair of these blocks at successive steps, how many left the lineage of the one and joined that of the other. */
function movesAmong(blocks) {
  const shown = new Set(blocks), moves = [];
  for (const from of blocks) {
    const linked = new Set(from.after.map((link) => link.other)), counts = new Map();
    for (const actor of membersOf(from)) {
      const at = (step) => pathOf(actor).filter((block) => block.step === step), next = at(from.step + 1);
      if (next.some((block) => linked.has(block))) continue;
      const arrived = next.filter((to) => shown.has(to) && !at(from.step).some((block) => block.lineage === to.lineage));
      for (const to of arrived) counts.set(to, (counts.get(to) ?? 0) + 1);
    }
    for (const [to, count] of counts) moves.push({ from, to, count });
  }
  return moves;
}

function moverTraces(blocks, lit, frame) {
  byId("moves-left-out").textContent = "";
  if (!view.movers) return [];
  const all = movesAmong(blocks).filter(({ from, to }) => !lit || lit.has(from) || lit.has(to));
  const moves = all.sort((a, b) => b.count - a.count).slice(0, MOST_FLOWS);
  if (moves.length < all.length) byId("moves-left-out").textContent = `The ${number(moves.length)} largest of ${number(all.length)} flows are drawn.`;
  // A flow leaves and arrives at the edge of its block that faces the other.
  const port = (block, other) => middle(block) + Math.sign(middle(other) - middle(block)) * 0.35 * block.size;
  const width = ({ count }) => Math.min(4, Math.round(Math.sqrt(count)));
  return grouped(moves, (move) => `${move.from.lineage.colour} ${width(move)}`).map(([, same]) => ({
    ...joined(same.map(({ from, to }) => curve(from.step + frame.half, port(from, to), to.step - frame.half, port(to, from), frame.pieces))),
    meta: "movers", line: { color: tint(same[0].from.lineage.colour, 0.75), width: width(same[0]) },
  }));
}
