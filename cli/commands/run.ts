import { setTimeout as sleep } from 'node:timers/promises';
import { Option, type Command } from 'commander';
import pLimit from 'p-limit';
import { WENT_AHEAD } from '../../contracts/episode.js';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import type { Evaluation } from '../../contracts/evaluation.js';
import { parseRequest, type EpisodeRequest } from '../../contracts/schemas/request.js';
import type { Status } from '../../server/episodes/status.js';
import { ApiRefusal, findApi, type Api } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { readObject, readRequests, type Located } from '../files/requests.js';
import { describeEpisode, reasonLines } from '../terminal/episode.js';
import { print, say, type OutputFlags } from '../terminal/output.js';
import { Progress } from '../terminal/progress.js';
import { command, wholeNumber } from './define.js';

const WAIT_SECONDS = 30;
const REJOIN_MS = 2000;

interface RunFlags extends OutputFlags {
  input?: string;
  key?: string;
  requests?: string;
  actor?: string;
  subject?: string;
  review?: boolean;
  untilSealed?: boolean;
  concurrency: number;
}

type LineResult = { line: number; key: string } & (
  Status | { error: { code: string; message: string } }
);

function wentAhead(status: Status | LineResult): boolean {
  return 'outcome' in status && WENT_AHEAD.includes(status.outcome);
}

/** Sending a request again joins its episode, which is also how to wait for it. */
async function settle(
  api: Api,
  body: EpisodeRequest,
  onWaiting?: (status: Status) => void,
): Promise<Status> {
  let status: Status | undefined;
  while (status === undefined || status.state === 'running') {
    status = await api.json<Status>('/v1/episodes', { body, waitSeconds: WAIT_SECONDS });
  }
  if (status.state === 'waiting') {
    onWaiting?.(status);
  }
  while (onWaiting && status.state !== 'sealed') {
    status = await api
      .json<Status>(`/v1/episodes/${status.id}`, { waitSeconds: WAIT_SECONDS })
      .catch(async (error: unknown) => {
        // An episode that another principal started is seen only by sending its request.
        if (!(error instanceof ApiRefusal) || error.status !== 404) {
          throw error;
        }
        await sleep(REJOIN_MS);
        return settle(api, body);
      });
  }
  return status;
}

async function requestOf(
  decision: string,
  file: string,
  flags: Omit<RunFlags, 'concurrency'>,
): Promise<object> {
  const { key, actor, subject, review } = flags;
  return {
    decision,
    key,
    input: await readObject(file),
    actor: actor && { id: actor },
    subject,
    review,
  };
}

async function runOne(request: EpisodeRequest, flags: RunFlags): Promise<boolean> {
  const announce = ({ id }: Status): void => say(`${id} is waiting for people…`);
  const status = await settle(
    await findApi('requester'),
    request,
    flags.untilSealed ? announce : undefined,
  );
  const next = status.state === 'waiting' ? [`To decide: countersign approve ${status.id}`] : [];
  print(flags, status, () => [...describeEpisode(status), ...next]);
  return wentAhead(status);
}

function endOf(result: LineResult): string {
  if ('error' in result) {
    return 'error';
  }
  return result.state === 'sealed' ? result.outcome : result.state;
}

function describeLine(result: LineResult): string[] {
  const rest = 'error' in result ? result.error.message : result.id;
  return [
    `${String(result.line).padStart(5)}  ${endOf(result).padEnd(11)}  ${rest}  ${result.key}`,
  ];
}

/** Only a refusal of this very request lets the others go on. */
function isOwnFault(error: unknown): error is ApiRefusal {
  return error instanceof ApiRefusal && [400, 409, 413].includes(error.status);
}

