import { hash } from 'node:crypto';
import { NOT_RUN } from '../../connectors/mcp.js';
import { ActionRefused, messageOf } from '../../contracts/errors.js';
import type { ActionCall, Decision } from '../../contracts/handlers.js';
import type { JsonObject } from '../../contracts/json.js';
import type { Standing } from './tools.js';
import type { Answer, Asking, Upstream } from './upstream.js';

/** A tool call as a decision: the plan is the call, and the act stage makes it. */

export type ToolInput = { tool: string; arguments: JsonObject };

/** What the gateway knew of the tool when the call came. It is the request's metadata, and `context.tool`. */
export type ToolFacts = {
  server: string;
  fingerprint: string;
  standing: Standing;
  readOnly: boolean;
  /** The client has asked for a task, in place of a result. */
  task?: JsonObject;
};

/** What the handlers need of the gateway. */
export interface Switchboard {
  lineFor(episode: string): { upstream: Upstream } & Partial<Asking>;
  keep(call: Pick<ActionCall, 'tenant' | 'episodeId'>, answer: Answer): Promise<void>;
  recall(call: Pick<ActionCall, 'tenant' | 'episodeId'>): Promise<Answer | undefined>;
}

const MAX_IN_SUMMARY = 80;

function factsOf({ request }: Pick<ActionCall, 'request'>): ToolFacts {
  return request.metadata as ToolFacts;
}

export function isHarmless({ readOnly, standing }: ToolFacts): boolean {
  return readOnly && standing === 'known';
}

/** A receipt gets none of an answer's text, which could hold the server's credentials. */
function digestOf(answer: Answer): {
  isError: boolean;
  bytes: number;
  sha256: string;
} {
  const json = JSON.stringify(answer);
  const isError = 'error' in answer || answer.result.isError === true;
  return {
    isError,
    bytes: Buffer.byteLength(json),
    sha256: hash('sha256', json),
  };
}

function summarise(input: ToolInput, { server, standing }: ToolFacts): string {
  const about = Object.values(input.arguments).find(
    (value) => typeof value === 'string' && value.length <= MAX_IN_SUMMARY,
  );
  const warning = standing === 'known' ? '' : ` (a ${standing} tool)`;
  return `${input.tool}${warning} on ${server}${about ? `: ${about as string}` : ''}`;
}

async function callTool(board: Switchboard, call: ActionCall): Promise<Answer> {
  const { type: name, episodeId } = call;
  const { fingerprint, task } = factsOf(call);
  const { upstream, signal, onProgress } = board.lineFor(episodeId);
  const tools = await upstream
    .tools()
    .catch((error: unknown) => Promise.reject(new ActionRefused(messageOf(error))));
  if (tools.get(name)?.fingerprint !== fingerprint) {
    throw new ActionRefused('The tool has changed, or has gone, since the call was asked for.');
  }
  const asking = {
    signal: signal ? AbortSignal.any([call.signal, signal]) : call.signal,
    onProgress,
  };
  return upstream.request(
    'tools/call',
    { name, arguments: call.params as JsonObject, task },
    asking,
  );
}

export function toolDecision(name: string, board: Switchboard): Decision<string, ToolInput> {
  return {
    name,
    context: { tool: factsOf },
    plan: (call) => ({
      summary: summarise(call.input, factsOf(call)),
      actions: [{ type: call.input.tool, params: call.input.arguments }],
    }),
    actions: {
      '*': {
        settleMs: 0,
        async run(call) {
          const isWithoutEffect = isHarmless(factsOf(call));
          const answer = await callTool(board, call).catch((error: unknown) => {
            throw isWithoutEffect ? new ActionRefused(messageOf(error)) : error;
          });
          await board.keep(call, answer);
          const digest = digestOf(answer);
          if (
            digest.isError &&
            (isWithoutEffect || ('error' in answer && NOT_RUN.includes(answer.error.code)))
          ) {
            throw new ActionRefused('The server answered with an error.');
          }
          return digest;
        },
        // Only an answer that was kept is known. No server can be asked whether a call arrived.
        async lookup(call) {
          const answer = await board.recall(call);
          if (answer === undefined && !isHarmless(factsOf(call))) {
            throw new Error('No answer of the server was recorded.');
          }
          return answer && digestOf(answer);
        },
      },
    },
  };
}
