import { CountersignError, messageOf } from '../../contracts/errors.js';
import { OfflineGate, parseTrial, type TrialResult } from '../../policies/offline.js';
import { readLines } from '../files/requests.js';
import { reasonLines } from '../terminal/episode.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { compileAll, timeOf } from './offline.js';

export interface EvalFlags extends OutputFlags {
  requests: string;
  now?: string;
}

function describe(line: number, { verdict, risk, reasons, shadow }: TrialResult): string[] {
  return [
    `line ${line}: ${verdict}${risk ? `, ${risk} risk` : ''}${shadow ? ` (shadow: ${shadow.verdict})` : ''}`,
    ...reasonLines(reasons),
  ];
}

/** `countersign policy eval`. The whole file is checked before a line is printed. */
export async function evalCommand(paths: string[], flags: EvalFlags): Promise<void> {
  const now = timeOf(flags);
  const gate = new OfflineGate(await compileAll(paths));
  const trials = (await readLines(flags.requests)).map(({ line, value }) => {
    try {
      const trial = parseTrial(value);
      gate.decisionOf(trial);
      return { line, trial };
    } catch (error) {
      throw new CountersignError('FILE_INVALID', `${flags.requests}:${line}: ${messageOf(error)}`);
    }
  });
  for (const { line, trial } of trials) {
    print(flags, gate.judge(trial, now), (result) => describe(line, result));
  }
}
