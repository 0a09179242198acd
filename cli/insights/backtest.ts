import { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { VERDICTS } from '../../contracts/gate.js';
import { nameOf } from '../../contracts/lifecycle.js';
import type { Backtest, BacktestLine } from '../../contracts/schemas/replies/backtests.js';
import type { VersionDetail } from '../../worker/documents/documents.js';
import { findApi, type Api } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { splitLines } from '../files/lines.js';
import { readForSending } from '../policy/offline.js';
import { findVersion, pathOf } from '../policy/versions.js';
import { print, say, type OutputFlags } from '../terminal/output.js';
import { Progress } from '../terminal/progress.js';
import { shortTime, table } from '../terminal/table.js';
import { CHANGE_COLUMNS } from './columns.js';

/** A number of episodes, or with `isShare` a percentage. */
export interface Limit {
  most: number;
  isShare: boolean;
}

export interface BacktestFlags extends OutputFlags {
  since?: string;
  until?: string;
  decision?: string;
  stored?: boolean;
  maxChanged?: Limit;
  maxLoosened?: Limit;
  maxLacking?: Limit;
  minCompared?: number;
}

async function runBacktest(api: Api, body: object): Promise<Backtest> {
  const response = await api.open('/v1/backtests/stream', { body });
  let progress: Progress | undefined;
  let shown = 0;
  try {
    for await (const text of splitLines(Readable.fromWeb(response.body as ReadableStream))) {
      const line = JSON.parse(String(text)) as BacktestLine;
      if ('result' in line) {
        return line.result;
      }
      progress ??= new Progress('entries', line.progress.total);
      progress.advance(line.progress.done - shown);
      shown = line.progress.done;
    }
    throw new Error('The reply ended early.');
  } catch (cause) {
    const message = 'The server broke off the backtest. Its log has the cause. Run it again.';
    throw new CountersignError('SERVER_UNAVAILABLE', message, { cause });
  } finally {
    progress?.clear();
  }
}

export function describeBacktest(result: Backtest): string[] {
  const { episodes, compared, changed, loosened, tightened, lacking, erased, notJudged, load } =
    result;
  const counts = [
    ...VERDICTS.map((verdict) => ({ name: verdict, ...result.verdicts[verdict] })),
    { name: 'votes needed', ...load.votes },
    ...load.roles.map(({ role, ...change }) => ({ name: `reviews by ${role}`, ...change })),
  ].filter(({ before, after }) => before + after > 0);
  const missing = result.missingFacts.map(
    (each) => `  ${each.episodes} lack ${each.fact}, such as ${each.examples[0]}`,
  );
  return [
    `Backtest of ${result.candidate.map(nameOf).join(', ')}`,
    `on ${episodes} episodes${result.decision ? ` of ${result.decision}` : ''}, from ${shortTime(result.since)} to ${shortTime(result.until)}`,
    '',
    `${changed} of ${compared} verdicts change: ${tightened} stricter, ${loosened} looser.`,
    ...(compared < episodes
      ? [
          `Not compared: ${lacking} lack a fact, ${erased} are erased, ${notJudged} never reached the gate.`,
          ...missing,
        ]
      : []),
    ...(changed > 0 ? ['', ...table(result.changes, CHANGE_COLUMNS, '')] : []),
    ...(compared > 0
      ? [
          '',
          ...table(
            counts,
            { what: (row) => row.name, before: (row) => row.before, after: (row) => row.after },
            '',
          ),
        ]
      : []),
  ];
}

function findBreaches(result: Backtest, flags: BacktestFlags): string[] {
  const { episodes, compared, changed, loosened, lacking } = result;
  const checks: [flag: string, limit: Limit | undefined, count: number, of: number][] = [
    ['--max-changed', flags.maxChanged, changed, compared],
    ['--max-loosened', flags.maxLoosened, loosened, compared],
    ['--max-lacking', flags.maxLacking, lacking, episodes],
  ];
  const breaches = checks.flatMap(([flag, limit, count, of]) =>
    limit && (limit.isShare ? count * 100 > limit.most * of : count > limit.most)
      ? `${count} of ${of} is over ${flag}.`
      : [],
  );
  // A limit on changes would otherwise pass because nothing could be compared.
  const least = flags.minCompared ?? ((flags.maxChanged ?? flags.maxLoosened) ? 1 : 0);
  return compared < least
    ? [...breaches, `${compared} episodes were compared, and --min-compared is ${least}.`]
    : breaches;
}

async function readStored(api: Api, ref: string): Promise<object> {
  const version = await findVersion(api, ref, ['review', 'draft', 'active']);
  return (await api.json<VersionDetail>(pathOf(version))).document;
}

/** `countersign policy backtest` */
export async function backtestCommand(paths: string[], flags: BacktestFlags): Promise<void> {
  const { since, until, decision } = flags;
  const fromFiles = flags.stored ? undefined : await readForSending(paths);
  const api = await findApi();
  const documents = fromFiles ?? (await Promise.all(paths.map((ref) => readStored(api, ref))));
  const result = await runBacktest(api, { documents, since, until, decision });
  print(flags, result, describeBacktest);
  const breaches = findBreaches(result, flags);
  breaches.forEach(say);
  process.exitCode = breaches.length > 0 ? EXIT.no : EXIT.yes;
}

/** A reviewer gets a fresh one, of the versions together. That it fails does not stop a release. */
export async function showBacktestOf(api: Api, versions: VersionDetail[]): Promise<void> {
  const documents = versions.map(({ document }) => document);
  const lines = await runBacktest(api, { documents }).then(describeBacktest, (error: unknown) => [
    `There is no backtest: ${messageOf(error)}`,
  ]);
  [...lines, ''].forEach(say);
}
