// The target, in a process of its own: no fault touches it, so its record is the truth.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { LOOPBACK } from '../../cli/dev/ports.js';
import { Ledger, type Order } from './ledger.js';

const STATUS = { ok: 200, refused: 409, error: 500 };

const ledger = new Ledger();
const fetched = new Set<string>();
let ordersInHand = 0;

async function takeOrder(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const order = (await json(request)) as Order;
  ordersInHand++;
  const reply = await ledger.take(order).finally(() => ordersInHand--);
  if (reply === 'none') {
    response.destroy();
  } else {
    response.writeHead(STATUS[reply]).end('{}');
  }
}

function read(path: string): unknown {
  const [, topic, key = ''] = path.split('/');
  switch (topic) {
    case 'accounts':
      fetched.add(key);
      return { open: true };
    case 'jobs':
      return { wasFetched: fetched.has(key), calls: ledger.callsFor(key) };
    case 'idle':
      return ordersInHand === 0;
    default:
      return ledger.calls;
  }
}

const server = createServer((request, response) => {
  if (request.method === 'POST') {
    // A worker may die in the middle of sending.
    takeOrder(request, response).catch(() => response.destroy());
  } else {
    response.end(JSON.stringify(read(request.url ?? '')));
  }
});
// Closing idle connections would lose calls that no seed asked for.
server.keepAliveTimeout = 0;
server.listen(0, LOOPBACK, () => {
  process.send?.(`http://${LOOPBACK}:${(server.address() as AddressInfo).port}`);
});
