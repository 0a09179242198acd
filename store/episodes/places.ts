import type { Claim } from '../../contracts/claim.js';

/** What each encrypted value of an episode is bound to. An episode's id covers its tenant. */

export function columnPlace(
  episode: string,
  column: 'request' | 'journal' | 'halt' | 'verification',
): string {
  return `episodes/${episode}/${column}`;
}

export function claimPlace(episode: string, claim: Pick<Claim, 'position' | 'direction'>): string {
  return `claims/${episode}/${claim.position}/${claim.direction}`;
}

export function roundPlace(episode: string, round: number): string {
  return `rounds/${episode}/${round}`;
}
