import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import {
  isGrpcDeadlineError,
  TimeoutFailure,
  WorkflowExecutionAlreadyStartedError,
  WorkflowFailedError,
  WorkflowNotFoundError,
  type Client,
  type WorkflowHandle,
} from '@temporalio/client';
import type { PayloadCodec } from '@temporalio/common';
import { assert } from '../contracts/errors.js';
import {
  EPISODE_WORKFLOW,
  summaryOf,
  WORKFLOW_TASK_TIMEOUT_MS,
  type EpisodeOptions,
  type Signature,
} from '../contracts/protocol.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import { payloadConverter } from '../workflows/payload-converter.js';
import { isNotFound, refusalIn, temporalFault } from './faults.js';
import { findKeyFault, findStall, noWorker } from './stalls.js';

const CALL_TIMEOUT_MS = 15_000;
/** A query needs a worker, and after a worker's death the wait for its task to time out. */
const QUERY_TIMEOUT_MS = 30_000;
const SHORT_WORKFLOW_TIMEOUT_MS = 90_000;
const WORKER_CHECK_MS = 10_000;
const WORKFLOW_TASK_QUEUE = 1;

export interface LinkOptions {
  temporal: Client;
  address: string;
  taskQueue: string;
  tenant: string;
  /** A worker shares the connection, so the first task can skip the task queue. */
  eager?: boolean;
}

export interface Launch {
  /** `null` picks up the episode that Postgres has under the id. */
  request: EpisodeRequest | null;
  signed?: Signature;
  traceparent?: string;
  /** Also where a workflow with this id has completed. Its new run finds the receipt. */
  evenIfCompleted?: boolean;
}

/** The calls to Temporal that the client is made of, each bounded in time. */
export class Link {
  readonly temporal: Client;
  readonly address: string;
  readonly taskQueue: string;
  readonly tenant: string;
  readonly #eager: boolean;

  constructor(options: LinkOptions) {
    this.temporal = options.temporal;
    this.address = options.address;
    this.taskQueue = options.taskQueue;
    this.tenant = options.tenant;
    this.#eager = options.eager ?? false;
  }

  get codec(): PayloadCodec {
    const [codec] = this.temporal.options.loadedDataConverter.payloadCodecs;
    assert(codec, 'a link has a codec, even without a key');
    return codec;
  }

  /** The same connection, for another tenant. */
  forTenant(tenant: string): Link {
    const { temporal, address, taskQueue } = this;
    return new Link({ temporal, address, taskQueue, tenant, eager: this.#eager });
  }

  /** Whatever goes wrong in `work` reaches the caller as a `CountersignError`. */
  async guard<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      throw temporalFault(this.address, error);
    }
  }

  call<Result>(work: () => Promise<Result>, timeoutMs = CALL_TIMEOUT_MS): Promise<Result> {
    return this.temporal.withDeadline(Date.now() + timeoutMs, work);
  }

  /** The newest run of a workflow. */
  handle(id: string): WorkflowHandle {
    return this.temporal.workflow.getHandle(id);
  }

  /** Starts an episode's workflow. Gives nothing if one with this id is there already. */
  async launch(id: string, launch: Launch): Promise<WorkflowHandle | undefined> {
    const { request, signed, traceparent, evenIfCompleted } = launch;
    try {
      return await this.call(() =>
        this.temporal.workflow.start(EPISODE_WORKFLOW, {
          workflowId: id,
          taskQueue: this.taskQueue,
          args: [request, { tenant: this.tenant, signed, traceparent }],
          workflowIdReusePolicy: evenIfCompleted
            ? 'ALLOW_DUPLICATE'
            : 'ALLOW_DUPLICATE_FAILED_ONLY',
          workflowTaskTimeout: WORKFLOW_TASK_TIMEOUT_MS,
          staticSummary: request ? summaryOf(request) : 'Picks the episode up from Postgres',
          requestEagerStart: this.#eager,
        }),
      );
    } catch (error) {
      if (error instanceof WorkflowExecutionAlreadyStartedError) {
        return undefined;
      }
      throw error;
    }
  }

  /** Runs a short workflow that is no episode, and gives its result or throws its refusal. */
  async execute<Result>(type: string, idPrefix: string, call: unknown): Promise<Result> {
    const workflow = await this.call(() =>
      this.temporal.workflow.start(type, {
        workflowId: `${idPrefix}_${randomUUID()}`,
        taskQueue: this.taskQueue,
        args: [call],
        workflowTaskTimeout: WORKFLOW_TASK_TIMEOUT_MS,
        workflowExecutionTimeout: SHORT_WORKFLOW_TIMEOUT_MS,
        requestEagerStart: this.#eager,
      }),
    );
    return this.resultOf<Result>(workflow).catch((error: unknown) => {
      const hasTimedOut =
        error instanceof WorkflowFailedError && error.cause instanceof TimeoutFailure;
      throw hasTimedOut ? noWorker(this, workflow.workflowId) : (refusalIn(error) ?? error);
    });
  }

