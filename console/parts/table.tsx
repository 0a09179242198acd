import type { ReactNode } from 'react';

interface TableProps<Row> {
  rows: readonly Row[];
  columns: Record<string, (row: Row) => ReactNode>;
  /** Said in its place when it has no rows. */
  none?: string;
}

/** On a narrow screen each row becomes a list of labelled values. */
export function Table<Row>({ rows, columns, none }: TableProps<Row>): ReactNode {
  if (rows.length === 0) {
    return none && <p className="quiet">{none}</p>;
  }
  return (
    <table>
      <thead>
        <tr>
          {Object.keys(columns).map((head) => (
            <th key={head} scope="col">
              {head}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, place) => (
          <tr key={place}>
            {Object.entries(columns).map(([head, cell]) => (
              <td key={head} data-head={head}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
