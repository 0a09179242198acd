import { randomBytes } from 'node:crypto';
import { ActionRefused } from 'countersign';
import type { Pool } from 'pg';

const SCHEMA = `
  CREATE SCHEMA IF NOT EXISTS shop;
  CREATE TABLE IF NOT EXISTS shop.orders (
    id text PRIMARY KEY,
    category text NOT NULL,
    total numeric(12, 2) NOT NULL
  );
  CREATE TABLE IF NOT EXISTS shop.restocking_fees (category text PRIMARY KEY, share numeric NOT NULL);
  INSERT INTO shop.restocking_fees VALUES ('furniture', 0.1) ON CONFLICT DO NOTHING;
  -- Money in is positive, money out negative. A line is never changed: another one reverses it.
  CREATE TABLE IF NOT EXISTS shop.ledger (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    order_id text NOT NULL REFERENCES shop.orders,
    kind text NOT NULL CHECK (kind IN ('payment', 'refund', 'reversal', 'chargeback')),
    amount numeric(12, 2) NOT NULL,
    idempotency_key text UNIQUE
  )`;

export interface Order {
  category: string;
  total: number;
  refunded: number;
  /** All that the shop holds for the order, after refunds and chargebacks. */
  balance: number;
}

export interface LedgerLine {
  id: number;
  amount: number;
}

/** A small shop's books. It knows nothing of Countersign but the error that promises "no effect". */
export class Shop {
  readonly #pool: Pool;

  constructor(pool: Pool) {
    this.#pool = pool;
  }

  async createTables(): Promise<void> {
    await this.#pool.query(SCHEMA);
  }

  async sell(total: number, category = 'books'): Promise<string> {
    const id = `order-${randomBytes(4).toString('hex')}`;
    await this.#pool.query('INSERT INTO shop.orders VALUES ($1, $2, $3)', [id, category, total]);
    await this.book(id, 'payment', total, `payment-${id}`);
    return id;
  }

  async order(id: string): Promise<Order | undefined> {
    const { rows } = await this.#pool.query<Order>(
      `SELECT category, total::float8, sum(amount)::float8 AS balance,
         coalesce(-sum(amount) FILTER (WHERE kind IN ('refund', 'reversal')), 0)::float8 AS refunded
       FROM shop.orders JOIN shop.ledger ON order_id = orders.id WHERE orders.id = $1 GROUP BY orders.id`,
      [id],
    );
    return rows[0];
  }

  async restockingFee(category: string): Promise<number> {
    const { rows } = await this.#pool.query<{ share: number }>(
      'SELECT share::float8 FROM shop.restocking_fees WHERE category = $1',
      [category],
    );
    return rows[0]?.share ?? 0;
  }

  /** Booking twice with one key books once. */
  async book(orderId: string, kind: string, amount: number, key: string): Promise<LedgerLine> {
    await this.#pool.query(
      `INSERT INTO shop.ledger (order_id, kind, amount, idempotency_key)
       SELECT id, $2, $3, $4 FROM shop.orders WHERE id = $1 ON CONFLICT DO NOTHING`,
      [orderId, kind, amount, key],
    );
    const line = await this.findLine(key);
    if (line === undefined) {
      throw new ActionRefused('There is no such order.');
    }
    return line;
  }

  async findLine(key: string): Promise<LedgerLine | undefined> {
    const { rows } = await this.#pool.query<LedgerLine>(
      'SELECT id, amount::float8 FROM shop.ledger WHERE idempotency_key = $1',
      [key],
    );
    return rows[0];
  }
}
