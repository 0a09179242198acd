import { ownMember } from '../contracts/json.js';
import { DAY_MS } from '../contracts/schemas/durations.js';
import type { Dial, Distribution } from '../contracts/schemas/learning.js';
import type { WrittenPolicy } from '../contracts/schemas/policy.js';
import { reportRepeats, within, type Report } from './flaw.js';

/** What a policy takes from the record, and lets the record change. */
export interface Learning {
  thresholds: Record<string, number>;
  distributions: Distribution[];
  /** Left out, calibration may move every stage budget and TTL. */
  dials?: Dial[];
  /** Whether or not an expression reads it. */
  recordsConfidence: boolean;
  /** Which episodes count as similar. */
  similar: { windowMs: number; isAcrossVersions: boolean };
}

/** What is measured, and against what. A halt belongs to this, whatever the id or the window. */
export function basisTextOf({ of, baseline: { values, since, until } }: Distribution): string {
  return JSON.stringify([of, values, since, until]);
}

function checkBaseline({ values, since, until }: Distribution['baseline'], report: Report): void {
  const isWindow = since !== undefined && until !== undefined && since < until;
  if (values ? (since ?? until) !== undefined : !isWindow) {
    report({
      path: [],
      cause: 'a baseline is either values, or a window with since before until',
      fix: 'Give values alone, or both since and until.',
    });
  }
}

function checkDial(dial: Dial, thresholds: Record<string, number>, report: Report): void {
  const { set, from, min = -Infinity, max = Infinity } = dial;
  const name = /^thresholds\.(.*)/.exec(set)?.[1];
  if (name !== undefined && ownMember(thresholds, name) === undefined) {
    const cause = `there is no threshold "${name}"`;
    report({ path: ['set'], cause, fix: 'Add it under thresholds.' });
  }
  if ((name === undefined) !== (from === undefined)) {
    report({
      path: [],
      cause: 'a threshold, and nothing else, needs "from"',
      fix: 'For a threshold, name the value that it is compared with, such as from: input.amount.',
    });
  }
  if (min > max) {
    report({ path: ['min'], cause: 'min is above max', fix: 'Swap them.' });
  }
}

export function compileLearning(written: WrittenPolicy, report: Report): Learning {
  const { thresholds = {}, distributions = [], calibrate: dials, confidence } = written;
  reportRepeats(
    distributions.map(({ id }) => id),
    ['distributions'],
    report,
  );
  reportRepeats(dials?.map(({ set }) => set) ?? [], ['calibrate'], report);
  distributions.forEach(({ baseline }, index) =>
    checkBaseline(baseline, within(report, 'distributions', index, 'baseline')),
  );
  const bases = distributions.map(basisTextOf);
  const twice = bases.findIndex((basis, index) => bases.indexOf(basis) < index);
  if (twice >= 0) {
    const cause = 'an earlier distribution has the same value and baseline';
    report({ path: ['distributions', twice], cause, fix: 'Keep one of them.' });
  }
  dials?.forEach((dial, index) => checkDial(dial, thresholds, within(report, 'calibrate', index)));
  const similar = {
    windowMs: confidence?.window ?? 90 * DAY_MS,
    isAcrossVersions: confidence?.versions === 'all',
  };
  return { thresholds, distributions, dials, similar, recordsConfidence: confidence !== undefined };
}
