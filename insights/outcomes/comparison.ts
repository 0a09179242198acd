import { toPlaces } from '../../contracts/rate.js';
import type { Comparison } from '../../contracts/schemas/replies/outcomes.js';
import { quantile } from '../quantile.js';

const MIN_TENANTS = 5;
/** Episodes with a result, of each of those tenants. */
const MIN_EPISODES = 50;
/** The period is fixed, so that two answers cannot be set against each other. */
export const COMPARED_DAYS = 30;

export interface PeerCounts {
  episodes: number;
  reviewed: number;
  withResult: number;
  successes: number;
  failures: number;
}

/** Medians alone, which say nothing of who the others are or of how much they do. */
export function compareWith(others: PeerCounts[]): Comparison {
  const peers = others.filter(({ withResult }) => withResult >= MIN_EPISODES);
  if (peers.length < MIN_TENANTS) {
    return { status: 'too_few' };
  }
  const median = (rateOf: (peer: PeerCounts) => number): number =>
    toPlaces(quantile(peers.map(rateOf), 0.5), 2);
  return {
    status: 'compared',
    tenants: peers.length,
    success: median((peer) => peer.successes / peer.withResult),
    failure: median((peer) => peer.failures / peer.withResult),
    review: median((peer) => peer.reviewed / peer.episodes),
  };
}
