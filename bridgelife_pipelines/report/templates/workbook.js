// Rows as a spreadsheet's file. A cell is null, a string, or a figure: { value, format }.

const FORMATS = ["General", "#,##0", "0.0%", '"$"#,##0'];

/** CSV cannot mark a cell as text, but a spreadsheet runs no formula that starts with an apostrophe. */
function csvFile(rows) {
  const field = (cell) => {
    if (typeof cell !== "string") return cell?.format === "0.0%" ? `${+(100 * cell.value).toFixed(6)}%` : (cell?.value ?? "");
    return `"${cell.replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;
  };
  // Without the byte order mark, Excel would not read it as UTF-8.
  return new Blob(["\ufeff", ...rows.map((row) => `${row.map(field).join(",")}\r\n`)], { type: "text/csv" });
}

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

/** Texts by name, as a zip file without compression. */
function zipFile(texts, type) {
  const [entries, directory] = [[], []];
  const short = (...values) => values.flatMap((value) => [value & 255, (value >>> 8) & 255]);
  const long = (...values) => values.flatMap((value) => short(value, value >>> 16));
  let [offset, directorySize] = [0, 0];
  for (const [path, text] of Object.entries(texts)) {
    const [name, body] = [path, text].map((each) => new TextEncoder().encode(each));
    const crc = ~body.reduce((sum, byte) => CRC_TABLE[(sum ^ byte) & 255] ^ (sum >>> 8), -1);
    // The version needed, no flags, no compression, and the date 1980-01-01.
    const facts = [...short(20, 0, 0, 0, 33), ...long(crc, body.length, body.length), ...short(name.length, 0)];
    const header = Uint8Array.from([...long(0x04034b50), ...facts, ...name]);
    const listing = Uint8Array.from([...long(0x02014b50), ...short(20), ...facts, ...short(0, 0, 0), ...long(0, offset), ...name]);
    entries.push(header, body);
    directory.push(listing);
    offset += header.length + body.length;
    directorySize += listing.length;
  }
  const end = [...long(0x06054b50), ...short(0, 0, directory.length, directory.length), ...long(directorySize, offset), ...short(0)];
  return new Blob([...entries, ...directory, Uint8Array.from(end)], { type });
}

/** Text is stored as text, so a structure number keeps its zeros and nothing is ever a formula. */
function xlsxFile(rows) {
  const escaped = (text) =>
    text
      .replace(/[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g, "\ufffd")
      .replace(/_(?=x[0-9a-f]{4}_)/gi, "_x005F_")
      .replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const cell = (each) => {
    if (each === null) return "<c/>";
    if (typeof each === "string") return `<c t="inlineStr"><is><t xml:space="preserve">${escaped(each)}</t></is></c>`;
    return `<c s="${FORMATS.indexOf(each.format)}"><v>${each.value}</v></c>`;
  };
  const widths = rows[0].map((_, at) => {
    const width = rows.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 14);
    return `<col min="${at + 1}" max="${at + 1}" width="${Math.min(width + 2, 50)}" customWidth="1"/>`;
  });
  const SCHEMAS = "http://schemas.openxmlformats.org";
  const [main, kinds] = [`xmlns="${SCHEMAS}/spreadsheetml/2006/main"`, `${SCHEMAS}/officeDocument/2006/relationships`];
  const TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml";
  const links = (targets) =>
    `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${Object.entries(targets)
      .map(([kind, target]) => `<Relationship Id="${kind}" Type="${kinds}/${kind}" Target="${target}"/>`)
      .join("")}</Relationships>`;
  const types = Object.entries({ workbook: "sheet.main", sheet: "worksheet", styles: "styles" }).map(
    ([part, kind]) => `<Override PartName="/xl/${part}.xml" ContentType="${TYPE}.${kind}+xml"/>`,
  );
  const formats = FORMATS.map((code, at) => `<numFmt numFmtId="${164 + at}" formatCode="${escaped(code)}"/>`);
  const styles = FORMATS.map((_, at) => `<xf numFmtId="${164 + at}" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>`);
  const sheet = rows.map((row) => `<row>${row.map(cell).join("")}</row>`);
  const parts = {
    "[Content_Types].xml": `<Types xmlns="${SCHEMAS}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>${types.join("")}</Types>`,
    "_rels/.rels": links({ officeDocument: "xl/workbook.xml" }),
    "xl/workbook.xml": `<workbook ${main} xmlns:r="${kinds}"><sheets><sheet name="data" sheetId="1" r:id="worksheet"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": links({ worksheet: "sheet.xml", styles: "styles.xml" }),
    "xl/styles.xml": `<styleSheet ${main}><numFmts>${formats.join("")}</numFmts><fonts><font><sz val="11"/><name val="Calibri"/></font></fonts><fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs><cellXfs>${styles.join("")}</cellXfs><cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`,
    "xl/sheet.xml": `<worksheet ${main}><cols>${widths.join("")}</cols><sheetData>${sheet.join("")}</sheetData></worksheet>`,
  };
  return zipFile(parts, `${TYPE}.sheet`);
}
