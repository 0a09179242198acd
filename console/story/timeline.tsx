import type { ReactNode } from 'react';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';

export function Timeline({ of }: { of: { at: string; text: string }[] }): ReactNode {
  return (
    <ol className="timeline">
      {of.map(({ at, text }, place) => (
        <li key={place}>
          <small className="quiet figures">
            <Time at={at} />
          </small>
          <Text>{text}</Text>
        </li>
      ))}
    </ol>
  );
}
