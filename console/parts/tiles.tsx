import type { ReactNode } from 'react';

/** A few figures, each under its label. */
export function Tiles({ of }: { of: Record<string, string> }): ReactNode {
  return (
    <dl className="tiles">
      {Object.entries(of).map(([label, figure]) => (
        <div key={label} className="card">
          <dt>{label}</dt>
          <dd>{figure}</dd>
        </div>
      ))}
    </dl>
  );
}
