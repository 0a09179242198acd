import { HistoryCodec } from '../../client/history-codec.js';
import { readHistoryKeys } from '../../client/temporal-settings.js';
import { isPlainObject, type JsonObject } from '../../contracts/json.js';
import { parseOrRefuse } from '../../contracts/schemas/fields.js';
import {
  historyFileSchema,
  type Counterfactuals,
  type HistoryFile,
  type Replay,
  type ReplayPart,
} from '../../contracts/schemas/replies/backtests.js';
import { parseJsonText } from '../../receipts/json-text.js';
import { episodePath, findApi } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { readTextFile } from '../files/read-file.js';
import { readObject } from '../files/requests.js';
import { readForSending } from '../policy/offline.js';
import { print, type OutputFlags } from '../terminal/output.js';

const MAX_HISTORY_BYTES = 128 * 2 ** 20;

function describePart(name: string, { status, detail, differences }: ReplayPart): string[] {
  const head = `${name.padEnd(17)}${status.replace('_', ' ').padEnd(14)}${detail}`;
  return [head, ...differences.map((difference) => `  ${difference}`)];
}

/** Our own export, or one run as the Temporal UI and its command save it. */
async function readHistoryFile(file: string): Promise<Pick<HistoryFile, 'episode' | 'runs'>> {
  const text = (await readTextFile(file, MAX_HISTORY_BYTES))();
  const value = parseJsonText(text, {
    subject: file,
    code: 'FILE_INVALID',
    maxBytes: MAX_HISTORY_BYTES,
  });
  if (isPlainObject(value) && Array.isArray(value.events)) {
    type First = { workflowExecutionStartedEventAttributes?: { workflowId?: unknown } } | null;
    const id = (value.events[0] as First)?.workflowExecutionStartedEventAttributes?.workflowId;
    return { episode: typeof id === 'string' ? id : 'unknown', runs: [value as JsonObject] };
  }
  return parseOrRefuse(historyFileSchema, value, `${file}, as a workflow history,`, 'FILE_INVALID');
}

async function replayFile(file: string, flags: OutputFlags): Promise<boolean> {
  const read = await readHistoryFile(file);
  const { replayHistory } = await import('../../worker/insights/replay-history.js');
  const history = await replayHistory(read, new HistoryCodec(readHistoryKeys({})));
  const faithful = history.status === 'same';
  print(flags, { episode: read.episode, faithful, history }, () =>
    describePart('history', history),
  );
  return faithful;
}

async function replayEpisode(id: string, flags: OutputFlags): Promise<boolean> {
  const replay = await (await findApi()).json<Replay>(episodePath(id, '/replay'));
  print(flags, replay, ({ history, recorded, active, erased }) => [
    ...describePart('history', history),
    ...describePart('recorded policy', recorded),
    ...describePart('active policy', active),
    ...(erased.length > 0 ? ['', `Erased: ${erased.join(', ')}.`] : []),
  ]);
  return replay.faithful;
}

/** `countersign replay` */
export async function replayCommand(what: string, flags: OutputFlags): Promise<void> {
  const replay = /^ep_\w*$/.test(what) ? replayEpisode : replayFile;
  process.exitCode = (await replay(what, flags)) ? EXIT.yes : EXIT.no;
}

export interface VariantFlags extends OutputFlags {
  /** Each is a path and its new value. */
  set?: [path: string[], value: unknown][];
  variants?: string;
  policy?: string[];
}

function variantOf([path, value]: [string[], unknown]): object {
  const patch = path.reduceRight((inner, name) => ({ [name]: inner }), value) as object;
  return { label: `${path.join('.')}=${JSON.stringify(value)}`.slice(0, 200), ...patch };
}

/** `countersign counterfactuals` */
export async function counterfactualsCommand(id: string, flags: VariantFlags): Promise<void> {
  const { set = [], policy } = flags;
  const file = flags.variants === undefined ? undefined : await readObject(flags.variants);
  const given = [...(file ? [file.variants ?? file].flat() : []), ...set.map(variantOf)];
  const body = {
    variants: given.length === 0 && policy ? [{ label: 'as recorded' }] : given,
    documents: policy && (await readForSending(policy)),
  };
  const answer = await (
    await findApi()
  ).json<Counterfactuals>(episodePath(id, '/counterfactuals'), { body });
  print(flags, answer, ({ verdict: recorded, variants }) => [
    `The recorded verdict is ${recorded}.`,
    ...variants.flatMap(({ label, verdict, differences, missingFacts, carried }) => [
      '',
      `${label}: ${verdict ?? `cannot tell without ${missingFacts.join(', ')}`}`,
      ...differences.map((difference) => `  ${difference}`),
      ...(carried.length > 0 ? [`  The change was carried into ${carried.join(', ')}.`] : []),
    ]),
  ]);
}
