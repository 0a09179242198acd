import type { ReactNode } from 'react';
import { ENDINGS, type Outcome } from '../../contracts/episode.js';
import { toneOf } from '../parts/badge.js';
import { words } from '../parts/format.js';
import { Notice } from '../parts/states.js';

export function Ending({
  outcome,
  children,
}: {
  outcome: Outcome;
  children?: ReactNode;
}): ReactNode {
  return (
    <Notice isResult tone={toneOf(outcome)} title={`${words(outcome)}: ${ENDINGS[outcome]}.`}>
      {children}
    </Notice>
  );
}
