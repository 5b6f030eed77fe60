// The head-to-head and the plots of one scenario.

const { whole, opening, rules, scenarios } = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const ROW = 19, HALF = 580, FULL = 1180;
const OCD = 0, NONE = rules.findIndex((rule) => rule.label === "none");
const chosen = new Set([0, 1, 2, 3, 4]); // ocd and the leaders
const unpacked = ({ low, step, levels }) => levels.map((level) => low + level * step);
const roomFor = (names, most) => 14 + LETTER * Math.min(most, Math.max(4, ...names.map((name) => name.length)));
const DASHED = { "stroke-dasharray": "5 3" }, DOTTED = { "stroke-dasharray": "2 3" };

function drawDuel() {
  const a = Number(byId("first").value), b = Number(byId("second").value);
  const rows = scenarios
    .filter(({ cells }) => cells[a]?.mse > 0 && cells[b]?.mse > 0)
    .map(({ brief, cells, margins }) => {
      const ratio = cells[a].mse / cells[b].mse;
      const margin = 1 + (a === b ? 0 : margins[Math.max(a, b)][Math.min(a, b)]);
      const [low, high] = [ratio / margin, ratio * margin];
      return { brief, ratio, low, high, winner: high < 1 ? a : low > 1 ? b : null };
    })
    .sort((p, q) => p.ratio - q.ratio);
  const wins = (who) => rows.filter((row) => row.winner === who).length;
  byId("duel-result").textContent =
    `Of ${rows.length} scenarios where both have a score, ${rules[a].label} is better in ${wins(a)} and ` +
    `${rules[b].label} in ${wins(b)}. In ${wins(null)} the paired 95% interval cannot tell them apart.`;

  const left = roomFor(rows.map((row) => row.brief), 76), top = 26, bottom = top + ROW * rows.length;
  const svg = canvas("duel", FULL, bottom + 40, "The ratio of the two rules' mse in each scenario");
  const low = Math.min(0.8, ...rows.map((row) => row.low)), high = Math.max(1.25, ...rows.map((row) => row.high));
  const x = logarithmic([low / 1.05, high * 1.05], left + 10, FULL - 70, [2, 0.5, 5, 0.2, 1.5, 0.8, 1.2, 0.9, 1.1]);
  xAxis(svg, x, top, bottom, `mse of ${clipped(rules[a].label, 40)} over mse of ${clipped(rules[b].label, 40)}`);
  line(svg, x(1), top - 6, x(1), bottom, INK);
  label(svg, x(1) - 8, 9, `← ${clipped(rules[a].label, 30)} better`, "end");
  label(svg, Math.min(x(1) + 8, FULL - 120), 9, `${clipped(rules[b].label, 30)} better →`);
  rows.forEach((row, i) => {
    const y = top + ROW * (i + 0.5), colour = row.winner === null ? MUTED : rules[row.winner].colour;
    label(svg, left, y, row.brief, "end", 76);
    line(svg, x(row.low), y, x(row.high), y, colour, { "stroke-width": 2 });
    add(svg, "circle", { cx: x(row.ratio), cy: y, r: 3.5, stroke: colour, fill: row.winner === null ? "#fff" : colour });
    label(svg, FULL - 4, y, format(row.ratio), "end");
  });
}

// A plot with a labelled row for each rule.
function ruleRows(id, entries, description) {
  const left = roomFor(entries.map((entry) => entry.label), 26), bottom = 8 + ROW * entries.length;
  const svg = canvas(id, HALF, bottom + 40, description);
  const rows = entries.map((entry, i) => ({ ...entry, y: 6 + ROW * (i + 0.5) }));
  for (const row of rows) label(svg, left - 8, row.y, row.label, "end", 26);
  return { svg, left, bottom, rows };
}

