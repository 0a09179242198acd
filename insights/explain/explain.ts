import { timelineOf, type Account, type Moment } from './timeline.js';

/** The paragraph tells of this many moments of a kind, and counts the rest. */
const MAX_OF_A_KIND = 4;

export interface Explanation {
  paragraph: string;
  timeline: Moment[];
}

function paragraphOf({ body, sealedAt }: Account, timeline: Moment[]): string {
  const sentences = timeline.flatMap((moment) => {
    const alike = timeline.filter(({ kind }) => kind === moment.kind);
    const place = alike.indexOf(moment);
    if (place === MAX_OF_A_KIND) {
      return [`The timeline has ${alike.length - place} more of this kind.`];
    }
    return place < MAX_OF_A_KIND ? [moment.text] : [];
  });
  if (sealedAt === undefined) {
    const isWaiting = body.facts?.rounds.at(-1)?.state === 'open';
    sentences.push(isWaiting ? 'It is waiting for people.' : 'It is still running.');
  }
  return sentences.join(' ').replace(/\s+/g, ' ');
}

/** The causal story of an episode. It is made from the record alone, and says nothing beyond it. */
export function explain(account: Account): Explanation {
  const timeline = timelineOf(account);
  return { paragraph: paragraphOf(account, timeline), timeline };
}
