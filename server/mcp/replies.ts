import type { KnownBody } from '../../contracts/body.js';
import type { EpisodeResult, Outcome } from '../../contracts/episode.js';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { HttpProblem } from '../http/problems.js';
import type { Answer } from './upstream.js';

/** What a model is told in place of a result: whether anything was done, why, and what to do next. */

const NOTHING = 'Nothing was done.';
const DONE =
  'The call was made, and its result is no longer kept. Calling again makes it a second time.';

const ENDINGS: Record<Outcome, string> = {
  denied: `The call was denied. ${NOTHING} Do not repeat it as it is, or reach the same end another way: change it to meet the reasons, or tell the user.`,
  incomplete: `The call lacks something. ${NOTHING} Supply what the reasons name, and call again.`,
  abstained: `The call cannot be handled at present. ${NOTHING} You may try again later.`,
  expired: `Nobody approved the call in time. ${NOTHING} Calling again asks anew.`,
  cancelled: `The call was cancelled. ${NOTHING} Ask the user before you call again.`,
  failed: `The call failed. ${NOTHING} You may call again.`,
  rolled_back: 'The call was made, and then undone.',
  unresolved:
    'The call may or may not have taken effect, and a person has been asked to check. Do not repeat it: that could do it twice. Look at the present state, or tell the user.',
  allowed: NOTHING,
  executed: DONE,
  verified: DONE,
};

const MAX_REASONS = 10;

export function toolError(text: string, meta?: object): Answer {
  const content = [{ type: 'text', text: `Countersign: ${text}` }];
  return {
    result: { content, isError: true, ...(meta && { _meta: { 'countersign/episode': meta } }) },
  };
}

export function describeEnding({ id, outcome, reasons, errors, receipt }: EpisodeResult): Answer {
  const { votes = [], remarks = [] } = receipt.body as KnownBody;
  const said = remarks
    .filter(({ vote = -1 }) => votes[vote]?.act === 'deny')
    .map(({ text }) => `The person who denied it said: ${JSON.stringify(text)}`);
  const causes = [
    ...said,
    ...errors.map(({ message }) => message),
    ...reasons.map(({ code, message }) => `${message} (${code})`),
  ];
  const lines = [
    ENDINGS[outcome],
    ...causes.slice(0, MAX_REASONS).map((cause) => `- ${cause}`),
    `Episode: ${id}`,
  ];
  return toolError(lines.join('\n'), { id, state: 'sealed', outcome });
}

export function describeWait(
  id: string,
  state: 'waiting' | 'running',
  consoleUrl: string | undefined,
): string {
  const where = consoleUrl ? ` at ${consoleUrl}/inbox/${id}` : '';
  return state === 'waiting'
    ? `Episode ${id} waits for a person to approve it${where}`
    : `Episode ${id} is being carried out`;
}

export function describePause(
  id: string,
  state: 'waiting' | 'running',
  consoleUrl: string | undefined,
): Answer {
  const lines = [
    `There is no result yet. ${describeWait(id, state, consoleUrl)}`,
    'Tell the user. Once it is approved it is carried out, whether or not you call again.',
    'To collect the result, call this tool again with exactly the same arguments. That joins this episode, and does not run the tool twice.',
  ];
  return toolError(lines.join('\n'), { id, state });
}

export function describeFault(error: unknown): Answer {
  const code = error instanceof CountersignError || error instanceof HttpProblem ? error.code : '';
  const isRefusal = /^(REQUEST_|NOT_AUTH|QUOTA)/.test(code);
  const advice = isRefusal
    ? NOTHING
    : 'Call again with the same arguments: that never runs the tool twice.';
  // These name the deployment's own hosts.
  const isOutage = code.endsWith('_UNAVAILABLE');
  return toolError(`${isOutage ? `It is not available (${code}).` : messageOf(error)} ${advice}`);
}