function drawDeletions(scenario, entries) {
  const { svg, left, bottom, rows } = ruleRows("deletions", entries, "Distribution of each rule's deletion");
  const x = logarithmic([1, scenario.n], left + 70, HALF - 24);
  xAxis(svg, x, 0, bottom, `observations deleted (k* = ${format(scenario.kStar, 9)})`);
  label(svg, left + 27, bottom + 11, "zero", "middle");
  for (const { y, colour, zero, bins } of rows) {
    add(svg, "rect", { x: left, y: y - 7, width: 54 * zero, height: 14, fill: colour, opacity: 0.4 });
    if (zero > 0) label(svg, left + 3, y, zero <= 0.005 ? "<1%" : `${Math.round(100 * zero)}%`);
    const peak = Math.max(zero * whole, ...bins), width = (x.to - x.from) / bins.length;
    line(svg, x.from, y + 8, x.to, y + 8, FAINT);
    bins.forEach((share, i) => {
      const height = 16 * Math.sqrt(share / peak);
      if (share > 0) add(svg, "rect", { x: x.from + i * width, y: y + 8 - height, width: width + 0.3, height, fill: colour });
    });
  }
  const star = scenario.kStar > 0 ? x(scenario.kStar) : left;
  line(svg, star, 0, star, bottom, INK);
  if (scenario.drain >= 1 && scenario.drain <= scenario.n) line(svg, x(scenario.drain), 0, x(scenario.drain), bottom, INK, DASHED);
}

function drawEstimates(entries) {
  const { svg, left, bottom, rows } = ruleRows("estimates", entries, "Distribution of each rule's error");
  // One wild rule must not flatten the others: the plot ends at a few times the typical reach.
  const reaches = rows.map(({ errors }) => Math.max(-errors[0], errors[6])).sort((p, q) => p - q);
  const reach = 2.5 * reaches[(reaches.length - 1) >> 1];
  const within = (value) => Math.max(-reach, Math.min(reach, value));
  const x = linear(extent([0, ...rows.flatMap(({ errors }) => errors.map(within))]), left, HALF - 24);
  xAxis(svg, x, 0, bottom, "error");
  line(svg, x(0), 0, x(0), bottom, INK);
  for (const { y, colour, errors } of rows) {
    const at = errors.map((value) => x(within(value)));
    [1, 3, 10].forEach((width, i) => line(svg, at[i], y, at[6 - i], y, colour, { "stroke-width": width }));
    line(svg, at[3], y - 5, at[3], y + 5, "#fff", { "stroke-width": 2 });
    if (errors[0] < -reach) label(svg, at[0] - 2, y, "←", "end");
    if (errors[6] > reach) label(svg, at[6] + 2, y, "→");
  }
}

function drawTradeoff(scenario, entries) {
  const svg = canvas("tradeoff", HALF, 330, "Bias against standard deviation");
  const radius = Math.sqrt(scenario.cells[OCD]?.mse ?? 0), spread = ({ variance }) => Math.sqrt(variance);
  const x = linear(extent([-radius / 2, radius / 2, ...entries.map((entry) => entry.bias)], 0.08), 70, HALF - 170);
  const y = linear([0, 1.1 * Math.max(radius, ...entries.map(spread)) || 1], 290, 8);
  xAxis(svg, x, 8, 290, "bias");
  yAxis(svg, y, x.from, x.to, "standard deviation");
  const angles = Array.from({ length: 101 }, (_, i) => (Math.PI * i) / 100)
    .filter((angle) => x.from <= x(radius * Math.cos(angle)) && x(radius * Math.cos(angle)) <= x.to);
  trace(svg, angles.map((t) => x(radius * Math.cos(t))), angles.map((t) => y(radius * Math.sin(t))), MUTED, DOTTED);
  // Names stand in a column, in the order of their points, so that none hides another.
  const pitch = Math.min(17, 280 / entries.length);
  let floor = 0;
  [...entries].sort((p, q) => q.variance - p.variance).forEach((entry, i) => {
    floor = Math.min(Math.max(floor + pitch, y(spread(entry))), 300 - pitch * (entries.length - i));
    line(svg, x(entry.bias), y(spread(entry)), x.to + 8, floor, entry.colour, { opacity: 0.35 });
    marker(svg, x(entry.bias), y(spread(entry)), 4.5, entry.index, { fill: entry.colour });
    label(svg, x.to + 12, floor, entry.label, "start", 24);
  });
}

