import pg from 'pg';
import { afterAll, expect, test } from 'vitest';
import { postgres, readAfterWrite } from '../../connectors/index.js';
import { eventually, newDatabase, sql, unique } from '../harness/setup.js';
import { Latch } from '../harness/target.js';
import { setUpWorld } from '../harness/world.js';
import { callOf, decisionOf, endOf } from './local-service.js';

const url = await newDatabase();
const pool = new pg.Pool({ connectionString: url, max: 12 });
afterAll(() => pool.end());
const { scenario } = setUpWorld();
const ask = (text, values = [] as unknown[]) => sql(text, values, url);
const newName = () => unique('name').replace('-', '_');
await ask(`CREATE TABLE payments (payee text, amount int CHECK (amount > 0));
  CREATE TABLE seats (number int UNIQUE DEFERRABLE INITIALLY DEFERRED)`);

const paymentsTo = (payee) => ask('SELECT amount FROM payments WHERE payee = $1', [payee]);
const pay = {
  run: ({ target, params }) => ({
    text: 'INSERT INTO payments VALUES ($1, $2) RETURNING amount',
    values: [target, params.amount],
  }),
  rollback: ({ target }) => ({
    text: 'DELETE FROM payments WHERE payee = $1',
    values: [target],
    rowCount: 1,
  }),
};
const newCall = (more = {}) =>
  callOf({
    target: unique("o'payee"),
    params: { amount: 5 },
    idempotencyKey: unique('key'),
    ...more,
  });
const PAID = { rowCount: 1, rows: [{ amount: 5 }] };

/** The real pool, with `around` standing between an action and its COMMIT. */
function withCommit(around): any {
  return {
    query: (query) => pool.query(query),
    async connect() {
      const client = await pool.connect();
      let hasWritten = false;
      const query = (given) => {
        hasWritten ||= given.text.includes('payments');
        const send = () => client.query(given);
        return hasWritten && given.text === 'COMMIT' ? around(send, client) : send();
      };
      return {
        query,
        release: client.release,
        on: client.on.bind(client),
        off: client.off.bind(client),
      };
    },
  };
}

const losingAnswers = withCommit(async (send) => {
  await send();
  throw new Error('Connection terminated unexpectedly');
});

const sessions = (condition) =>
  ask(`SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND ${condition}`);

test('calls at the same moment have one effect, also when the table does not exist yet', async () => {
  const table = newName();
  const call = newCall();
  const calls = Array.from({ length: 8 }, () => postgres({ pool, table }).action(pay).run(call));
  expect(await Promise.all(calls)).toEqual(Array(8).fill(PAID));
  expect(await paymentsTo(call.target)).toHaveLength(1);
  expect(await ask(`SELECT key FROM ${table}`)).toEqual([{ key: call.idempotencyKey }]);
});

test('a look-up that finds nothing leaves the key free', async () => {
  const action: any = postgres({ pool }).action(pay);
  const call = newCall();
  expect(await action.lookup(call)).toBeUndefined();
  expect(await action.run(call)).toEqual(PAID);
  expect(await action.lookup(call)).toEqual(PAID);
});

test('a look-up waits for a commit that is under way', async () => {
  const latch = new Latch();
  const held = withCommit((send) => latch.wait().then(send));
  const action: any = postgres({ pool: held }).action(pay);
  const call = newCall();
  const running = action.run(call);
  await latch.reached;
  const looking = action.lookup(call);
  await eventually(async () =>
    expect(await sessions("wait_event = 'transactionid'")).toHaveLength(1),
  );
  latch.open();
  expect(await Promise.all([running, looking])).toEqual([PAID, PAID]);
});

test("a commit's lost answer is unknown, and a repeat gives the first result", async () => {
  const action = postgres({ pool: losingAnswers }).action(pay);
  const call = newCall();
  expect(await endOf(action.run(call))).toBe('unknown');
  expect(await action.run(call)).toEqual(PAID);
  expect(await paymentsTo(call.target)).toHaveLength(1);
});

test('a connection that is ended at the commit is unknown, and the look-up settles it', async () => {
  const ended = withCommit(async (send, client) => {
    await ask('SELECT pg_terminate_backend($1, 60000)', [client.processID]);
    return send();
  });
  const action: any = postgres({ pool: ended }).action(pay);
  const call = newCall();
  expect(await endOf(action.run(call))).toBe('unknown');
  expect(await action.lookup(call)).toBeUndefined();
});

