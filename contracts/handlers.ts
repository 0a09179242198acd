import type { Attach } from './attachments.js';
import type { VerifierFinding } from './claim.js';
import type { Receiver } from './events.js';
import type { Plan } from './schemas/plan.js';
import type { EpisodeRequest } from './schemas/request.js';

/** Data whose shape a policy settles at run time, where the author has stated no type for it. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Untyped = any;

type Awaitable<Value> = Value | Promise<Value>;

/** What every handler is given. */
export interface Call<Input = Untyped> {
  episodeId: string;
  tenant: string;
  input: Input;
  request: EpisodeRequest;
  /** Set when a fetcher or a planner runs for an evaluation, which leads to no episode. */
  dryRun?: boolean;
  /** Aborted when the budget runs out. The episode goes on whether or not the handler stops. */
  signal: AbortSignal;
}

const OBSERVED = Symbol.for('countersign.observed');

export interface Observed<Value> {
  [OBSERVED]: true;
  value: Value;
  at: Date | number | string;
}

/** Lets a fetcher say when its value was true, where that is earlier than the fetch. */
export function observed<Value>(value: Value, at: Date | number | string): Observed<Value> {
  return { [OBSERVED]: true, value, at };
}

export function isObserved(value: unknown): value is Observed<unknown> {
  return typeof value === 'object' && value !== null && OBSERVED in value;
}

export type Fetcher<Input = Untyped, Value = unknown> = (
  call: Call<Input>,
) => Awaitable<Value | Observed<Value>>;

export interface PlanCall<Input = Untyped, Context = Untyped> extends Call<Input> {
  context: Context;
  /** Runs one tool call within `maxFanout`, and counts it against `maxToolCalls`. */
  tool: <Result>(run: () => Awaitable<Result>) => Promise<Result>;
  attach: Attach;
}

export type Planner<Input = Untyped, Context = Untyped> = (
  call: PlanCall<Input, Context>,
) => Awaitable<Plan>;

export interface ActionCall<Input = Untyped, Context = Untyped> extends Call<Input> {
  context: Context;
  type: string;
  /** Empty when the plan names none. */
  target: string;
  params: Untyped;
  position: number;
  /** The same on every attempt. An action and its rollback each have their own. */
  idempotencyKey: string;
}

export interface RollbackCall<Input = Untyped, Context = Untyped> extends ActionCall<
  Input,
  Context
> {
  /** What the action returned, as JSON. */
  result: Untyped;
  /** The idempotency key that the action had. */
  actionKey: string;
}

export interface ActionHandler<Input = Untyped, Context = Untyped> {
  run: (call: ActionCall<Input, Context>) => unknown;
  /** A second call with the same key has no second effect. This covers `rollback` too. */
  idempotent?: boolean;
  /** The result of the call with this key; `undefined` or `null` if the target has none. */
  lookup?: (call: ActionCall<Input, Context>) => unknown;
  rollback?: (call: RollbackCall<Input, Context>) => unknown;
  /** As `lookup`, for the rollback. */
  lookupRollback?: (call: RollbackCall<Input, Context>) => unknown;
  /** How long after the claim an idempotent call may be sent again. 5 minutes unless set. */
  retryWindowMs?: number;
  /** How long a call that was given up on can still land. 30 seconds unless set. */
  settleMs?: number;
  /** The budget of one look-up or rollback. Unless set, the act budget and at least 5 seconds. */
  recoveryBudgetMs?: number;
}

export interface VerifyCall<Input = Untyped, Context = Untyped> extends Call<Input> {
  context: Context;
  plan: Plan;
  /** What each action returned, as JSON, in the order of the plan. */
  results: Untyped[];
  /** The key that each action had, in the same order. */
  idempotencyKeys: string[];
  attach: Attach;
}

export type Verifier<Input = Untyped, Context = Untyped> = (
  call: VerifyCall<Input, Context>,
) => Awaitable<VerifierFinding>;

/** Carries the type of a decision's input. The policy's schema is what checks it. */
export interface InputType<Input> {
  readonly type?: Input;
}

export function inputType<Input>(): InputType<Input> {
  return {};
}

type Fetchers<Input> = Record<string, (call: Call<Input>) => unknown>;
type Unwrapped<Value> = Value extends Observed<infer Inner> ? Inner : Value;
type FeaturesOf<Context extends Fetchers<never>> = {
  [Name in keyof Context]: Unwrapped<Awaited<ReturnType<Context[Name]>>>;
};

/** The handlers of one decision. Its policy has the same name. */
export interface Decision<Name extends string = string, Input = Untyped, Context = Untyped> {
  name: Name;
  input?: InputType<Input>;
  context?: Fetchers<Input>;
  plan?: Planner<Input, Context>;
  fallbacks?: { small_model?: Planner<Input, Context>; rules_only?: Planner<Input, Context> };
  /** By action type. `*` stands for any other type. */
  actions?: Record<string, ActionHandler<Input, Context>>;
  verifiers?: Record<string, Verifier<Input, Context>>;
}

export interface Config<Decisions extends readonly Decision[] = readonly Decision[]> {
  /** Policy files, or folders of them. A relative path starts at the working directory. */
  policies: string | URL | (string | URL)[];
  decisions?: Decisions;
  /** Who is told of events. */
  receivers?: Receiver[];
}

/** Only adds types: handlers learn those of the input and of what the fetchers return. */
export function defineDecision<
  const Name extends string,
  Input = Untyped,
  Context extends Fetchers<Input> = Fetchers<Input>,
>(
  decision: Omit<Decision<Name, Input, NoInfer<FeaturesOf<Context>>>, 'context'> & {
    context?: Context & Fetchers<Input>;
  },
): Decision<Name, Input, FeaturesOf<Context>> {
  return decision;
}

/** Only adds types: `connect<typeof config>()` then knows each decision's name and input. */
export function defineConfig<const Decisions extends readonly Decision[]>(
  config: Config<Decisions>,
): Config<Decisions> {
  return config;
}

type RequestOf<Each> =
  Each extends Decision<infer Name, infer Input>
    ? Omit<EpisodeRequest, 'decision' | 'input'> & { decision: Name; input: Input }
    : never;

/** The requests that a configuration's decisions take. */
export type RequestFor<Setup extends Config> = RequestOf<NonNullable<Setup['decisions']>[number]>;
