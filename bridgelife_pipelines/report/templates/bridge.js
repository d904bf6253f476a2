// One bridge: its facts, history, work, forecast and elements. Text from the files only ever becomes text nodes.

const UNKNOWN_PERCENT = 255;

const whole = (value) => value.toLocaleString("en-US");
const chance = (p) => (p < 0.01 ? "under 1%" : p > 0.99 ? "over 99%" : `${Math.round(100 * p)}%`);
const conditionOf = (rating) => (rating >= 7 ? "good" : rating >= 5 ? "fair" : "poor");

const dollars = new Intl.NumberFormat("en-US", { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 2 });
const saver = (data, i, what, rows) => saveButtons(document.getElementById("bridge"), what, rows, `Bridge ${data.structure_number[i]}`);

function facts(data, i) {
  const known = (column, say) => (data[column][i] === null || data[column][i] === false ? [] : say(data[column][i]));
  return [
    `No. ${data.structure_number[i]}`,
    known("county_name", (county) => county),
    known("owner_name", (owner) => owner),
    known("year_built", (year) => `built ${year}`),
    known("year_reconstructed", (year) => `rebuilt ${year}`),
    known("adt", (adt) => `${whole(adt)} vehicles a day`),
    known("deck_area_sq_ft", (area) => `${whole(area)} sq ft of deck`),
    known("replacement_cost_usd", (cost) => `about $${dollars.format(cost)} to replace`),
    known("is_nhs", () => "on the NHS"),
    known("is_scour_critical", () => "scour critical"),
    known("is_load_posted", () => "load posted"),
  ].flat().join(" · ");
}

/** The 90% interval of the years to poor. */
function lifeInterval(data, i) {
  const [low, high] = [data.p05_remaining_life_years[i], data.p95_remaining_life_years[i]];
  if (low === null || data.life_status[i] === "already_poor") return null;
  return `${low} to ${high ?? `over ${data.longest_life}`}`;
}

function comparison(data, i) {
  const [lasting, years] = [data.conditional_survival_10y[i], data.conditional_remaining_life_years[i]];
  if (!lasting || data.life_status[i] === "already_poor") return [];
  const left = years === null ? "" : ` The shortest expected remaining life is ${years} years.`;
  const text = `For comparison, conditional survival goes by age and not by today’s ratings. It gives the weakest component this chance of not being poor within ten years: ${chance(lasting)}.${left}`;
  return [element("p", "caption", text)];
}

function verdict(data, i) {
  const [year, part, years] = [data.years.at(-1), data.governing_component[i], data.median_remaining_life_years[i]];
  const status = data.life_status[i];
  if (status === "not_rated") return `It has no condition rating in ${year}, so there is no forecast.`;
  if (status === "withheld") return "The file holds only bridges that were picked for their condition, so there is no forecast.";
  if (status === "already_poor") return `Poor in ${year}; its ${part} is rated lowest.`;
  const left = status !== "ok" ? `over ${data.longest_life} years` : years > 1 ? `${years} years` : "a year or less";
  const interval = lifeInterval(data, i) ? ` (90% interval: ${lifeInterval(data, i)})` : "";
  return `In ${data.condition[i]} condition in ${year}. With no work, it has a median of ${left} left until it is poor${interval}. Its ${part} is likeliest to be poor first.`;
}

function historyTable(data, i) {
  const { years, components } = data;
  const step = Math.ceil(years.length / 6);
  const head = element("tr", "", element("td"));
  for (let at = 0; at < years.length; at += step) {
    const span = Math.min(step, years.length - at);
    const cell = span * 2 > step ? element("th", "", years[at]) : element("td");
    cell.colSpan = span;
    if (step === 1) cell.style.textAlign = "center";
    head.append(cell);
  }
  const byComponent = components.map((_, place) => {
    const start = (i * components.length + place) * years.length;
    return [...data.history.slice(start, start + years.length)];
  });
  const saved = () => [
    ["Year", ...components],
    ...years.map((year, at) => [figure(year), ...byComponent.map((each) => (each[at] === "." ? null : figure(+each[at])))]),
  ];
  const rows = components.flatMap((component, place) => {
    const ratings = byComponent[place];
    if (ratings.every((rating) => rating === ".")) return [];
    const cells = ratings.map((rating, at) => {
      if (rating === ".") return element("td");
      const isChange = rating !== ratings[at - 1] || step === 1;
      const cell = element("td", `${conditionOf(rating)} ${isChange ? "change" : ""}`, isChange ? rating : "");
      cell.title = `${years[at]}: ${rating}`;
      return cell;
    });
    return element("tr", "", element("th", "", component), ...cells);
  });
  if (!rows.length) return [];
  const table = element("table", "history", element("thead", "", head), element("tbody", "", ...rows));
  return [element("h3", "", `Ratings in each file, to ${years.at(-1)}`), table, saver(data, i, "Ratings", saved)];
}

