import { useState, type ReactNode } from 'react';
import { Text } from './text.js';

const FIRST_SHOWN = 200;
/** Deeper than this, indenting would leave a phone no room. */
const MAX_DEPTH = 4;

/** Text that would read as another type, or whose edges would not show, gets its quotes. */
const AMBIGUOUS = /^$|^\s|^".*"$|\s$|\n|^(true|false|null|\[\]|\{\}|-?\d[\d.e+-]*)$/;

function Members({ of, depth }: { of: object; depth: number }): ReactNode {
  const [isWhole, setWhole] = useState(false);
  const all = Object.entries(of) as [string, unknown][];
  const shown = isWhole ? all : all.slice(0, FIRST_SHOWN);
  return (
    <>
      {Array.isArray(of) ? (
        <ol className="items">
          {shown.map(([place, item]) => (
            <li key={place}>
              <Value of={item} depth={depth + 1} />
            </li>
          ))}
        </ol>
      ) : (
        <dl className="members">
          {shown.map(([name, member]) => (
            <div key={name}>
              <dt>
                <Text>{name}</Text>
              </dt>
              <dd>
                <Value of={member} depth={depth + 1} />
              </dd>
            </div>
          ))}
        </dl>
      )}
      {shown.length < all.length && (
        <button type="button" onClick={() => setWhole(true)}>
          Show {all.length - shown.length} more
        </button>
      )}
    </>
  );
}

/** Any JSON, exactly, for someone who does not read JSON. */
export function Value({ of, depth = 0 }: { of: unknown; depth?: number }): ReactNode {
  if (typeof of === 'string') {
    return AMBIGUOUS.test(of) ? (
      <q>
        <Text>{of}</Text>
      </q>
    ) : (
      <Text>{of}</Text>
    );
  }
  if (typeof of !== 'object' || of === null || Object.keys(of).length === 0 || depth >= MAX_DEPTH) {
    return (
      <span className="literal">
        <Text>{JSON.stringify(of)}</Text>
      </span>
    );
  }
  return <Members of={of} depth={depth} />;
}
