import type { ReactNode } from 'react';
import { Text } from './text.js';

const LOOKS: Record<string, string> = { '+': 'good', '-': 'bad', '@': 'quiet' };

/** The lines of a unified diff. */
export function Diff({ lines }: { lines: string[] }): ReactNode {
  return (
    <div className="diff">
      {lines.map((line, place) => (
        <div key={place} className={LOOKS[line.charAt(0)]}>
          <Text>{line}</Text>
        </div>
      ))}
    </div>
  );
}
