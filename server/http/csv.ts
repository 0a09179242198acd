import { stringify } from 'csv-stringify/sync';

/** Spreadsheets skip blanks before they look for a formula, and take its signs in full width too. */
const STARTS_LIKE_A_FORMULA = /^(?:[\t\r\n]|[\s\p{Cc}\p{Cf}]*[=+\-@＝＋－＠])/u;

function cellOf(value: unknown): string {
  const listed = Array.isArray(value) ? value.join(' ') : (value ?? '');
  const text = typeof listed === 'string' ? listed : JSON.stringify(listed);
  return STARTS_LIKE_A_FORMULA.test(text) ? `'${text}` : text;
}

/** RFC 4180. Each cell is in quotes, so that a program that splits at ";" finds no formula inside one. */
export async function* csvLines<Row>(
  columns: readonly (keyof Row & string)[],
  rows: AsyncIterable<Row>,
): AsyncGenerator<string> {
  yield stringify([columns], { record_delimiter: 'windows' });
  for await (const row of rows) {
    const cells = columns.map((column) => cellOf(row[column]));
    yield stringify([cells], { record_delimiter: 'windows', quoted: true });
  }
}
