import type { ReactNode } from 'react';
import type { KnownBody } from '../../contracts/body.js';
import { ENDINGS } from '../../contracts/episode.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import type { Resolution } from '../../contracts/schemas/resolution.js';
import type { Episode } from '../api/replies.js';
import { toneOf } from '../parts/badge.js';
import { words } from '../parts/format.js';
import { Notice } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { Reasons } from './reasons.js';

export const FINDINGS: Record<Resolution['finding'], string> = {
  effect_stands: 'Some or all of it took effect, and that stands',
  no_effect: 'None of it took effect',
  undone: 'Whatever took effect has been undone',
};

function resolutionOf({ followUps = [] }: Episode): Receipt | undefined {
  return followUps.findLast(({ header }) => header.kind === 'resolution');
}

export function isUnresolved(episode: Episode): boolean {
  return episode.outcome === 'unresolved' && resolutionOf(episode) === undefined;
}

/** How a sealed episode ended, or what a person has since found. */
export function Result({ episode }: { episode: Episode }): ReactNode {
  const { outcome, reasons = [] } = episode;
  const entry = resolutionOf(episode);
  if (entry === undefined) {
    return (
      outcome && (
        <Notice isResult tone={toneOf(outcome)} title={`${words(outcome)}: ${ENDINGS[outcome]}.`}>
          <Reasons of={reasons} />
        </Notice>
      )
    );
  }
  const {
    finding,
    resolution,
    votes = [],
  } = entry.body as unknown as KnownBody &
    Pick<Resolution, 'finding'> & { resolution?: Resolution };
  return (
    <Notice isResult title={`Resolved. ${FINDINGS[finding]}.`}>
      <Text>{resolution?.reason}</Text>
      <small className="quiet">
        <Text>{votes[0]?.voter.id}</Text>, <Time at={entry.header.sealedAt} />
      </small>
    </Notice>
  );
}
