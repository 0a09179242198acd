import { useEffect, useState, type ReactNode } from 'react';
import { roughSpan } from './format.js';

const FULL = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export function useNow(everyMs = 1000): number {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return now;
}

/** In the reader's own time zone. */
export function Time({ at }: { at: string }): ReactNode {
  return (
    <time dateTime={at} title={at}>
      {FULL.format(new Date(at))}
    </time>
  );
}

export function Ago({ at }: { at: string }): ReactNode {
  const pastMs = useNow() - Date.parse(at);
  const said = pastMs > -1000 ? `${roughSpan(pastMs)} ago` : `in ${roughSpan(-pastMs)}`;
  return (
    <time dateTime={at} title={FULL.format(new Date(at))}>
      {said}
    </time>
  );
}