  /** What the newest run was started with. The first event of its history has it, so no worker is needed. */
  async argumentsOf(
    id: string,
  ): Promise<{ request: unknown; options?: EpisodeOptions } | undefined> {
    const {
      workflowService,
      options: { namespace },
    } = this.temporal;
    const page = { namespace, execution: { workflowId: id }, maximumPageSize: 1 };
    try {
      const { history } = await this.call(() => workflowService.getWorkflowExecutionHistory(page));
      const [started] = history?.events ?? [];
      const stored = started?.workflowExecutionStartedEventAttributes?.input?.payloads ?? [];
      const payloads = await this.codec.decode(stored);
      const [request, options] = payloads.map((payload) => payloadConverter.fromPayload(payload));
      return { request, options: options as EpisodeOptions | undefined };
    } catch (error) {
      if (isNotFound(error)) {
        return undefined;
      }
      throw error;
    }
  }

  async isRunning(id: string): Promise<boolean> {
    const description = await this.#ifFound(() => this.handle(id).describe());
    return description?.status.name === 'RUNNING';
  }

  /** Temporal counts a worker for five minutes after its last poll. */
  async hasWorkers(name: string): Promise<boolean> {
    const { workflowService, options } = this.temporal;
    const asked = {
      namespace: options.namespace,
      taskQueue: { name },
      taskQueueType: WORKFLOW_TASK_QUEUE,
    };
    return (await this.call(() => workflowService.describeTaskQueue(asked))).pollers.length > 0;
  }

  /** Leaves a run on any other task queue alone. */
  async terminateOn(taskQueue: string, id: string, reason: string): Promise<void> {
    const run = await this.#ifFound(() => this.handle(id).describe());
    if (run?.taskQueue === taskQueue) {
      await this.#ifFound(() => this.temporal.workflow.getHandle(id, run.runId).terminate(reason));
    }
  }

  /** Says whether a running workflow took the signal. */
  async signal(id: string, name: string, payload: unknown): Promise<boolean> {
    // A signal has no reply, so one under the wrong key would be dropped without a word. This throws.
    await this.argumentsOf(id);
    const send = (): Promise<true> =>
      this.handle(id)
        .signal(name, payload)
        .then(() => true);
    return (await this.#ifFound(send)) ?? false;
  }

  async cancel(id: string): Promise<void> {
    await this.#ifFound(() => this.handle(id).cancel());
  }

  async query<Answer>(id: string, name: string, ...args: unknown[]): Promise<Answer> {
    try {
      const ask = (): Promise<Answer> => this.handle(id).query<Answer, unknown[]>(name, ...args);
      return await this.call(ask, QUERY_TIMEOUT_MS);
    } catch (error) {
      const isUnanswered =
        isGrpcDeadlineError(error) || /no poller seen/.test(String((error as Error).cause));
      const stall = await findKeyFault(this, this.handle(id)).catch(() => undefined);
      throw stall ?? (isUnanswered ? noWorker(this, id) : error);
    }
  }

  /**
   * Ends the calls that `work` makes to Temporal once `signal` aborts. Temporal's client never removes
   * its listeners, so it gets a signal that lives no longer than the work.
   */
  async abortable<Result>(
    signal: AbortSignal | undefined,
    work: (own: AbortController) => Promise<Result>,
  ): Promise<Result> {
    signal?.throwIfAborted();
    const own = new AbortController();
    const abort = (): void => own.abort(signal?.reason);
    setMaxListeners(0, own.signal);
    signal?.addEventListener('abort', abort);
    try {
      return await this.temporal.withAbortSignal(own.signal, () => work(own));
    } catch (error) {
      throw own.signal.aborted ? own.signal.reason : error;
    } finally {
      signal?.removeEventListener('abort', abort);
    }
  }

  /** A workflow's result, however long it takes, as long as some worker serves the task queue. */
  resultOf<Result>(workflow: WorkflowHandle, signal?: AbortSignal): Promise<Result> {
    return this.abortable(signal, (giveUp) => {
      const watch = setTimeout(() => {
        findStall(this, workflow).then(
          (obstacle) => obstacle && giveUp.abort(obstacle),
          () => undefined,
        );
      }, WORKER_CHECK_MS);
      return workflow.result().finally(() => clearTimeout(watch)) as Promise<Result>;
    });
  }

  async #ifFound<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    try {
      return await this.call(work);
    } catch (error) {
      if (error instanceof WorkflowNotFoundError) {
        return undefined;
      }
      throw error;
    }
  }
}
