import { ActionRefused, messageOf } from '../../contracts/errors.js';
import type {
  ActionCall,
  ActionHandler,
  Call,
  RollbackCall,
  Untyped,
  VerifyCall,
} from '../../contracts/handlers.js';
import type { Json } from '../../contracts/json.js';
import { LIMITS } from '../../contracts/limits.js';
import { recordable } from '../../contracts/recordable.js';
import type { Fetching } from '../fetching.js';
import type { Timing } from '../timing.js';
import { Ledger } from './ledger.js';
import { inTransaction, type Ask, type PostgresPool, type Rows } from './session.js';

/** A deferred constraint, a serialisation failure or a deadlock: the commit was turned down. */
const REFUSED_COMMIT = /^(23...|4000[012]|40P01)$/;

export interface PostgresOptions {
  pool: PostgresPool;
  /** Holds the idempotency records. `countersign_effects` unless set. */
  table?: string;
}

export interface PostgresStatement {
  /** One statement. Whatever comes from a request or a plan goes in `values`. */
  text: string;
  values?: unknown[];
  /** How many rows it must change, or a query must give. With any other number nothing commits. */
  rowCount?: number;
}

type Describe<Given> = (call: Given) => PostgresStatement;

export interface PostgresAction<Input = Untyped, Context = Untyped> extends Timing {
  run: Describe<ActionCall<Input, Context>>;
  rollback?: Describe<RollbackCall<Input, Context>>;
}

export interface PostgresConnector {
  fetcher<Input = Untyped>(describe: Describe<Call<Input>>): Fetching<Input, Untyped[]>;
  /** The `read` of `readAfterWrite`. */
  reader<Input = Untyped, Context = Untyped>(
    describe: Describe<VerifyCall<Input, Context>>,
  ): (call: VerifyCall<Input, Context>) => Promise<Untyped[]>;
  action<Input = Untyped, Context = Untyped>(
    action: PostgresAction<Input, Context>,
  ): ActionHandler<Input, Context>;
}

async function execute(ask: Ask, statement: PostgresStatement): Promise<Rows> {
  const { rowCount, rows } = await ask(statement.text, statement.values);
  if (statement.rowCount !== undefined && rowCount !== statement.rowCount) {
    throw new Error(`The statement's row count is ${rowCount}, and must be ${statement.rowCount}.`);
  }
  return { rowCount, rows };
}

function resultOf(rows: Rows): Json {
  const result = recordable(rows, LIMITS.resultBytes);
  if (result === undefined) {
    throw new Error(`The statement returned more than ${LIMITS.resultBytes / 1024} KiB.`);
  }
  return result;
}

function reading<Given extends Call>(
  pool: PostgresPool,
  describe: Describe<Given>,
): (call: Given) => Promise<Untyped[]> {
  return (call) =>
    inTransaction(pool, call.signal, async (ask) => {
      await ask('SET TRANSACTION READ ONLY');
      return (await execute(ask, describe(call))).rows as unknown[];
    });
}

function writing<Given extends ActionCall>(
  pool: PostgresPool,
  ledger: Ledger,
  describe: Describe<Given>,
): (call: Given) => Promise<Json> {
  return async (call) => {
    const { signal, idempotencyKey } = call;
    let hasAskedToCommit = false;
    try {
      await ledger.createIfMissing(pool, signal);
      return await inTransaction(pool, signal, async (ask) => {
        const earlier = await ledger.take(ask, idempotencyKey);
        if (earlier !== undefined) {
          return earlier;
        }
        const result = resultOf(await execute(ask, describe(call)));
        await ledger.record(ask, idempotencyKey, result);
        hasAskedToCommit = true;
        await ask('COMMIT');
        return result;
      });
    } catch (cause) {
      const code = String((cause as { code?: string } | undefined)?.code);
      throw hasAskedToCommit && !REFUSED_COMMIT.test(code)
        ? new Error(`The commit was not confirmed: ${messageOf(cause)}`, { cause })
        : new ActionRefused(messageOf(cause), { cause });
    }
  };
}

/** Fetchers, actions and readers on your own pool. An action happens exactly once for its key. */
export function postgres({
  pool,
  table = 'countersign_effects',
}: PostgresOptions): PostgresConnector {
  const ledger = new Ledger(table);

  async function lookup({ signal, idempotencyKey }: ActionCall): Promise<Json | undefined> {
    await ledger.createIfMissing(pool, signal);
    return inTransaction(pool, signal, (ask) => ledger.take(ask, idempotencyKey));
  }

  return {
    fetcher: (describe) => reading(pool, describe),
    reader: (describe) => reading(pool, describe),
    action: ({ run, rollback, ...timing }) => ({
      ...timing,
      idempotent: true,
      run: writing(pool, ledger, run),
      lookup,
      rollback: rollback && writing(pool, ledger, rollback),
      lookupRollback: rollback && lookup,
    }),
  };
}
