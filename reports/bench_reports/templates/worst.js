// One rule's worst replications in one scenario.

function drawWorstPath(scenario, rule, { replication, run, cut, path: shared, curve }) {
  const path = scenario.paths[shared], values = unpacked(path.y), end = Math.max(1, path.x.at(-1));
  const bottom = curve ? 320 : 210;
  const svg = canvas("worst-path", FULL, bottom + 40, "The worst replication, with the rule's cut and curve");
  const x = linear([0, end], 80, FULL - 30, 10), y = linear(extent([scenario.truth, ...values]), 205, 22);
  add(svg, "rect", { x: x.from, y: 18, width: x(cut) - x.from, height: bottom - 18, fill: rule.colour, opacity: 0.08 });
  xAxis(svg, x, 18, bottom, "observation");
  yAxis(svg, y, x.from, x.to, "output");
  trace(svg, path.x.map(x), values.map(y), MUTED);
  line(svg, x.from, y(scenario.truth), x.to, y(scenario.truth), INK, DOTTED);
  if (scenario.kStar <= end) line(svg, x(scenario.kStar), 18, x(scenario.kStar), bottom, INK, DASHED);
  line(svg, x(cut), 18, x(cut), bottom, rule.colour, { "stroke-width": 2 });
  label(svg, x(cut), 8, `cut at ${format(cut, 9)}`, "middle");
  if (curve) {
    const levels = curve.y.levels;
    line(svg, x.from, 212, x.to, 212, MUTED);
    trace(svg, curve.x.map(x), levels.map(linear(extent(levels), bottom - 3, 232)), rule.colour, { "stroke-width": 1.4 });
    label(svg, x.to, 223, curve.name + (curve.log ? " (log)" : ""), "end", 80);
  }
  const which = scenario.runs === 1 ? "" : run === null ? ", the mean of its runs" : `, run ${run + 1} of ${scenario.runs}`;
  byId("worst-caption").textContent =
    `Replication ${replication}${which}: the worst in the first block of replications. ` +
    `Dotted: the truth. Dashed: k* = ${format(scenario.kStar, 9)}. The table has the worst of all blocks.`;
}

function drawWorst() {
  const scenario = scenarios[byId("worst-scenario").value], index = byId("worst-rule").value;
  const cell = scenario.cells[index], body = byId("worst-list").tBodies[0];
  for (const holder of [body, byId("worst-path")]) holder.replaceChildren();
  byId("worst-caption").textContent = cell ? "No path of this rule's worst replication was stored." : "This rule has no score here.";
  if (!cell) return;
  if (cell.pictured) drawWorstPath(scenario, rules[index], cell.pictured);
  for (const [replication, deleted, error, command] of cell.worst) {
    const row = body.insertRow(), share = error ** 2 / (cell.mse * scenario.replications);
    const texts = [String(replication), format(error), share > 0 ? `${format(100 * share, 2)}%` : "–", format(deleted, 7)];
    for (const text of texts) row.insertCell().textContent = text;
    add(Object.assign(row.insertCell(), { className: "wrap" }), "code", {}, command);
  }
}

// It opens on the reader's own rule, or else the leader, where that does worst.
const relativeOf = ({ cells }) => cells[opening]?.mse / cells[OCD]?.mse || 0;
const hardest = scenarios.reduce((p, q) => (relativeOf(q) > relativeOf(p) ? q : p));
rules.forEach((rule, index) => byId("worst-rule").add(new Option(rule.label, index, false, index === opening)));
scenarios.forEach((scenario, index) => byId("worst-scenario").add(new Option(scenario.label, index, false, scenario === hardest)));
for (const id of ["worst-rule", "worst-scenario"]) byId(id).addEventListener("change", drawWorst);
drawWorst();
