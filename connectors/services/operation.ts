import type { z } from 'zod';
import type { VerifierFinding } from '../../contracts/claim.js';
import { ActionRefused } from '../../contracts/errors.js';
import type { ActionHandler, Call, Verifier } from '../../contracts/handlers.js';
import { describeIssues } from '../../contracts/schemas/fields.js';
import type { Reply } from '../http/endpoint.js';
import type { Timing } from '../timing.js';

/** One thing that a service can do. */
export interface ServiceOperation {
  action: ActionHandler;
  /** Reads back every action of the plan that has this type. `*` stands for all. */
  verifier(type: string): Verifier;
}

export interface TextOptions extends Timing {
  /** Lets the plan's text use the service's markup, mentions included. */
  markup?: boolean;
}

/** An action of a plan that has been carried out. */
export interface Performed extends Call {
  target: string;
  params: unknown;
  result: unknown;
  idempotencyKey: string;
}

/** Says how the service differs from what the action asked for, if it does. */
type FindFault = (performed: Performed) => Promise<string | undefined>;

export function verifierOf(findFault: FindFault): ServiceOperation['verifier'] {
  return (type) =>
    async (call): Promise<VerifierFinding> => {
      const actions = [...call.plan.actions.entries()].filter(
        ([, action]) => type === '*' || action.type === type,
      );
      for (const [position, { target = '', params = {} }] of actions) {
        const result: unknown = call.results[position];
        const idempotencyKey = call.idempotencyKeys[position] ?? '';
        const fault = await findFault({ ...call, target, params, result, idempotencyKey });
        if (fault !== undefined) {
          return { outcome: 'fail', detail: `Action ${position}: ${fault}.` };
        }
      }
      return { outcome: 'pass', detail: `Read back ${actions.length} of type "${type}".` };
    };
}

export function parseAction<Value>(
  schema: z.ZodType<Value>,
  { target, params }: { target: string; params: unknown },
): Value {
  const parsed = schema.safeParse({ target, params });
  if (!parsed.success) {
    throw new ActionRefused(`The action is not valid: ${describeIssues(parsed.error)}`);
  }
  return parsed.data;
}

export function parseReply<Value>(schema: z.ZodType<Value>, reply: Reply): Value {
  if (reply.failure) {
    throw reply.failure;
  }
  const parsed = schema.safeParse(reply.body);
  if (!parsed.success) {
    throw new Error(`${reply.label} gave an unexpected reply: ${describeIssues(parsed.error)}`);
  }
  return parsed.data;
}

/** For a search that can miss a real effect, and so may never say that there was none. */
export function onlyMatch<Value>(matches: Value[], what: string): Value {
  const [match] = matches;
  if (match === undefined || matches.length > 1) {
    throw new Error(`${matches.length} ${what} bear the action's key, which proves nothing.`);
  }
  return match;
}
