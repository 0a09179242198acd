import type { ReactNode } from 'react';
import type { Tone } from './badge.js';

interface MeterProps {
  label: ReactNode;
  /** The figures, in words. The bar only repeats them. */
  said: ReactNode;
  /** Where the bar begins and how long it is, as shares of its track. */
  from?: number;
  share: number;
  /** The length of an outline from the same beginning, for what it was allowed. */
  allowed?: number;
  tone?: Tone;
}

const percent = (share: number): string => `${100 * Math.min(Math.max(share, 0), 1)}%`;

export function Meter({
  label,
  said,
  from = 0,
  share,
  allowed,
  tone = 'info',
}: MeterProps): ReactNode {
  const place = (length: number): object => ({
    left: percent(from),
    width: percent(Math.min(length, 1 - from)),
  });
  return (
    <li className="meter">
      <div className="spread">
        <span>{label}</span>
        <span className="quiet figures">{said}</span>
      </div>
      <div className="track">
        {allowed !== undefined && <span className="allowed" style={place(allowed)} />}
        {share > 0 && <span className={`bar ${tone}`} style={place(share)} />}
      </div>
    </li>
  );
}
