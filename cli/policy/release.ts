import { CountersignError } from '../../contracts/errors.js';
import { MOVES, nameOf, type Move, type DocumentVersion } from '../../contracts/lifecycle.js';
import { toYaml } from '../../policies/yaml.js';
import type { Changes, VersionDetail } from '../../worker/documents/documents.js';
import { findApi, type Api } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { describeBacktest, showBacktestOf } from '../insights/backtest.js';
import { confirm } from '../terminal/confirm.js';
import { print, say, type OutputFlags } from '../terminal/output.js';
import { table } from '../terminal/table.js';
import { readForSending } from './offline.js';
import {
  describeDiff,
  findVersion,
  listAll,
  pathOf,
  STEP_COLUMNS,
  VERSION_COLUMNS,
} from './versions.js';

export interface ChangeFlags extends OutputFlags {
  reason?: string;
  yes?: boolean;
}

function describeChanges({ changes, warnings }: Changes): string[] {
  return [
    ...changes.flatMap(describeDiff),
    ...warnings.map(({ document, message }) => `warning: ${document}: ${message}`),
  ];
}

function describeStates({ changes }: Changes): string[] {
  return changes.map((each) => `${nameOf(each)}: ${each.state ?? 'not stored'}`);
}

/** `countersign policy diff` */
export async function diffCommand(paths: string[], flags: OutputFlags): Promise<void> {
  const body = { documents: await readForSending(paths) };
  const planned = await (await findApi()).json<Changes>('/v1/policies/diff', { body });
  print(flags, planned, () => [...describeChanges(planned), ...describeStates(planned)]);
}

/** `countersign policy apply` */
export async function applyCommand(
  paths: string[],
  flags: ChangeFlags & { draft?: boolean },
): Promise<void> {
  const { reason, draft } = flags;
  const documents = await readForSending(paths);
  const api = await findApi();
  const planned = await api.json<Changes>('/v1/policies/diff', { body: { documents } });
  describeChanges(planned).forEach(say);
  const isNews = planned.changes.some(
    ({ state = 'draft' }) => state === 'draft' || state === 'discarded',
  );
  if (isNews && !(await confirm(draft ? 'Store as drafts?' : 'Submit for review?', flags))) {
    process.exitCode = EXIT.no;
    return;
  }
  const applied = isNews
    ? await api.json<Changes>('/v1/policies', { body: { documents, reason, draft } })
    : planned;
  const waiting = applied.changes.filter(({ state }) => state === 'review').map(nameOf);
  print(flags, applied, () => [
    ...describeStates(applied),
    ...(waiting.length > 0
      ? [
          '',
          `Next, by another principal: countersign policy approve ${waiting.length > 3 ? '--all' : waiting.join(' ')}`,
        ]
      : []),
  ]);
}

export interface MoveFlags extends ChangeFlags {
  all?: boolean;
  inferred?: boolean;
  before?: string;
}

async function select(
  api: Api,
  step: Move,
  refs: string[],
  { all, inferred, before }: MoveFlags,
): Promise<DocumentVersion[]> {
  if (refs.length > 0 === Boolean(all ?? inferred)) {
    throw new CountersignError(
      'REQUEST_INVALID',
      'Name the versions, or choose them by a flag, and not both.',
    );
  }
  if (refs.length > 0) {
    const preferred =
      step === 'retire' ? (['active', 'scheduled', 'deprecated'] as const) : MOVES[step];
    return Promise.all(refs.map((ref) => findVersion(api, ref, preferred)));
  }
  const found = await listAll(api, {
    state: MOVES[step].join(','),
    source: inferred ? 'inferred' : undefined,
  });
  const limit = before === undefined ? Infinity : Date.parse(before);
  if (Number.isNaN(limit)) {
    throw new CountersignError(
      'REQUEST_INVALID',
      '--before must be a time, such as 2026-12-01 or 30d.',
    );
  }
  return found.filter(({ createdAt }) => Date.parse(createdAt) < limit);
}

/** `countersign policy submit`, `approve`, `reject`, `return`, `discard` and `retire` */
export async function moveCommand(step: Move, refs: string[], flags: MoveFlags): Promise<void> {
  // In a dev stack the admin writes, so someone else has to approve.
  const api = await findApi(step === 'approve' ? 'approver1' : 'admin');
  const chosen = await select(api, step, refs, flags);
  if (step === 'approve' && chosen.length > 0) {
    const details: VersionDetail[] = [];
    for (const each of chosen) {
      details.push(await api.json<VersionDetail>(pathOf(each)));
    }
    details.flatMap(describeDiff).forEach(say);
    await showBacktestOf(api, details);
    if (!(await confirm('Approve and release?', flags))) {
      process.exitCode = EXIT.no;
      return;
    }
  }
  const versions = chosen.map(({ kind, name, version }) => ({ kind, name, version }));
  const body = { versions, reason: flags.reason };
  const moved =
    chosen.length > 0
      ? await api.json<{ items: DocumentVersion[] }>(`/v1/policies/${step}`, { body })
      : { items: [] };
  print(flags, moved, ({ items }) => [
    ...table(items, VERSION_COLUMNS, `There is nothing to ${step}.`),
    ...(items.some(({ retirer }) => retirer)
      ? ['', 'It serves until a second checker retires it too.']
      : []),
  ]);
}

/** `countersign policy show` */
export async function showCommand(
  ref: string,
  flags: OutputFlags & { yaml?: boolean; diff?: boolean },
): Promise<void> {
  const api = await findApi();
  const version = await findVersion(
    api,
    ref,
    flags.diff ? ['review', 'draft', 'active'] : ['active', 'review'],
  );
  const detail = await api.json<VersionDetail>(pathOf(version));
  if (flags.yaml) {
    process.stdout.write(toYaml(detail.document));
    return;
  }
  print(flags, detail, () => [
    ...table([detail], VERSION_COLUMNS, ''),
    '',
    ...(flags.diff ? describeDiff(detail) : toYaml(detail.document).split('\n')),
    ...table(detail.steps, STEP_COLUMNS, ''),
    ...(detail.backtest ? ['', ...describeBacktest(detail.backtest)] : []),
  ]);
}

/** `countersign policy export` */
export async function exportCommand(ref: string): Promise<void> {
  const api = await findApi();
  const version = await findVersion(api, ref, ['active', 'scheduled']);
  console.log(JSON.stringify(await api.json(`${pathOf(version)}/release`)));
}
