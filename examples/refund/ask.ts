// Backend code: sells an order and asks for a refund of it, on the stack that `npm start` keeps up.
// Usage: node dist/examples/refund/ask.js AMOUNT
import { connect, CountersignError } from 'countersign/client';
import pg from 'pg';
import { findRunningStack } from '../../cli/dev/stack.js';
import type { ExampleConfig } from '../config.js';
import { Shop } from './shop.js';

const stack = await findRunningStack('.countersign');
if (stack === undefined) {
  console.error('No stack is running in this folder. Run "npm start" in another terminal first.');
  process.exit(2);
}

const pool = new pg.Pool({ connectionString: stack.database });
const orderId = await new Shop(pool).sell(1000);
await pool.end();

const client = await connect<ExampleConfig>({ address: stack.temporal });
try {
  const input = { orderId, amount: Number(process.argv[2] ?? 25) };
  const episode = await client.start({ decision: 'refund', key: orderId, input });
  const status = await episode.settled();
  const { reasons } = status.state === 'sealed' ? status : status.approval;
  console.log(
    `${episode.id}: ${status.state === 'sealed' ? status.outcome : 'waiting for people'}`,
  );
  reasons.forEach(({ code, message }) => console.log(`  ${code}: ${message}`));
} catch (error) {
  console.error(error instanceof CountersignError ? error.message : error);
  process.exitCode = 1;
} finally {
  await client.close();
}
