import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import pg from 'pg';
import { pino } from 'pino';
import { afterAll, inject, vi } from 'vitest';
import { isPlainObject } from '../../contracts/json.js';

export const env: Record<string, string> = inject('env' as never);
export const silent = pino({ level: 'silent' });

export const unique = (prefix) => `${prefix}-${randomBytes(5).toString('hex')}`;

/** Repeats a check until it holds. The limit only ends a hang. */
export const eventually = (check) =>
  vi.waitFor(check, { timeout: Number(process.env.PATIENCE_MS ?? 150_000), interval: 100 });

/** Objects merge, everything else replaces, and `undefined` removes. */
export function merge(base, changes) {
  if (!isPlainObject(base) || !isPlainObject(changes)) {
    return changes;
  }
  const merged = Object.entries(changes).map(([name, value]) => [name, merge(base[name], value)]);
  const members = Object.entries({ ...base, ...Object.fromEntries(merged) });
  return Object.fromEntries(members.filter(([, value]) => value !== undefined));
}

/** Budgets of a second or less run as local activities, and longer ones as ordinary activities. */
export const PATHS = { local: 1000, ordinary: 30_000 };

export const budgets = (ms) => ({ context: ms, plan: ms, act: ms, verify: ms });

/** Its deadline and TTL are far away, so that a slow machine changes no outcome. */
export function policyOf(name, changes = {}) {
  const policy = {
    kind: 'Decision',
    name,
    version: '1',
    input: {
      type: 'object',
      required: ['amount'],
      properties: { amount: { type: 'number' }, to: { type: 'array' }, note: {} },
    },
    envelope: {
      deadlineMs: 600_000,
      stageBudgetsMs: budgets(PATHS.local),
      freshness: { defaultTtlMs: 600_000 },
      degradeLadder: ['abstain'],
    },
    maxQueueMs: 600_000,
    actions: { pay: { blastRadius: 'small' } },
    rules: [
      { id: 'routine', then: 'allow' },
      { id: 'large', when: 'action.params.amount > 500', then: 'review' },
      { id: 'huge', when: 'action.params.amount > 5000', then: 'deny' },
    ],
  };
  return merge(policy, changes);
}

/** Pays `amount` to each name in `to`. */
export const payAll = ({ input }) => ({
  actions: (input.to ?? ['a']).map((target) => ({
    type: 'pay',
    target,
    params: { amount: input.amount },
  })),
});

export function handlersOf(name, target, changes = {}) {
  const handlers = {
    name,
    context: { account: () => ({ open: true }) },
    plan: payAll,
    actions: { pay: { run: target.pay, lookup: target.find, rollback: target.undo } },
    verifiers: {
      read_after_write: ({ idempotencyKeys }) => ({
        outcome: idempotencyKeys.every((key) => target.effects.has(key)) ? 'pass' : 'fail',
      }),
    },
  };
  return merge(handlers, changes);
}

/** Call this where tests are declared: what it gives is cleaned up after the file. */
export function scratchFolders() {
  const root = mkdtempSync(join(tmpdir(), 'countersign-files-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => mkdtempSync(join(root, 'case-'));
}

export function writePolicy(folder, policy) {
  writeFileSync(join(folder, `${policy.name}.json`), JSON.stringify(policy, null, 2));
}

export async function sql(text, values = [] as unknown[], connectionString = env.DATABASE_URL) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

export async function newDatabase() {
  const url = new URL(env.DATABASE_URL);
  const name = unique('db').replace('-', '_');
  await sql(`CREATE DATABASE ${name}`);
  url.pathname = name;
  return url.href;
}

/** Temporal's own client, as an operator or an intruder in the namespace would have it. */
export function rawTemporal() {
  const connection = Connection.lazy({ address: env.TEMPORAL_ADDRESS });
  afterAll(() => connection.close());
  return new Client({ connection });
}

export const codesOf = ({ reasons }) => reasons.map(({ code }) => code);
export const stepsOf = ({ receipt }) => receipt.body.ladder.map(({ step }) => step);
export const driftOf = ({ receipt }) =>
  receipt.body.drift.map(({ type, severity, code }) => `${severity} ${type} ${code}`);