async function runMany(requests: Located<EpisodeRequest>[], flags: RunFlags): Promise<boolean> {
  const api = await findApi('requester');
  const progress = new Progress('requests', requests.length);
  const limit = pLimit(flags.concurrency);
  let fault: { line: number; error: unknown } | undefined;

  const runLine = async ({
    line,
    value,
  }: Located<EpisodeRequest>): Promise<LineResult | undefined> => {
    const place = { line, key: value.key };
    try {
      return fault
        ? undefined
        : { ...place, ...(await settle(api, value, flags.untilSealed ? () => {} : undefined)) };
    } catch (error) {
      if (isOwnFault(error)) {
        return { ...place, error: { code: error.code, message: error.detail } };
      }
      fault ??= { line, error };
      return undefined;
    }
  };

  const ends = new Map<string, number>();
  // Each is let go of once it is printed, so that the receipts of a long file do not pile up.
  const pending = requests.map((request) => limit(runLine, request)).reverse();
  while (pending.length > 0) {
    const result = await pending.pop();
    if (result) {
      progress.clear();
      print(flags, result, describeLine);
      progress.advance();
      ends.set(endOf(result), (ends.get(endOf(result)) ?? 0) + 1);
    }
  }
  progress.clear();
  if (fault) {
    const message = `It stopped at line ${fault.line}: ${messageOf(fault.error)} Running the file again repeats no action.`;
    throw new CountersignError('SERVER_UNAVAILABLE', message);
  }
  say([...ends].map(([end, count]) => `${count} ${end}`).join(', '));
  return [...ends.keys()].every((end) => WENT_AHEAD.some((outcome) => outcome === end));
}

async function run(decision: string | undefined, flags: RunFlags): Promise<boolean> {
  const { input, key, requests = input } = flags;
  if (decision !== undefined && input !== undefined && key !== undefined) {
    return runOne(parseRequest(await requestOf(decision, input, flags)), flags);
  }
  if (
    requests === undefined ||
    [key, flags.actor, flags.subject, flags.review].some((flag) => flag !== undefined)
  ) {
    const usage =
      'Give DECISION --input FILE --key KEY for one episode, or --requests FILE for many.';
    throw new CountersignError('REQUEST_INVALID', usage);
  }
  return runMany(await readRequests(requests, decision), flags);
}

function describeEvaluation({
  verdict,
  risk,
  reasons,
  errors,
  plan,
  degrades,
}: Evaluation): string[] {
  return [
    verdict
      ? `The verdict would be ${verdict}${risk ? `, at ${risk} risk` : ''}.`
      : 'The gate was not reached.',
    ...reasonLines(reasons),
    ...errors.map(({ about, message }) => `  ${about} threw: ${message}`),
    ...(plan ? ['Plan', ...plan.actions.map((action) => `  ${JSON.stringify(action)}`)] : []),
    ...(degrades.length > 0
      ? [`An episode would meet the standing degrade ${degrades.join(', ')}.`]
      : []),
  ];
}

export function addRunCommands(program: Command): void {
  command(program, 'run', 'run one episode, or a file of them')
    .argument('[decision]', 'with a file of requests, that of the lines which name none')
    .option('--input <file>', 'the input, as JSON; "-" is standard input')
    .option('--key <key>', 'the same key never acts twice')
    .option('--actor <id>', 'who is responsible; the principal unless given')
    .option('--subject <id>', 'whom or what it is about')
    .option('--review', 'ask for a person even where the gate would allow')
    .addOption(
      new Option(
        '--requests <file>',
        'JSON Lines, a request on each; so is --input with no --key',
      ).conflicts('input'),
    )
    .option('--concurrency <n>', 'how many of a file run at once', wholeNumber(1, 64), 4)
    .option('--until-sealed', 'go on waiting while people are asked')
    .addHelpText(
      'after',
      '\nExits with 0 if every outcome is verified, executed or allowed, and otherwise with 1.',
    )
    .action(async (decision: string | undefined, flags: RunFlags) => {
      // This stands if the reader of the output leaves before the last line has run.
      process.exitCode = EXIT.wrongCall;
      process.exitCode = (await run(decision, flags)) ? EXIT.yes : EXIT.no;
    });

  command(program, 'evaluate <decision>', 'ask the gate, and do nothing')
    .requiredOption('--input <file>', 'the input, as JSON; "-" is standard input')
    .option('--actor <id>', 'who would be responsible')
    .addHelpText('after', '\nExits with 0 if the verdict is allow, and otherwise with 1.')
    .action(async (decision: string, flags: RunFlags & { input: string }) => {
      const body = await requestOf(decision, flags.input, flags);
      const evaluation = await (
        await findApi('requester')
      ).json<Evaluation>('/v1/evaluate', { body });
      print(flags, evaluation, describeEvaluation);
      process.exitCode = evaluation.verdict === 'allow' ? EXIT.yes : EXIT.no;
    });
}
