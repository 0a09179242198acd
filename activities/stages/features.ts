import type { Envelope } from '../../contracts/envelope.js';
import { isObserved } from '../../contracts/handlers.js';
import { byteLength } from '../../contracts/json.js';
import type { Feature, Features } from '../../contracts/journal.js';
import { LIMITS } from '../../contracts/limits.js';
import { recordable } from '../../contracts/recordable.js';
import { DAY_MS } from '../../contracts/schemas/durations.js';

const TOO_LARGE = `The context is larger than ${LIMITS.contextBytes / 1024} KiB.`;

/**
 * What a fetcher gave, as a feature. Without `observed` it dates from `askedAt`, the earliest moment
 * at which it can have been read. No feature dates from after `now`.
 */
export function toFeature(fetched: unknown, askedAt: number, now: number): Feature {
  const observedAt = isObserved(fetched) ? new Date(fetched.at).getTime() : askedAt;
  if (!(observedAt >= 0)) {
    throw new Error('The time given to observed() is not a time.');
  }
  const value = recordable(isObserved(fetched) ? fetched.value : fetched, LIMITS.contextBytes);
  if (value === undefined) {
    throw new Error(TOO_LARGE);
  }
  return { value, observedAt: new Date(Math.min(observedAt, now)).toISOString() };
}

export function toContext(features: [name: string, Feature][]): Features {
  const context = Object.fromEntries(features);
  if (byteLength(JSON.stringify(context)) > LIMITS.contextBytes) {
    throw new Error(TOO_LARGE);
  }
  return context;
}

/** A snapshot outlasts every TTL, because `allowStaleIfSafe` and a bypass can still use it. */
export function snapshotLifeMs({ freshness }: Envelope): number {
  return Math.max(DAY_MS, freshness.defaultTtlMs, ...Object.values(freshness.featureTtls));
}
