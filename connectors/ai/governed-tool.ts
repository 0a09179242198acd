import { setTimeout } from 'node:timers/promises';
import type { FlexibleSchema, Tool, ToolExecutionOptions } from 'ai';
import { ENDINGS, type EpisodeStatus, type Outcome } from '../../contracts/episode.js';
import type { Reason } from '../../contracts/reasons.js';
import type { Actor } from '../../contracts/schemas/request.js';
import { unlessAborted } from '../unless-aborted.js';
import { enforced } from './enforced-schema.js';
import { turnKey } from './turn-key.js';

const APPROVAL_PAUSE_MS = 1000;

const WAITING =
  'people were asked, and nothing was done yet; it goes ahead by itself if they approve, so do not ask again';

type Settled = Exclude<EpisodeStatus, { state: 'running' }>;

interface Episode {
  settled(): Promise<Settled>;
}

interface Client<Name, Input> {
  start: (request: {
    decision: Name;
    key: string;
    input: Input;
    actor?: Actor;
    subject?: string;
  }) => Promise<Episode>;
}

export interface GovernedToolOptions<Input, Name extends string = string> {
  /** From `connect()` or `worker.client()`. */
  client: NoInfer<Client<Name, Input>>;
  decision: Name;
  description: string;
  /** What the model gives is the episode's input. */
  inputSchema: FlexibleSchema<Input>;
  /** Names the business operation. Unless set, the same input in the same user's turn is one. */
  key?: (input: Input, options: ToolExecutionOptions) => string;
  actor?: Actor;
  /** Whom the episode is about, so that their erasure reaches it. */
  subject?: (input: Input, options: ToolExecutionOptions) => string;
  /** Holds the call until people have answered. Unless set, it says at once that it waits. */
  waitForApproval?: boolean;
}

/** All that the model learns of an episode. */
export interface GovernedToolResult {
  id: string;
  outcome: Outcome | 'waiting';
  /** Only for `verified` and `executed`. */
  done: boolean;
  /** The outcome in words. */
  meaning: string;
  reasons: Pick<Reason, 'code' | 'message' | 'next'>[];
}

function resultOf(status: Settled): GovernedToolResult {
  const outcome = status.state === 'sealed' ? status.outcome : 'waiting';
  const { reasons } = status.state === 'sealed' ? status : status.approval;
  return {
    id: status.id,
    outcome,
    done: outcome === 'verified' || outcome === 'executed',
    meaning: outcome === 'waiting' ? WAITING : ENDINGS[outcome],
    reasons: reasons.map(({ code, message, next }) => ({ code, message, ...(next && { next }) })),
  };
}

/** Asks again and again, because a wait for `result()` would outlive the signal, perhaps by days. */
async function outwaitPeople(episode: Episode, signal?: AbortSignal): Promise<Settled> {
  for (;;) {
    const status = await episode.settled();
    if (status.state === 'sealed') {
      return status;
    }
    await setTimeout(APPROVAL_PAUSE_MS, undefined, { signal });
  }
}

/** An AI SDK tool whose call is an episode. An abort ends the wait, and never the episode. */
export function governedTool<Input, const Name extends string = string>(
  options: GovernedToolOptions<Input, Name>,
): Tool<Input, GovernedToolResult> {
  const { client, decision, description, actor } = options;

  async function run(input: Input, call: ToolExecutionOptions): Promise<GovernedToolResult> {
    const request = { decision, input, actor, subject: options.subject?.(input, call) };
    const key = options.key ? options.key(input, call) : turnKey(request, call.messages);
    const episode = await client.start({ ...request, key });
    return resultOf(
      await (options.waitForApproval
        ? outwaitPeople(episode, call.abortSignal)
        : episode.settled()),
    );
  }

  return {
    description,
    inputSchema: enforced(options.inputSchema, 'input'),
    execute: (input: Input, call: ToolExecutionOptions) =>
      unlessAborted(call.abortSignal, () => run(input, call)),
  };
}
