import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { CountersignError, messageOf } from '../contracts/errors.js';
import type { Problem } from '../contracts/schemas/replies/problem.js';
import { findDevApi, type DevApi, type DevPrincipal } from './dev/api-file.js';
import { homeFolder } from './dev/state-folder.js';
import { CONFIG_NAMES } from './files/config-names.js';

/** On top of the time for which the server is asked to wait. A vote can take a minute by itself. */
const ANSWER_TIMEOUT_MS = 100_000;
const MAX_RATE_RETRIES = 5;

export interface ApiCall {
  query?: Record<string, string | number | boolean | undefined>;
  /** With one, the call is a POST. */
  body?: object;
  waitSeconds?: number;
}

/** The server said no. */
export class ApiRefusal extends Error {
  readonly code: string;
  readonly status: number;
  readonly detail: string;

  constructor({ code, status, detail }: Problem) {
    super(`${detail} (${code})`);
    this.code = code;
    this.status = status;
    this.detail = detail;
  }
}

/** The HTTP API, as the commands use it. */
export class Api {
  readonly #url: string;
  readonly #token: string;

  constructor(url: string, token: string) {
    this.#url = url.replace(/\/+$/, '');
    this.#token = token;
  }

  async json<Reply>(path: string, call: ApiCall = {}): Promise<Reply> {
    const response = await this.open(path, call);
    return response.json().then(
      (reply) => reply as Reply,
      () => Promise.reject(this.#notCountersign(response)),
    );
  }

  /** It signs one browser in to the console, as this caller. */
  signInLink(): Promise<{ url: string }> {
    return this.json('/auth/links', { body: {} });
  }

  /** Gives a reply whose body is still to be read. It waits out the rate limit. */
  async open(path: string, call: ApiCall = {}): Promise<Response> {
    for (let retries = 0; ; retries++) {
      const response = await this.#send(path, call);
      if (response.ok) {
        return response;
      }
      if (!response.headers.get('content-type')?.startsWith('application/problem+json')) {
        throw this.#notCountersign(response);
      }
      const problem = (await response.json()) as Problem;
      if (problem.code !== 'RATE_LIMITED' || retries === MAX_RATE_RETRIES) {
        throw new ApiRefusal(problem);
      }
      await sleep(1000 * Math.min(Number(response.headers.get('retry-after')) || 1, 60));
    }
  }

  async #send(path: string, { query = {}, body, waitSeconds }: ApiCall): Promise<Response> {
    const url = new URL(this.#url + path);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) {
        url.searchParams.set(name, String(value));
      }
    }
    const headers = {
      authorization: `Bearer ${this.#token}`,
      ...(body && { 'content-type': 'application/json' }),
      ...(waitSeconds !== undefined && { prefer: `wait=${waitSeconds}` }),
    };
    // Only the start of the answer is timed, since an export may go on for long.
    const patience = new AbortController();
    const timer = setTimeout(() => patience.abort(), ANSWER_TIMEOUT_MS + 1000 * (waitSeconds ?? 0));
    try {
      const method = body ? 'POST' : 'GET';
      const { signal } = patience;
      return await fetch(url, {
        method,
        headers,
        body: JSON.stringify(body),
        signal,
        redirect: 'manual',
      });
    } catch (error) {
      const cause = signalOrCause(patience.signal, error);
      const message = `The server at ${this.#url} does not answer: ${cause}. Check that it runs, and COUNTERSIGN_URL.`;
      throw new CountersignError('SERVER_UNAVAILABLE', message);
    } finally {
      clearTimeout(timer);
    }
  }

  #notCountersign({ status }: Response): CountersignError {
    const message = `${this.#url} answered ${status}, and not as a Countersign server does. Check COUNTERSIGN_URL.`;
    return new CountersignError('SERVER_UNAVAILABLE', message);
  }
}

function signalOrCause(signal: AbortSignal, error: unknown): string {
  return signal.aborted ? 'it took too long' : messageOf((error as Error).cause ?? error);
}

function invalid(message: string): CountersignError {
  return new CountersignError('CONFIG_INVALID', message);
}

/** A name or an id as one part of a path. */
export function segment(text: string): string {
  // A URL would read these as steps between folders.
  if (/^\.{0,2}$/.test(text)) {
    throw new CountersignError('NOT_FOUND', `Nothing is called "${text}".`);
  }
  return encodeURIComponent(text);
}

export function namedKeyPath(name: string): string {
  return `/v1/named-keys/${segment(name)}`;
}

export function episodePath(id: string, rest = ''): string {
  if (!/^ep_[0-9a-f]{32}$/.test(id)) {
    throw new CountersignError('REQUEST_INVALID', 'An episode id is "ep_" and 32 hex digits.');
  }
  return `/v1/episodes/${id}${rest}`;
}

/** A command that is meant for a project must not land on the gateways' stack unasked. */
async function findStack(isNamed: boolean): Promise<DevApi | undefined> {
  const own = await findDevApi();
  const isProject = CONFIG_NAMES.some((name) => existsSync(name));
  return own || (isProject && !isNamed) ? own : findDevApi(homeFolder().root);
}

/** The server that the environment names, or else this folder's dev stack, or else that of the MCP gateways, as `devPrincipal`. */
export async function findApi(devPrincipal: DevPrincipal = 'admin'): Promise<Api> {
  const { COUNTERSIGN_URL: named, COUNTERSIGN_TOKEN: given } = process.env;
  const dev = named && given ? undefined : await findStack(Boolean(named));
  const url = named?.trim() || dev?.api;
  if (!url) {
    throw invalid(
      'No "countersign dev" runs in this folder. Start one, or set COUNTERSIGN_URL and COUNTERSIGN_TOKEN.',
    );
  }
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (
    !parsed ||
    !/^https?:$/.test(parsed.protocol) ||
    parsed.username ||
    parsed.password ||
    parsed.search
  ) {
    throw invalid('COUNTERSIGN_URL must look like https://countersign.example.com.');
  }
  // The dev stack's tokens go to no other server.
  const token =
    given?.trim() || (parsed.origin === dev?.api ? dev.tokens[devPrincipal] : undefined);
  if (!token || /[^!-~]/.test(token)) {
    throw invalid('Set COUNTERSIGN_TOKEN to a token, exactly as it was issued.');
  }
  return new Api(url, token);
}

/** For a command that takes `--as`. */
export async function findApproverApi(as: DevPrincipal | undefined): Promise<Api> {
  if (as !== undefined && process.env.COUNTERSIGN_TOKEN?.trim()) {
    throw invalid(
      '--as picks a token of the dev stack, and COUNTERSIGN_TOKEN is set. Give only one of them.',
    );
  }
  return findApi(as ?? 'approver1');
}
