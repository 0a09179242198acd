import type { FieldFault, Problem } from '../../contracts/schemas/replies/problem.js';

/** The server may sit under a prefix, which the page's `<base>` names. */
export const BASE_PATH = new URL(document.baseURI).pathname.replace(/\/$/, '');

/** A vote can take a minute by itself. */
const TIMEOUTS_MS = { GET: 30_000, POST: 100_000 };

export type Query = Record<string, string | number | undefined>;

export interface Call {
  query?: Query;
  /** With one, the call is a POST. */
  body?: object;
  headers?: Record<string, string>;
}

export class ApiError extends Error {
  readonly code: string;
  /** Zero where no answer came. */
  readonly status: number;
  readonly faults: FieldFault[];

  constructor({
    code,
    status,
    detail,
    errors = [],
  }: Pick<Problem, 'code' | 'status' | 'detail' | 'errors'>) {
    super(detail);
    this.code = code;
    this.status = status;
    this.faults = errors;
  }
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof ApiError ? error.code : undefined;
}

/** Whether the same call may yet succeed, or may have succeeded unseen. */
export function isOutage(error: unknown): boolean {
  return error instanceof ApiError && (error.status === 0 || error.status >= 500);
}

export function withQuery(path: string, query: Query = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return given.length > 0 ? `${path}?${search.toString()}` : path;
}

/** A template for paths, in which each value stays one segment. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

function unanswered(): never {
  const detail = 'The server cannot be reached. Check your connection.';
  throw new ApiError({ code: 'UNREACHABLE', status: 0, detail });
}

function methodOf({ body }: Call): keyof typeof TIMEOUTS_MS {
  return body ? 'POST' : 'GET';
}

async function timed<Result>(
  options: Call,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), TIMEOUTS_MS[methodOf(options)]);
  try {
    return await work(patience.signal);
  } finally {
    clearTimeout(timer);
  }
}

async function send(to: string, options: Call, signal: AbortSignal): Promise<Response> {
  const { query, body, headers } = options;
  const response = await fetch(BASE_PATH + withQuery(to, query), {
    method: methodOf(options),
    headers: { ...(body && { 'content-type': 'application/json' }), ...headers },
    body: JSON.stringify(body),
    // Under "no-referrer" some browsers send "Origin: null", which the server would refuse.
    referrerPolicy: 'strict-origin',
    signal,
  }).catch(unanswered);
  if (response.ok) {
    return response;
  }
  const { status } = response;
  throw new ApiError(
    response.headers.get('content-type')?.startsWith('application/problem+json')
      ? ((await response.json().catch(unanswered)) as Problem)
      : { code: 'UNREACHABLE', status, detail: `The server cannot be reached (HTTP ${status}).` },
  );
}

/** Only the start of the answer is timed, since an export may go on for long. */
export function open(to: string, options: Call = {}): Promise<Response> {
  return timed(options, (signal) => send(to, options, signal));
}

export function call<Reply>(to: string, options: Call = {}): Promise<Reply> {
  return timed(options, async (signal) => {
    const response = await send(to, options, signal);
    return (response.status === 204 ? null : await response.json().catch(unanswered)) as Reply;
  });
}
