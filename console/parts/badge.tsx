import type { ReactNode } from 'react';
import { words } from './format.js';

export type Tone = 'good' | 'warn' | 'bad' | 'info' | 'plain';

const TONES: Record<Exclude<Tone, 'plain'>, string[]> = {
  good: [
    'verified',
    'executed',
    'allowed',
    'allow',
    'approve',
    'pass',
    'done',
    'active',
    'green',
    'permitted',
    'same',
    'steady',
  ],
  warn: [
    ...[
      'waiting',
      'review',
      'rolled_back',
      'incomplete',
      'clarify',
      'warn',
      'urgent',
      'high',
      'yellow',
    ],
    ...['inconclusive', 'suspended', 'deprecated', 'expiring', 'pending'],
    ...['differs', 'warning', 'reversed', 'modified'],
  ],
  bad: [
    ...['denied', 'deny', 'failed', 'fail', 'unresolved', 'unknown', 'critical', 'red', 'bypass'],
    ...['revoked', 'rejected', 'blocked', 'errored', 'halted'],
  ],
  info: ['running', 'scheduled', 'submitted', 'triaged', 'in_review'],
};

export function toneOf(name: string): Tone {
  const found = Object.entries(TONES).find(([, names]) => names.includes(name.toLowerCase()));
  return (found?.[0] ?? 'plain') as Tone;
}

export function Tag({ tone = 'plain', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`tag ${tone}`}>{children}</span>;
}

/** An outcome, a verdict, a state or a level, in its colour. */
export function Badge({ of, noun }: { of: string | null | undefined; noun?: string }): ReactNode {
  return of && <Tag tone={toneOf(of)}>{[words(of), noun].join(' ').trim()}</Tag>;
}
