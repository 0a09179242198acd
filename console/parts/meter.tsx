import type { ReactNode } from 'react';
import type { Tone } from './badge.js';

interface MeterProps {
  label: ReactNode;
  /** The figures, in words. The bar only repeats them. */
  said: string;
  share: number;
  tone?: Tone;
}

export function Meter({ label, said, share, tone = 'info' }: MeterProps): ReactNode {
  return (
    <li className="meter">
      <div className="spread">
        <span>{label}</span>
        <span className="quiet figures">{said}</span>
      </div>
      <div className="track">
        {share > 0 && (
          <span className={`bar ${tone}`} style={{ width: `${100 * Math.min(share, 1)}%` }} />
        )}
      </div>
    </li>
  );
}