function forecastTable(data, i) {
  const { futures, horizons, forecasts } = data;
  const start = i * futures.length * horizons.length * 2;
  if ((forecasts[start] ?? UNKNOWN_PERCENT) === UNKNOWN_PERCENT) return [];
  const saved = [["Year", "Future", "Good", "Fair", "Poor"]];
  const rows = horizons.map((horizon, at) => {
    const cells = futures.map((name, future) => {
      const [good, poor] = forecasts.subarray(start + (future * horizons.length + at) * 2);
      const shares = Object.entries({ good, fair: Math.max(100 - good - poor, 0), poor });
      saved.push([figure(data.years.at(-1) + horizon), name, ...shares.map(([, percent]) => figure(percent / 100, "0.0%"))]);
      const parts = shares.map(([condition, percent]) => {
        const part = element("span", condition, percent >= 14 ? percent : "");
        part.style.flexGrow = percent;
        part.title = `${condition}: ${chance(percent / 100)}`;
        return part;
      });
      const label = parts.map((part) => part.title).join(", ");
      return element("td", "", Object.assign(element("div", "split", ...parts), { role: "img", ariaLabel: label }));
    });
    return element("tr", "", element("th", "", data.years.at(-1) + horizon), ...cells);
  });
  const head = element("tr", "", ...["Year", ...futures].map((future) => element("th", "", future)));
  const table = element("table", "forecast", element("thead", "", head), element("tbody", "", ...rows));
  const key = ["good", "fair", "poor"].map((name) => element("li", "", element("span", `swatch ${name}`), name));
  return [element("h3", "", "Chance of each condition, percent"), table, element("ul", "legend", ...key), saver(data, i, "Forecast", () => saved)];
}

function plannedWork(data, i) {
  if (data.planned_work[i] === null) return [];
  return [element("p", "", `In the program: ${data.planned_work[i].toLowerCase()} in ${data.work_year[i]}, about $${dollars.format(data.work_cost_usd[i])}.`)];
}

function recordedWork(data, i) {
  if (!data.work[i]) return [];
  const lines = data.work[i].map(([year, work]) => `${year}: ${work}`);
  return [element("h3", "", "Work that the owner reports"), element("p", "", `${lines.join("; ")}.`)];
}

function elementTable(data, i) {
  if (!data.elements[i]) return [];
  const rows = data.elements[i].map(([number, parent, ...percents]) => {
    const name = `${number} ${data.element_names[number] ?? ""}${parent ? `, on ${parent}` : ""}`;
    return element("tr", "", element("th", "", name), ...percents.map((percent) => element("td", "number", percent < 0 ? "<1" : percent || DASH)));
  });
  const head = element("tr", "", element("th", "", "Percent of the quantity"), ...["Good", "Fair", "Poor", "Severe"].map((name) => element("th", "number", name)));
  const [year, index] = data.health[i]?.[0] ?? [];
  const title = year ? `Elements in ${year}: health index ${index}` : "Elements";
  const table = element("table", "elements", element("thead", "", head), element("tbody", "", ...rows));
  return [element("details", "", element("summary", "", title), table, saver(data, i, "Elements", () => rowsOf(table)))];
}

function showBridge(data, i) {
  const [name, body] = [document.getElementById("bridge-name"), document.getElementById("bridge-body")];
  const place = [data.facility_carried[i], data.features_crossed[i]].filter(Boolean).join(" over ");
  name.textContent = place || `Bridge ${data.structure_number[i]}`;
  body.replaceChildren(
    element("p", "caption", facts(data, i)),
    element("p", "", `${verdict(data, i)} Rank ${whole(data.risk_rank[i])} of ${whole(data.risk_rank.length)}.`),
    ...plannedWork(data, i),
    ...historyTable(data, i),
    ...recordedWork(data, i),
    ...forecastTable(data, i),
    ...comparison(data, i),
    ...elementTable(data, i),
  );
}
