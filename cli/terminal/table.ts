import { printable } from './printable.js';

const MAX_CELL = 48;

type Cell = string | number | null | undefined | string[];

/** By heading. */
export type Columns<Row> = Record<string, (row: Row) => Cell>;

function textOf(cell: Cell, isLast: boolean): string {
  const text = printable(Array.isArray(cell) ? cell.join(', ') : String(cell ?? '')) || '-';
  return text.length > MAX_CELL && !isLast
    ? `${text.slice(0, MAX_CELL - 1).toWellFormed()}…`
    : text;
}

export function table<Row>(rows: Row[], columns: Columns<Row>, ifEmpty: string): string[] {
  if (rows.length === 0) {
    return [ifEmpty];
  }
  const readers = Object.values(columns);
  const cells = [
    Object.keys(columns).map((heading) => heading.toUpperCase()),
    ...rows.map((row) => readers.map((read) => textOf(read(row), read === readers.at(-1)))),
  ];
  const widths = readers.map((_, column) =>
    Math.max(...cells.map((line) => line[column]?.length ?? 0)),
  );
  return cells.map((line) =>
    line
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

/** To the second, in UTC. */
export function shortTime(time: string | null | undefined): string | undefined {
  return time?.replace('T', ' ').replace(/\.\d+Z$/, 'Z');
}
