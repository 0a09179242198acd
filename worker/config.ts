import { z } from 'zod';
import { EVENT_TYPES } from '../contracts/events.js';
import type { Config } from '../contracts/handlers.js';
import { checkOptionNames } from '../contracts/option-names.js';
import { identifier, parseOrRefuse } from '../contracts/schemas/fields.js';
import { DAY_MS } from '../contracts/schemas/durations.js';

const handler = z.custom((value) => typeof value === 'function', 'must be a function');
const durationMs = z.int().min(0);
const path = z.union([z.string().min(1), z.instanceof(URL)]);

// Strict throughout: a misspelt `rollback` or `idempotent` must not pass for an absent one.
const actionSchema = z.strictObject({
  run: handler,
  idempotent: z.boolean().optional(),
  lookup: handler.optional(),
  rollback: handler.optional(),
  lookupRollback: handler.optional(),
  retryWindowMs: durationMs.optional(),
  settleMs: durationMs.optional(),
  recoveryBudgetMs: durationMs.min(1).max(DAY_MS).optional(),
});

const decisionSchema = z.strictObject({
  name: identifier,
  input: z.strictObject({}, 'must be inputType(); the schema belongs in the policy').optional(),
  context: z.record(z.string(), handler).optional(),
  plan: handler.optional(),
  fallbacks: z
    .strictObject({ small_model: handler.optional(), rules_only: handler.optional() })
    .optional(),
  actions: z.record(z.string(), actionSchema).optional(),
  verifiers: z.record(z.string(), handler).optional(),
});

const configSchema = z.object({
  policies: z.union(
    [path, z.array(path)],
    'must be the path of a policy file or folder, or a list',
  ),
  decisions: z
    .array(decisionSchema)
    .refine(
      (decisions) => new Set(decisions.map(({ name }) => name)).size === decisions.length,
      'two decisions have the same name',
    )
    .optional(),
  receivers: z
    .array(
      z.strictObject({
        name: identifier,
        types: z.array(z.enum(EVENT_TYPES)).optional(),
        send: handler,
        close: handler.optional(),
      }),
    )
    .max(100)
    .optional(),
  tenants: z.array(identifier).min(1).optional(),
  sweepIntervalMs: durationMs.min(10).max(DAY_MS).optional(),
  shutdownGraceMs: durationMs.max(DAY_MS).optional(),
  handleSignals: z.boolean().optional(),
  autoVersion: z.boolean().optional(),
});

/** A configuration is code, and often plain JavaScript, so no compiler has checked it. */
export function checkConfig(config: Config): void {
  parseOrRefuse(configSchema, config, 'The configuration', 'CONFIG_INVALID');
  checkOptionNames(config, 'worker');
}
