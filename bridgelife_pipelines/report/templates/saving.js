// Buttons that save a table for a spreadsheet. Text from the files only ever becomes text nodes.

const DASH = "–";

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

const figure = (value, format = "General") => (value === null ? null : { value, format });

/** A figure as the page writes it, such as $1.20 million or 4.5%, as a number. Any other stays text. */
function figureIn(text) {
  const [, dollar, digits, unit] = text.match(/^(\$?)([+-]?\d[\d,]*(?:\.\d+)?)(%|\s[mb]illion)?$/) ?? [];
  if (!digits) return text;
  const exponent = { "%": -2, million: 6, billion: 9 }[unit?.trim()] ?? 0;
  const format = dollar ? '"$"#,##0' : unit === "%" ? "0.0%" : /^[\d]+,[\d,]+$/.test(digits) ? "#,##0" : "General";
  return figure(Number(`${digits.replaceAll(",", "")}e${exponent}`), format);
}

/** A table of the page. What its cells say in small print gets columns of its own. */
function rowsOf(table) {
  const ASIDES = "small, sup";
  const textOf = (node) => node.textContent.replace(/\s+/g, " ").trim();
  const hasAsides = (at) => [...table.rows].some((row) => row.cells[at].querySelector(ASIDES));
  return [...table.rows].map((row) =>
    [...row.cells].flatMap((cell, at) => {
      const main = cell.cloneNode(true);
      main.querySelectorAll(`${ASIDES}, .tag`).forEach((aside) => aside.remove());
      const text = cell.querySelector("[role=img]")?.ariaLabel ?? textOf(main);
      const isFigure = row.rowIndex > 0 && cell.matches(".number, .shaded");
      const value = text === "" || text === DASH ? null : isFigure ? figureIn(text) : text;
      const note = row.rowIndex ? [...cell.querySelectorAll(ASIDES)].map(textOf).join("; ") : `${text}: note`;
      return hasAsides(at) ? [value, note || null] : [value];
    }),
  );
}

/** `rows` gives the header and the rows. Each row carries the table's tags, since a file travels alone. */
function saveButtons(holder, title, rows, subject = document.querySelector("h1").textContent) {
  const save = (extension, file) => {
    const tags = [...new Set([...holder.querySelectorAll(".tag")].map((tag) => tag.textContent))].join("; ");
    const tagged = rows().map((row, at) => (tags ? [...row, at ? tags : "Basis"] : row));
    const name = `${subject} ${title}`.match(/[\p{L}\p{N}]+/gu).join("-");
    const link = Object.assign(element("a"), { href: URL.createObjectURL(file(tagged)), download: `${name.slice(0, 120)}.${extension}` });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  };
  const buttons = [["CSV", "csv", csvFile], ["Excel", "xlsx", xlsxFile]].map(([label, extension, file]) => {
    const button = Object.assign(element("button", "", label), { type: "button", ariaLabel: `Save as ${label}: ${title}` });
    button.addEventListener("click", () => save(extension, file));
    return button;
  });
  return element("div", "save", "Save as", ...buttons);
}

for (const scroller of document.querySelectorAll(":not(#list) > .scroll")) {
  scroller.after(saveButtons(scroller.parentElement, scroller.ariaLabel, () => rowsOf(scroller.firstElementChild)));
}
