import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import {
  ErrorCode,
  type JSONRPCMessage,
  type JSONRPCNotification,
  type JSONRPCRequest,
  type RequestId,
} from '@modelcontextprotocol/sdk/types.js';
import { z } from 'zod';
import { isPlainObject, type JsonObject } from '../../contracts/json.js';
import { recordableText } from '../../contracts/recordable.js';
import type { Caller } from '../auth/caller.js';
import type { Gateway, Reply } from './gateway.js';
import { describeFault, toolError } from './replies.js';
import { describeFailure, type Answer, type Progress, type Upstream } from './upstream.js';

/** They read, or steer the connection. Any other method could act, and nothing would govern it. */
const PASSING =
  /^(initialize|ping|tools\/list|resources\/(list|read|templates\/list|(un)?subscribe)|prompts\/(list|get)|completion\/complete|logging\/setLevel|tasks\/(get|result|list|cancel))$/;
const NOTIFICATION = /^notifications\/[\w/]+$/;

const MAX_OPEN_CALLS = 100;
const MAX_PASSING = 1000;
/** How long after an answer its request's cancellation is taken to have crossed it. Clients also cancel what they have read. */
const CROSSING_MS = 2000;

const object = z.custom<JsonObject>(isPlainObject);
const callSchema = z.object({
  name: z.string().min(1).max(200),
  arguments: object.nullish(),
  task: object.optional(),
});

export interface Desk {
  gateway: Gateway;
  caller: Caller;
}

function fault(code: number, message: string): Answer {
  return { error: { code, message } };
}

/** A client that asked for a task can read only a task, or an error. */
function fitTo({ params }: JSONRPCRequest, answer: Answer): Answer {
  return params?.task && 'result' in answer && answer.result.isError
    ? fault(ErrorCode.InternalError, JSON.stringify(answer.result.content))
    : answer;
}

/** Stands between one client and its connection to the server. All but `tools/call` passes unchanged. */
export class Relay {
  readonly #front: Transport;
  readonly #upstream: Upstream;
  readonly #desk: () => Promise<Desk>;
  readonly #calls = new Map<RequestId, AbortController>();
  readonly #answered = new Map<RequestId, NonNullable<Reply['settle']>>();
  readonly #passing = new Map<RequestId, JSONRPCRequest>();
  #client?: string;
  #isClosed = false;

  /** `desk` is first called once the client and the server have greeted each other. */
  constructor(front: Transport, upstream: Upstream, desk: () => Promise<Desk>) {
    this.#front = front;
    this.#upstream = upstream;
    this.#desk = desk;
    front.onmessage = (message) => this.#fromClient(message);
    upstream.onMessage = (message) => this.#fromServer(message);
    upstream.onLost = (id, cause) => this.#lose(id, cause);
  }

  /** The client has gone. A call that is under way goes on, and its result is kept. */
  hangUp(): void {
    this.#isClosed = true;
  }

