import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import {
  isInitializeRequest,
  type JSONRPCMessage,
  type JSONRPCRequest,
  type RequestId,
} from '@modelcontextprotocol/sdk/types.js';
import { watchedFetch } from './watched-fetch.js';

const FAREWELL_MS = 1000;
const GREETING_MS = 30_000;
/** How long an answer may follow the end of its stream: while it is parsed, or on a stream that was taken up again. */
const STRAGGLER_MS = 1000;
const RESUMED_MS = 600_000;

export class AnswerLost extends Error {
  readonly id: RequestId;

  constructor(id: RequestId, wasTooLarge: boolean) {
    super(
      wasTooLarge ? "The server's answer is too large." : 'The server hung up before it answered.',
    );
    this.id = id;
  }
}

/**
 * Streamable HTTP to the real server. A server ends a session that is idle, as one is while people
 * decide, and then answers 404. The client cannot see that through the gateway, so this begins the next.
 */
export class HttpLine implements Transport {
  onmessage?: (message: JSONRPCMessage) => void;
  onclose?: () => void;
  onerror?: (error: Error) => void;
  /** The requests whose stream the server has offered to take up again. */
  readonly #resumable = new Set<unknown>();
  readonly #open: () => StreamableHTTPClientTransport;
  #session: StreamableHTTPClientTransport;
  #greeting?: JSONRPCRequest;
  #renewal?: Promise<void>;

  constructor(address: URL, headers: Record<string, string>) {
    const fetch = watchedFetch((id, wasCut) => this.#giveUpOn(id, wasCut));
    this.#open = () =>
      new StreamableHTTPClientTransport(address, { requestInit: { headers }, fetch });
    this.#session = this.#open();
  }

  start(): Promise<void> {
    this.#session.onmessage = (message) => this.onmessage?.(message);
    return this.#session.start();
  }

  setProtocolVersion(version: string): void {
    this.#session.setProtocolVersion(version);
  }

  async send(message: JSONRPCMessage): Promise<void> {
    this.#greeting ??= isInitializeRequest(message) ? (message as JSONRPCRequest) : undefined;
    const session = this.#session;
    const onresumptiontoken = (): void => void this.#resumable.add('id' in message && message.id);
    try {
      await session.send(message, { onresumptiontoken });
    } catch (error) {
      if ((error as { code?: unknown }).code !== 404 || session.sessionId === undefined) {
        throw error;
      }
      if (session === this.#session) {
        this.#renewal ??= this.#renew().finally(() => (this.#renewal = undefined));
        await this.#renewal.catch(() => Promise.reject(error as Error));
      }
      await this.#session.send(message, { onresumptiontoken });
    }
  }

  async close(): Promise<void> {
    const farewell = this.#session.terminateSession().catch(() => undefined);
    await Promise.race([farewell, sleep(FAREWELL_MS, undefined, { ref: false })]);
    await this.#session.close();
    this.onclose?.();
  }

  /** Those who hear of it ignore a request that has had its answer. */
  #giveUpOn(id: RequestId, wasCut: boolean): void {
    const report = (): void => this.onerror?.(new AnswerLost(id, wasCut));
    const decide = (): void =>
      this.#resumable.delete(id) && !wasCut
        ? void setTimeout(report, RESUMED_MS).unref()
        : report();
    setTimeout(decide, STRAGGLER_MS).unref();
  }

  async #renew(): Promise<void> {
    const [ended, next, id] = [this.#session, this.#open(), randomUUID()];
    const greeted = new Promise<void>((resolve) => {
      next.onmessage = (message) =>
        'id' in message && message.id === id ? resolve() : this.onmessage?.(message);
    });
    await next.start();
    await next.send({ ...(this.#greeting as JSONRPCRequest), id });
    await Promise.race([greeted, sleep(GREETING_MS, undefined, { ref: false })]);
    next.setProtocolVersion(ended.protocolVersion ?? '');
    await next.send({ jsonrpc: '2.0', method: 'notifications/initialized' });
    this.#session = next;
    await ended.close();
  }
}
