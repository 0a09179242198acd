import { rateOf } from '../../contracts/rate.js';
import type { Disagreement } from '../../contracts/schemas/replies/outcomes.js';
import { MAX_EXAMPLES } from '../backtest/score.js';
import { groupsOf, type ShadowTally } from './tally.js';

function total(tallies: ShadowTally[]): number {
  return tallies.reduce((sum, { episodes }) => sum + episodes, 0);
}

/** For each pair of a shadow version and the one that was enforced beside it. */
export function disagreementsOf(tallies: ShadowTally[]): Disagreement[] {
  return groupsOf(tallies, ({ shadow, enforced }) => [shadow, enforced]).map((pair) => {
    const differing = pair.filter(({ from, to }) => from !== to);
    const changes = groupsOf(differing, ({ from, to, rule }) => [from, to, rule]).map((alike) => {
      const [{ from, to, rule }] = alike;
      const examples = alike.slice(-MAX_EXAMPLES).map(({ example }) => example);
      return { from, to, rule, episodes: total(alike), examples };
    });
    return {
      shadow: pair[0].shadow,
      enforced: pair[0].enforced || null,
      episodes: total(pair),
      disagreement: rateOf(total(differing), total(pair)),
      changes: changes.sort((one, other) => other.episodes - one.episodes),
    };
  });
}
