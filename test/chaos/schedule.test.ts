import { expect, it } from 'vitest';
import { drawWaves, FAULT_KINDS } from '../../chaos/faults/schedule.js';
import { drawWorkload } from '../../chaos/workload.js';

const wavesOf = (seed, episodes) => drawWaves(seed, drawWorkload(seed, episodes));

it('draws the same run from the same seed', () => {
  expect(wavesOf(7, 100)).toEqual(wavesOf(7, 100));
  expect(wavesOf(7, 100)).not.toEqual(wavesOf(8, 100));
});

it.each([1, 5, 6, 59, 333])('starts each of %i jobs once', (episodes) => {
  const started = wavesOf(1, episodes).flatMap(({ before, after }) => [...before, ...after]);
  expect(started).toEqual(drawWorkload(1, episodes));
});

it('gives the default run at least 50 faults, of every kind', () => {
  const kinds = wavesOf(1, 2000).map(({ fault }) => fault!.kind);
  expect(kinds.length).toBeGreaterThanOrEqual(50);
  expect(new Set(kinds)).toEqual(new Set(FAULT_KINDS));
});
