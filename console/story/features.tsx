import type { ReactNode } from 'react';
import type { Features } from '../../contracts/journal.js';
import { ownMember } from '../../contracts/json.js';
import { Tag } from '../parts/badge.js';
import { roughSpan, span } from '../parts/format.js';
import { Text } from '../parts/text.js';
import { Value } from '../parts/value.js';

interface FeaturesProps {
  of: Features;
  ttlsMs?: Record<string, number>;
  /** The moment for which ages are given, and the words for it. */
  asOf: [time: number, said: string];
}

export function FeatureList({ of, ttlsMs, asOf: [time, said] }: FeaturesProps): ReactNode {
  if (Object.keys(of).length === 0) {
    return <p className="quiet">None were fetched.</p>;
  }
  return (
    <ul className="stack">
      {Object.entries(of).map(([name, { value, observedAt }]) => {
        const ageMs = time - Date.parse(observedAt);
        const ttlMs = ownMember(ttlsMs, name) ?? Infinity;
        return (
          <li key={name} className="feature">
            <div className="row">
              <strong>
                <Text>{name}</Text>
              </strong>
              <time className="quiet" dateTime={observedAt} title={observedAt}>
                {roughSpan(ageMs)} old {said}
              </time>
              {ageMs > ttlMs && <Tag tone="warn">Fresh for {span(ttlMs)} only</Tag>}
            </div>
            <Value of={value} />
          </li>
        );
      })}
    </ul>
  );
}
