// The list of bridges: search, filter, sort and pages. Only one page of rows is ever in the document.

const PAGE_SIZE = 20;
const bytesOf = (base64) => {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
};
const byId = (id) => document.getElementById(id);

const packed = new Response(bytesOf(byId("bridge-data").textContent)).body;
const data = await new Response(packed.pipeThrough(new DecompressionStream("gzip"))).json();
data.forecasts = bytesOf(data.forecasts);

const everyBridge = [...data.risk_rank.keys()];
const searchable = everyBridge.map((i) =>
  ["structure_number", "facility_carried", "features_crossed", "county_name", "owner_name"].map((name) => data[name][i]).join(" ").toLowerCase(),
);
const lifeWords = { already_poor: "poor now", beyond_horizon: `over ${data.longest_life}` };
const columns = [
  { title: "Rank", values: data.risk_rank, say: whole },
  { title: "Number", values: data.structure_number, isText: true, say: (number) => element("button", "", number) },
  { title: "Carries", values: data.facility_carried, isText: true },
  { title: "Crosses", values: data.features_crossed, isText: true },
  {
    title: "Condition",
    values: data.condition.map((name) => ({ poor: 0, fair: 1, good: 2 })[name] ?? null),
    isLeft: true,
    say: (_, i) => element("span", "nowrap", element("span", `swatch ${data.condition[i]}`), data.condition[i]),
  },
  { title: "Built", values: data.year_built },
  { title: "Daily traffic", values: data.adt, say: whole },
  {
    title: "Years to poor",
    values: data.median_remaining_life_years.map(
      (years, i) => ({ already_poor: -1, beyond_horizon: 1e3 })[data.life_status[i]] ?? years,
    ),
    say: (years, i) => lifeWords[data.life_status[i]] ?? (years || "under 1"),
  },
  { title: "90% interval", values: data.p05_remaining_life_years, say: (_, i) => element("span", "nowrap", lifeInterval(data, i) ?? DASH) },
  {
    title: "Poor in 10 years, no work",
    values: data.probability_poor_10y,
    say: (p, i) => (data.life_status[i] === "already_poor" ? lifeWords.already_poor : chance(p)),
  },
  {
    title: "Planned work",
    values: data.work_year,
    isLeft: true,
    say: (year, i) => `${data.planned_work[i]}, ${year}`,
  },
].filter((column) => column.values.some((value) => value !== null));

/** Every bridge that matches, in the order shown, with more than the screen has room for. */
function savedRows() {
  const text = (name) => (i) => data[name][i];
  const number = (name, format) => (i) => figure(data[name][i], format);
  const saved = {
    Rank: number("risk_rank"),
    Number: text("structure_number"),
    Carries: text("facility_carried"),
    Crosses: text("features_crossed"),
    County: text("county_name"),
    Owner: text("owner_name"),
    Condition: text("condition"),
    Built: number("year_built"),
    "Daily traffic": number("adt", "#,##0"),
    "Deck area, sq ft": number("deck_area_sq_ft", "#,##0"),
    "Years to poor": (i) => (data.life_status[i] === "beyond_horizon" ? lifeWords.beyond_horizon : figure(data.median_remaining_life_years[i])),
    "90% interval": (i) => lifeInterval(data, i),
    "Poor in 10 years, no work": number("probability_poor_10y", "0.0%"),
    "Planned work": text("planned_work"),
    "Year of work": number("work_year"),
    "Cost of work": number("work_cost_usd", '"$"#,##0'),
    Latitude: number("latitude"),
    Longitude: number("longitude"),
  };
  return [Object.keys(saved), ...view.matches.map((i) => Object.values(saved).map((cell) => cell(i)))];
}

const view = { column: columns[0], direction: 1, order: everyBridge, matches: everyBridge, page: 0, chosen: 0 };
const map = new BridgeMap(byId("map"), data, choose);
const alignment = (column) => (column.isText || column.isLeft ? "" : "number");

function choose(i) {
  view.chosen = i;
  showBridge(data, i);
  render();
}

/** Unknown values go last in both directions, and equals stay in order of risk. */
function sortBy(column) {
  view.direction = view.column === column ? -view.direction : 1;
  view.column = column;
  const keys = column.isText ? column.values.map((text) => text?.toLowerCase() ?? null) : column.values;
  const known = everyBridge.filter((i) => keys[i] !== null);
  known.sort((a, b) => (keys[a] === keys[b] ? 0 : keys[a] < keys[b] ? -view.direction : view.direction));
  view.order = known.concat(everyBridge.filter((i) => keys[i] === null));
  narrow();
}

function narrow() {
  const terms = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const filter = byId("filter").value;
  const passes = (i) => !filter || (filter in data ? data[filter][i] : data.condition[i] === filter);
  view.matches = view.order.filter((i) => passes(i) && terms.every((term) => searchable[i].includes(term)));
  view.page = 0;
  choose(view.matches[0] ?? view.chosen);
}

function row(i) {
  const cells = columns.map((column) => {
    const value = column.values[i];
    return element("td", alignment(column), value === null ? DASH : (column.say?.(value, i) ?? value));
  });
  const made = element("tr", i === view.chosen ? "chosen" : "", ...cells);
  made.ariaCurrent = i === view.chosen ? "true" : null;
  made.addEventListener("click", () => {
    choose(i);
    document.querySelector("#list .chosen button").focus({ preventScroll: true });
    byId("bridge").scrollIntoView({ block: "nearest" });
  });
  return made;
}

function render() {
  const { matches, page } = view;
  const [start, end] = [page * PAGE_SIZE, Math.min((page + 1) * PAGE_SIZE, matches.length)];
  document.querySelector("#list tbody").replaceChildren(...matches.slice(start, end).map(row));
  byId("count").textContent = matches.length
    ? `Bridges ${whole(start + 1)} to ${whole(end)} of ${whole(matches.length)}`
    : "No bridge matches";
  byId("bridge").hidden = !matches.length;
  byId("previous").disabled = page === 0;
  byId("next").disabled = end === matches.length;
  for (const column of columns) {
    column.header.ariaSort = column !== view.column ? null : view.direction > 0 ? "ascending" : "descending";
  }
  map.show(matches, matches.length ? view.chosen : undefined);
}

for (const column of columns) {
  column.header = element("th", alignment(column), element("button", "", column.title));
  column.header.scope = "col";
  column.header.addEventListener("click", () => sortBy(column));
  document.querySelector("#list thead tr").append(column.header);
}
for (const [id, step] of [["previous", -1], ["next", 1]]) {
  byId(id).addEventListener("click", () => {
    view.page += step;
    render();
    // A disabled button would drop the keyboard's place.
    if (byId(id).disabled) byId(step > 0 ? "previous" : "next").focus();
  });
}
document.querySelector("#list .scroll").after(saveButtons(byId("list"), "Bridges", savedRows));
byId("search").addEventListener("input", narrow);
byId("filter").addEventListener("change", narrow);
narrow();