test.each([
  ['a broken constraint', { text: "INSERT INTO payments VALUES ('nobody', -1)" }],
  ['a deferred constraint', { text: 'INSERT INTO seats VALUES (1), (1)' }],
  ['another row count', { text: "INSERT INTO payments VALUES ('nobody', 1)", rowCount: 2 }],
  ['a second statement', { text: "INSERT INTO payments VALUES ('nobody', 1); COMMIT" }],
  [
    'a huge result',
    { text: "INSERT INTO payments VALUES ('nobody', 1) RETURNING repeat('x', 300000)" },
  ],
])('%s is refused, and nothing commits', async (_, statement) => {
  const action: any = postgres({ pool }).action({ run: () => statement });
  const call = newCall();
  expect(await endOf(action.run(call))).toBe('refused');
  expect(await action.lookup(call)).toBeUndefined();
  expect(await paymentsTo('nobody')).toEqual([]);
  expect(pool.idleCount).toBe(pool.totalCount);
});

test('an abort is a refusal, and stops the statement on the server', async () => {
  const controller = new AbortController();
  const action = postgres({ pool }).action({ run: () => ({ text: 'SELECT pg_sleep(170)' }) });
  const end = endOf(action.run(newCall({ signal: controller.signal })));
  await eventually(async () => expect(await sessions("wait_event = 'PgSleep'")).toHaveLength(1));
  controller.abort();
  expect(await end).toBe('refused');
  await eventually(async () => expect(await sessions("wait_event = 'PgSleep'")).toEqual([]));
});

test('an abort while the pool is full is a refusal, and keeps no connection', async () => {
  const small = new pg.Pool({ connectionString: url, max: 1 });
  const taken = await small.connect();
  const controller = new AbortController();
  const end = endOf(
    postgres({ pool: small })
      .action(pay)
      .run(newCall({ signal: controller.signal })),
  );
  controller.abort();
  expect(await end).toBe('refused');
  taken.release();
  await eventually(() => expect(small.idleCount).toBe(1));
  await small.end();
});

test('a role that may not create uses a table that is there', async () => {
  const [role, schema] = [newName(), newName()];
  await ask(`CREATE ROLE ${role}; CREATE SCHEMA ${schema};
    CREATE TABLE ${schema}.effects (key text PRIMARY KEY, result json);
    GRANT USAGE ON SCHEMA ${schema} TO ${role};
    GRANT SELECT, INSERT, UPDATE ON ${schema}.effects, payments TO ${role}`);
  const limited = new pg.Pool({ connectionString: url, options: `-c role=${role}` });
  const action = postgres({ pool: limited, table: `${schema}.effects` }).action(pay);
  expect(await action.run(newCall())).toEqual(PAID);
  await limited.end();
});

test('a fetcher gives rows, and cannot write', async () => {
  const { fetcher } = postgres({ pool });
  expect(await fetcher(() => ({ text: 'SELECT $1::int AS one', values: [1] }))(callOf())).toEqual([
    { one: 1 },
  ]);
  await expect(fetcher(() => ({ text: 'DELETE FROM seats' }))(callOf())).rejects.toThrow(
    'read-only',
  );
});

test('the name of the table is only a name', () => {
  expect(() => postgres({ pool, table: 'a"; DROP TABLE payments' })).toThrow('schema.name');
});

function paying(scene) {
  const database = postgres({ pool: losingAnswers });
  const read = database.reader(() => ({
    text: 'SELECT amount FROM payments WHERE payee = $1',
    values: [scene.name],
  }));
  const verifier = () => readAfterWrite({ read, expect: [{ amount: 5 }] });
  return decisionOf({ action: database.action(pay), verifier }, scene.name, { amount: 5 });
}

scenario('an episode whose commit goes unanswered pays once', paying, async (it) => {
  const { outcome, receipt } = await it.run();
  expect(outcome).toBe('verified');
  expect(receipt.body.effects).toMatchObject([{ lookedUp: true, result: PAID }]);
  expect(await paymentsTo(it.name)).toHaveLength(1);
});

scenario('a rollback whose commit goes unanswered is looked up too', paying, async (it) => {
  expect((await it.run({ amount: 0 })).outcome).toBe('rolled_back');
  expect(await paymentsTo(it.name)).toEqual([]);
});