function drawScatter(scenario, entries) {
  const svg = canvas("scatter", HALF, 330, "Each replication's error against its deletion");
  const x = logarithmic([1, scenario.n], 110, HALF - 24);
  const y = linear(extent([0, ...entries.flatMap(({ error }) => unpacked(error))]), 290, 8);
  xAxis(svg, x, 8, 290, "observations deleted");
  yAxis(svg, y, 70, x.to, "error");
  label(svg, 84, 301, "0", "middle");
  line(svg, 70, y(0), x.to, y(0), INK);
  entries.forEach(({ deleted, error, colour, index }, order) => {
    const zero = 75 + (18 * (order + 0.5)) / entries.length;
    unpacked(error).forEach((value, i) => {
      marker(svg, deleted[i] > 0 ? x(Math.max(1, deleted[i])) : zero, y(value), 2.2, index, { fill: colour, opacity: 0.5 });
    });
  });
}

function drawPath(scenario, entries) {
  const path = scenario.cells[NONE]?.curve, cuts = entries.filter(({ cut, index }) => cut !== null && index !== NONE);
  const tops = [200];
  for (const { curve } of cuts) tops.push(tops.at(-1) + (curve ? 64 : 28));
  const svg = canvas("path", FULL, tops.at(-1) + 40, "A sample path, with each rule's cut and curve");
  if (!path) return;
  const reach = scenario.sequential ? Math.max(...scenario.cells.map((cell) => Math.max(cell?.cut ?? 0, cell?.curve?.x.at(-1) ?? 0))) : scenario.n;
  const x = linear([0, reach], 200, FULL - 30, 10), values = unpacked(path.y);
  const y = linear(extent([scenario.truth, ...values]), 190, 6);
  xAxis(svg, x, 0, tops.at(-1), "observation");
  yAxis(svg, y, x.from, x.to, "");
  trace(svg, path.x.map(x), values.map(y), MUTED);
  line(svg, x.from, y(scenario.truth), x.to, y(scenario.truth), INK, DOTTED);
  cuts.forEach(({ label: name, colour, cut, curve }, i) => {
    const [top, bottom] = [tops[i], tops[i + 1]];
    line(svg, 0, top, x.to, top, FAINT);
    label(svg, 0, top + 14, `${clipped(name, 20)}: ${format(cut, 9)}`);
    for (const [from, to] of [[0, 190], [top, bottom]]) line(svg, x(cut), from, x(cut), to, colour, { "stroke-width": 2 });
    if (!curve) return;
    label(svg, 0, top + 31, curve.name + (curve.log ? " (log)" : ""), "start", 30).style.fill = MUTED;
    const levels = curve.y.levels;
    trace(svg, curve.x.map(x), levels.map(linear(extent(levels), bottom - 3, top + 3)), colour, { "stroke-width": 1.4 });
  });
}

function drawScenario() {
  const scenario = scenarios[byId("scenario").value];
  const entries = rules.flatMap((rule, index) => (scenario.cells[index] ? [{ ...rule, ...scenario.cells[index], index }] : []));
  if (!entries.length) {
    for (const id of ["deletions", "estimates", "tradeoff", "scatter", "path"]) byId(id).textContent = "No rule has a score here.";
    return;
  }
  const picked = entries.filter((entry) => chosen.has(entry.index));
  drawDeletions(scenario, entries);
  drawEstimates(entries);
  drawTradeoff(scenario, picked);
  drawScatter(scenario, picked);
  drawPath(scenario, picked);
}

for (const [id, first] of [["first", 1], ["second", rules.length > 2 ? 2 : OCD]]) {
  rules.forEach((rule, index) => byId(id).add(new Option(rule.label, index, false, index === first)));
  byId(id).addEventListener("change", drawDuel);
}
scenarios.forEach((scenario, index) => byId("scenario").add(new Option(scenario.label, index)));
byId("scenario").addEventListener("change", drawScenario);
rules.forEach((rule, index) => {
  const holder = add(byId("chosen"), "label"), box = add(holder, "input", { type: "checkbox" });
  holder.insertAdjacentHTML("beforeend", '<svg width="18" height="12"></svg>');
  marker(holder.lastChild, 9, 6.5, 4.2, index, { fill: rule.colour });
  holder.append(rule.label);
  box.checked = chosen.has(index);
  box.addEventListener("change", () => {
    chosen[box.checked ? "add" : "delete"](index);
    drawScenario();
  });
});
drawDuel();
drawScenario();