  #fromClient(message: JSONRPCMessage): void {
    if (!('method' in message)) {
      this.#upstream.send(message).catch(() => undefined);
    } else if (!('id' in message)) {
      this.#notify(message);
    } else if (message.method === 'tools/call') {
      void this.#call(message);
    } else if (PASSING.test(message.method) && this.#passing.size < MAX_PASSING) {
      this.#pass(message);
    } else {
      const cause = PASSING.test(message.method)
        ? 'Too many requests are open.'
        : 'The gateway does not pass this method on.';
      void this.#answer(message.id, fault(ErrorCode.MethodNotFound, cause));
    }
  }

  #pass(request: JSONRPCRequest): void {
    const { id, method, params } = request;
    if (method === 'initialize') {
      const { name } = (params?.clientInfo ?? {}) as { name?: unknown };
      this.#client =
        typeof name === 'string' && name
          ? recordableText(name).slice(0, 200).toWellFormed()
          : undefined;
    }
    if (method === 'tools/list') {
      // What the client is about to see is what its calls are judged by.
      this.#upstream.forgetTools();
    }
    this.#passing.set(id, request);
    this.#upstream.send(request).catch((error: unknown) => this.#lose(id, describeFailure(error)));
  }

  #notify(notification: JSONRPCNotification): void {
    const { method, params } = notification;
    const id = params?.requestId as RequestId;
    if (method === 'notifications/cancelled' && !this.#passing.delete(id)) {
      this.#calls.get(id)?.abort();
      // The client has thrown away an answer that was on its way, and will ask again.
      this.#answered.get(id)?.(false);
    } else if (NOTIFICATION.test(method)) {
      const sent = this.#upstream.send(notification);
      sent
        .then(() => (method === 'notifications/initialized' ? this.#desk() : undefined))
        .catch(() => undefined);
    }
  }

  #lose(id: RequestId, cause: string): void {
    if (this.#passing.delete(id)) {
      void this.#answer(id, fault(ErrorCode.InternalError, cause));
    }
  }

  #fromServer(message: JSONRPCMessage): void {
    let relatedRequestId: RequestId | undefined;
    if (!('method' in message) && message.id !== undefined) {
      if (this.#passing.get(message.id)?.method === 'initialize' && 'result' in message) {
        this.#upstream.greeted(message.result);
      }
      if (!this.#passing.delete(message.id)) {
        return;
      }
    } else if ('method' in message && message.method === 'notifications/progress') {
      const token = message.params?.progressToken;
      relatedRequestId = [...this.#passing.values()].find(
        ({ params }) => params?._meta?.progressToken === token,
      )?.id;
    }
    this.#front.send(message, { relatedRequestId }).catch(() => undefined);
  }

  /** Says whether it went out. */
  async #answer(id: RequestId, answer: Answer): Promise<boolean> {
    return (
      !this.#isClosed &&
      this.#front.send({ jsonrpc: '2.0', id, ...answer }).then(
        () => true,
        () => false,
      )
    );
  }

  #progressOf({ id, params }: JSONRPCRequest): ((progress: Progress) => void) | undefined {
    const progressToken = params?._meta?.progressToken;
    let last = -Infinity;
    return progressToken === undefined
      ? undefined
      : (progress) => {
          if (progress.progress > last && !this.#isClosed) {
            last = progress.progress;
            const notification = {
              jsonrpc: '2.0',
              method: 'notifications/progress',
              params: { ...progress, progressToken },
            } as const;
            this.#front.send(notification, { relatedRequestId: id }).catch(() => undefined);
          }
        };
  }

  async #govern(request: JSONRPCRequest, signal: AbortSignal): Promise<Reply> {
    const { data } = callSchema.safeParse(request.params);
    if (data === undefined) {
      return {
        answer: fault(
          ErrorCode.InvalidParams,
          'A call needs a "name" of at most 200 characters, and "arguments" that are an object.',
        ),
      };
    }
    if (this.#calls.size > MAX_OPEN_CALLS) {
      return {
        answer: toolError(
          `${MAX_OPEN_CALLS} calls are open already. Nothing was done. Wait for those, and call again.`,
        ),
      };
    }
    const { gateway, caller } = await this.#desk();
    const onProgress = this.#progressOf(request);
    const line = {
      upstream: this.#upstream,
      signal,
      onProgress,
      wantsProgress: onProgress !== undefined,
    };
    return gateway.call({
      ...data,
      ...line,
      arguments: data.arguments ?? {},
      caller,
      client: this.#client,
    });
  }

  async #call(request: JSONRPCRequest): Promise<void> {
    const { id } = request;
    const cancellation = new AbortController();
    this.#calls.set(id, cancellation);
    const { answer, settle } = await this.#govern(request, cancellation.signal).catch(
      (error: unknown): Reply => ({ answer: describeFault(error) }),
    );
    const isSent = !cancellation.signal.aborted && (await this.#answer(id, fitTo(request, answer)));
    this.#calls.delete(id);
    if (isSent && settle && !cancellation.signal.aborted) {
      settle(true);
      this.#answered.set(id, settle);
      setTimeout(() => this.#answered.delete(id), CROSSING_MS).unref();
    }
  }
}
