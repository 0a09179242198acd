import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { messageOf } from '../../contracts/errors.js';
import { DAY_MS } from '../../contracts/schemas/durations.js';
import type { JsonObject } from '../../contracts/json.js';
import { parseRequest, type EpisodeRequest } from '../../contracts/schemas/request.js';
import { native } from '../../receipts/native.js';
import { episodeIdOf } from '../../receipts/requests.js';
import { openCall, setDelivered } from '../../store/tool-calls.js';
import type { Caller } from '../auth/caller.js';
import { startEpisode } from '../episodes/start.js';
import { readStatus, watchStatus, type Status } from '../episodes/status.js';
import { withPatience } from '../waiting.js';
import { isHarmless, type ToolFacts } from './decision.js';
import type { Holds, Listener } from './holds.js';
import { describeEnding, describePause, describeWait, toolError } from './replies.js';
import { standingOf, type Tool, type ToolLock } from './tools.js';
import type { Answer, Upstream } from './upstream.js';

const PROGRESS_EVERY_MS = 2000;

export interface ToolCall extends Omit<Listener, 'hasWaited'> {
  caller: Caller;
  client?: string;
  name: string;
  arguments: JsonObject;
  task?: JsonObject;
}

export interface Reply {
  answer: Answer;
  /** With an answer that ends the call: says whether the client has it. */
  settle?: (isDelivered: boolean) => void;
}

export interface GatewayParts {
  decision: string;
  /** Tells this server from any other under the same decision. */
  identity: string;
  lock: () => ToolLock;
  holds: Holds;
  /** How long a call waits for a person, before its client is told to come back. */
  waitMs: number;
  consoleUrl?: string;
  log: Logger;
}

async function findTool(upstream: Upstream, name: string): Promise<Tool | undefined> {
  if (!(await upstream.tools()).has(name)) {
    upstream.forgetTools();
  }
  return (await upstream.tools()).get(name);
}

/** Makes each tool call an episode. */
export class Gateway {
  readonly #parts: GatewayParts;
  /** By call, the last write about its delivery. The same call again waits for that. */
  readonly #settling = new Map<string, Promise<void>>();

  constructor(parts: GatewayParts) {
    this.#parts = parts;
  }

  /** Resolves once Postgres knows of every delivery so far. */
  async flush(): Promise<void> {
    await Promise.all(this.#settling.values());
  }

  async call(call: ToolCall): Promise<Reply> {
    const { decision, identity, holds } = this.#parts;
    const { tenant } = call.caller.scope;
    const tool = await findTool(call.upstream, call.name);
    const request = this.#requestOf(call, tool);
    const hash = tenant.keyedHash('tool call', [
      identity,
      decision,
      call.caller.principal.id,
      request.input,
      call.task ?? null,
    ]);
    await this.#settling.get(hash);
    call.signal.throwIfAborted();

    const fresh = { key: request.key, episode: episodeIdOf(native, tenant.name, request) };
    const { key, episode } = await openCall(tenant, hash, holds.holder, fresh);
    const listener = { ...call, hasWaited: false };
    const stopListening = holds.listen(tenant, episode, listener);
    try {
      const known = episode === fresh.episode ? undefined : await readStatus(tenant, episode);
      // To read again does no harm, and an old answer in its place could.
      const isRead = isHarmless(request.metadata as ToolFacts);
      const settle = (isDelivered: boolean): void =>
        this.#settle(hash, () => setDelivered(tenant, episode, isDelivered || isRead));
      if (tool === undefined && known === undefined) {
        return {
          answer: toolError(
            `The server has no tool ${JSON.stringify(call.name)}. Nothing was done.`,
          ),
          settle,
        };
      }
      const status = await this.#await(
        call.caller,
        listener,
        known ?? (await this.#start(call, { ...request, key }, episode)),
      );
      if (status.state !== 'sealed') {
        return { answer: describePause(episode, status.state, this.#parts.consoleUrl) };
      }
      const answer = await holds.recall({ tenant: tenant.name, episodeId: episode });
      return { answer: answer ?? describeEnding(status), settle };
    } finally {
      stopListening();
    }
  }

  #requestOf(
    { caller, client, name, upstream, task, ...call }: ToolCall,
    tool: Tool | undefined,
  ): EpisodeRequest {
    const { fingerprint = '', readOnly = false } = tool ?? {};
    const standing = tool ? standingOf(tool, this.#parts.lock()) : 'new';
    const metadata: ToolFacts = {
      server: upstream.serverName.slice(0, 200).toWellFormed(),
      fingerprint,
      standing,
      readOnly,
      task,
    };
    return parseRequest({
      decision: this.#parts.decision,
      key: randomUUID(),
      input: { tool: name, arguments: call.arguments },
      actor: { id: caller.principal.id, type: 'automated', name: client },
      metadata,
      ...(standing !== 'known' && { review: true }),
    });
  }

  /** A call that was joined may have been started with other facts, and not yet be admitted. */
  async #start({ caller, signal }: ToolCall, request: EpisodeRequest, id: string): Promise<Status> {
    try {
      return await startEpisode(request, {
        caller,
        waitUntil: performance.now() + DAY_MS,
        stops: [signal],
      });
    } catch (error) {
      if ((error as { code?: string }).code === 'KEY_CONFLICT') {
        return { id, state: 'running' };
      }
      throw error;
    }
  }

  async #await({ scope }: Caller, listener: Listener, first: Status): Promise<Status> {
    const { waitMs, consoleUrl, log } = this.#parts;
    const giveUpAt = performance.now() + waitMs;
    let status = first;
    for (let turn = 1; status.state !== 'sealed' && !listener.signal.aborted; turn++) {
      if (status.state === 'waiting') {
        const message = describeWait(status.id, status.state, consoleUrl);
        log[listener.hasWaited ? 'debug' : 'warn'](message);
        listener.hasWaited = true;
        // Progress must rise, and the server's own begins after this.
        listener.onProgress?.({
          progress: turn / 1e6,
          message: `${message}. If you stop waiting, the same call collects the result.`,
        });
      }
      const leftMs = listener.hasWaited ? giveUpAt - performance.now() : Infinity;
      if (leftMs <= 0) {
        break;
      }
      const known = status;
      status = await withPatience(
        Math.min(PROGRESS_EVERY_MS, leftMs),
        [listener.signal],
        (patience) => watchStatus(scope, known, { until: 'sealed', patience }),
      );
    }
    return status;
  }

  #settle(hash: string, write: () => Promise<void>): void {
    const settled = (this.#settling.get(hash) ?? Promise.resolve())
      .then(write)
      .catch((error: unknown) =>
        this.#parts.log.warn(
          { error: messageOf(error) },
          'A call stays open, so its repeat gets the same result',
        ),
      )
      .finally(() => this.#settling.get(hash) === settled && this.#settling.delete(hash));
    this.#settling.set(hash, settled);
  }
}
