import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import {
  ErrorCode,
  LATEST_PROTOCOL_VERSION,
  type JSONRPCErrorResponse,
  type JSONRPCMessage,
  type JSONRPCNotification,
  type RequestId,
} from '@modelcontextprotocol/sdk/types.js';
import { DOUBTFUL_STATUSES } from '../../connectors/http/endpoint.js';
import { ActionRefused, messageOf } from '../../contracts/errors.js';
import { AnswerLost } from './http-line.js';
import { readTools, type Tool } from './tools.js';

/** A response, without its envelope. */
export type Answer = { result: Record<string, unknown> } | Pick<JSONRPCErrorResponse, 'error'>;

export type Progress = { progress: number; total?: number; message?: string };

export interface Asking {
  /** Aborting it tells the server to stop. */
  signal: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

interface Pending extends Pick<Asking, 'onProgress'> {
  resolve: (answer: Answer) => void;
  reject: (error: Error) => void;
}

const LIST_TIMEOUT_MS = 30_000;
/** A server need not say that its tools have changed, so a list is trusted for no longer than this. */
const LIST_LIFE_MS = 10_000;
const MAX_PAGES = 100;
/** A server that is told to stop may have finished already, and its answer be on the way. */
const LAST_WORD_MS = 1000;

/** Whether the server turned the message away, or was never reached. */
function wasNotTaken(error: unknown): boolean {
  const { code, cause } = error as { code?: unknown; cause?: { code?: string } };
  return (
    (typeof code === 'number' && code >= 400 && code < 500 && !DOUBTFUL_STATUSES.includes(code)) ||
    ['ECONNREFUSED', 'ENOTFOUND'].includes(cause?.code ?? '')
  );
}

/** One connection to the real server. The client's messages pass as they are; the gateway's own have ids of their own. */
export class Upstream {
  /** Gets whatever is not about the gateway's own requests. */
  onMessage: (message: JSONRPCMessage) => void = () => undefined;
  /** Hears of each request that will never be answered. */
  onLost: (id: RequestId, cause: string) => void = () => undefined;
  readonly closed: Promise<void>;
  isOpen = true;
  serverName = 'server';
  readonly #transport: Transport;
  readonly #prefix = `countersign-${randomUUID()}-`;
  readonly #pending = new Map<unknown, Pending>();
  #requests = 0;
  #tools?: Promise<Map<string, Tool>>;
  #listedAt = 0;

  private constructor(transport: Transport) {
    this.#transport = transport;
    transport.onmessage = (message) => this.#receive(message);
    transport.onerror = (error) => {
      if (error instanceof AnswerLost) {
        this.#pending.get(error.id)?.reject(error);
        this.onLost(error.id, error.message);
      }
    };
    this.closed = new Promise((resolve) => {
      transport.onclose = () => {
        this.isOpen = false;
        this.#pending.forEach(({ reject }) =>
          reject(new Error('The server ended before it answered.')),
        );
        resolve();
      };
    });
  }

  static async open(transport: Transport): Promise<Upstream> {
    const upstream = new Upstream(transport);
    await transport.start();
    return upstream;
  }

  send(message: JSONRPCMessage): Promise<void> {
    return this.#transport.send(message);
  }

  close(): Promise<void> {
    return this.#transport.close();
  }

  /** A call that is under way is left to finish, so that its effect does not stay unknown. */
  async closeWhenIdle(): Promise<void> {
    while (this.#pending.size > 0) {
      await sleep(LAST_WORD_MS);
    }
    await this.close();
  }

  /** Takes note of the answer to `initialize`. */
  greeted({ protocolVersion, serverInfo }: Record<string, unknown>): void {
    this.#transport.setProtocolVersion?.(String(protocolVersion));
    this.serverName = String(
      (serverInfo as { name?: string } | undefined)?.name ?? this.serverName,
    );
  }

