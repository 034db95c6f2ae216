// Blocks of cells, as spreadsheets put them on the clipboard.

const CELL = /(?:"((?:[^"]|"")*)"(?=\t|\n|$)|([^\t\n]*))(\t|\n|$)/y;

export function cellsIn(text) {
  const plain = text.replace(/\r\n?/g, "\n").replace(/\n+$/, "");
  const rows = [[]];
  CELL.lastIndex = 0;
  for (;;) {
    const [, quoted, bare, end] = CELL.exec(plain);
    // A cell is one line here, and lines that were joined without a gap would make one number.
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? bare).trim().replaceAll("\n", "; "));
    if (!end) return rows;
    if (end === "\n") rows.push([]);
  }
}

export function plainName(text) {
  return text
    .toLowerCase()
    .replace(/[\s_]+/g, " ")
    .trim();
}
