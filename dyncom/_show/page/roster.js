// Who was in a lineage when: a row for each member and a column for each step.

const ROSTER_ROWS = 60, ROSTER_ROW = 13, ELSEWHERE = "#d5dae0";

/** The members with the most steps in the lineage, in the order in which they came and went. */
function rosterOf(lineage) {
  const all = grouped(lineage.communities.flatMap((community) => membersOf(community).map((actor) => ({ actor, step: community.step }))), (row) => row.actor)
    .map(([actor, own]) => ({ actor, steps: own.map((row) => row.step) }));
  const shown = all.slice(0, ROSTER_ROWS).sort((a, b) => a.steps[0] - b.steps[0] || b.steps.at(-1) - a.steps.at(-1) || b.steps.length - a.steps.length);
  return { shown, count: all.length };
}

function drawRoster() {
  const lineage = view.community?.lineage, { shown, count } = lineage ? rosterOf(lineage) : { shown: [] };
  byId("who").hidden = !shown.length;
  if (!shown.length) return;
  const first = Math.max(0, lineage.communities[0].step - 1), last = Math.min(data.steps.name.length - 1, lineage.communities.at(-1).step + 1);
  const steps = Array.from({ length: last - first + 1 }, (_, i) => first + i);
  const places = shown.map(({ actor }) => {
    const byStep = new Map(grouped(pathOf(actor), (community) => community.step));
    return steps.map((step) => byStep.get(step) ?? []).map((here) => here.find((each) => each.lineage === lineage) ?? here[0]);
  });
  const width = byId("roster").clientWidth, names = shown.map(({ actor }) => shortened(data.actors.name[actor], width < 500 ? 12 : 24));
  const left = 10 + Math.max(...names.map(textWidth)), pixels = Math.min(width - left - 14, 70 * steps.length);
  byId("who-title").textContent = `Who was in ${lineage.label}, and when`;
  byId("who-key").replaceChildren(element("span", {}, dot(lineage.colour), "here"), element("span", {}, dot(ELSEWHERE), "in another community"),
    count > shown.length ? `The ${shown.length} members with the most steps, of ${number(count)}.` : "");
  byId("roster").ariaLabel = `${counted(count, "actor")} were members. The panel of details lists them for each step.`;
  Plotly.react("roster", [{
    type: "heatmap", x: steps, y: shown.map((_, row) => row), showscale: false, zmin: 0, zmax: 1, ygap: 2, xgap: pixels > 6 * steps.length ? 1 : 0,
    z: places.map((row) => row.map((place) => (place ? Number(place.lineage === lineage) : null))),
    colorscale: [[0, ELSEWHERE], [1, lineage.colour]], hoverinfo: "text", hoverongaps: false,
    text: places.map((row, i) => row.map((place) => place && [data.actors.name[shown[i].actor], stepName(place.step), place.lineage.label].map(plotText).join("<br>"))),
  }], {
    ...LAYOUT, width: left + pixels + 14, height: ROSTER_ROW * shown.length + 50, margin: { l: left, r: 14, t: 6, b: 44, autoexpand: false },
    xaxis: { ...stepAxis(first, last, pixels), fixedrange: true },
    yaxis: {
      tickvals: shown.map((_, row) => row), ticktext: names.map(plotText), tickfont: { size: 11 }, ticks: "", ticklabelstandoff: 4,
      autorange: "reversed", fixedrange: true, showgrid: false, zeroline: false,
    },
  }, CONFIG);
}