  /** For a connection that no client is behind. */
  async initialize(clientInfo: { name: string; version: string }): Promise<void> {
    const params = { protocolVersion: LATEST_PROTOCOL_VERSION, capabilities: {}, clientInfo };
    const answer = await this.request('initialize', params, {
      signal: AbortSignal.timeout(4 * LIST_TIMEOUT_MS),
    });
    if ('error' in answer) {
      throw new Error(`The server refuses to start: ${answer.error.message}`);
    }
    this.greeted(answer.result);
    await this.send({ jsonrpc: '2.0', method: 'notifications/initialized' });
  }

  /** Throws `ActionRefused` where the server provably never got it. */
  async request(method: string, params: object, { signal, onProgress }: Asking): Promise<Answer> {
    if (!this.isOpen || signal.aborted) {
      throw new ActionRefused(
        this.isOpen ? 'It was cancelled before it was sent.' : 'The server is not running.',
      );
    }
    const id = `${this.#prefix}${this.#requests++}`;
    const ended = new AbortController();
    return new Promise<Answer>((resolve, reject) => {
      this.#pending.set(id, { resolve, reject, onProgress });
      const cancel = (): void => {
        this.send({
          jsonrpc: '2.0',
          method: 'notifications/cancelled',
          params: { requestId: id },
        }).catch(() => undefined);
        setTimeout(
          () => reject(new Error('It was cancelled, and the server did not answer.')),
          LAST_WORD_MS,
        ).unref();
      };
      signal.addEventListener('abort', cancel, { signal: ended.signal });
      const meta = onProgress && { _meta: { progressToken: id } };
      this.send({ jsonrpc: '2.0', id, method, params: { ...params, ...meta } }).catch(
        (error: unknown) => {
          reject(new (wasNotTaken(error) ? ActionRefused : Error)(describeFailure(error)));
        },
      );
    }).finally(() => {
      ended.abort();
      this.#pending.delete(id);
    });
  }

  tools(): Promise<Map<string, Tool>> {
    if (this.#tools === undefined || performance.now() - this.#listedAt > LIST_LIFE_MS) {
      this.#listedAt = performance.now();
      this.#tools = this.#listTools().catch((error: unknown) => {
        this.forgetTools();
        throw error;
      });
    }
    return this.#tools;
  }

  forgetTools(): void {
    this.#tools = undefined;
  }

  async #listTools(): Promise<Map<string, Tool>> {
    const signal = AbortSignal.timeout(LIST_TIMEOUT_MS);
    const pages: unknown[] = [];
    let cursor: unknown;
    do {
      const answer = await this.request('tools/list', cursor ? { cursor } : {}, { signal });
      if ('error' in answer && answer.error.code !== Number(ErrorCode.MethodNotFound)) {
        throw new Error(`The server does not list its tools: ${answer.error.message}`);
      }
      const { tools = [], nextCursor } = 'result' in answer ? answer.result : {};
      pages.push(tools);
      cursor = nextCursor;
    } while (cursor && pages.length < MAX_PAGES);
    return readTools(pages.flat());
  }

  #receive(message: JSONRPCMessage): void {
    const { method, params } = message as Partial<JSONRPCNotification>;
    const { progressToken, ...progress } = params ?? {};
    const answered = 'method' in message ? undefined : message.id;
    const about = method === 'notifications/progress' ? progressToken : answered;
    if (method === 'notifications/tools/list_changed') {
      this.forgetTools();
    }
    if (typeof about !== 'string' || !about.startsWith(this.#prefix)) {
      this.onMessage(message);
    } else if ('method' in message) {
      this.#pending.get(about)?.onProgress?.(progress as Progress);
    } else {
      const answer = 'result' in message ? { result: message.result } : { error: message.error };
      // A client of the SDK handles progress a turn later than a result, and would drop the last of it.
      setImmediate(() => this.#pending.get(about)?.resolve(answer));
    }
  }
}

/** Without the reply's own text, which could quote a credential. */
export function describeFailure(error: unknown): string {
  const { code, cause } = error as { code?: unknown; cause?: { code?: string } };
  return typeof code === 'number'
    ? `The server answered HTTP ${code}.`
    : `The server cannot be reached (${cause?.code ?? messageOf(error)}).`;
}
