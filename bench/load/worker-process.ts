/** A worker by itself, which reports its memory whenever it is asked. */
import { createWorker } from 'countersign/worker';
import { pino } from 'pino';
import { benchConfig } from '../decisions.js';
import { rounded } from '../statistics.js';

export interface Memory {
  residentMiB: number;
  /** Of the main thread, after a collection. */
  heapMiB: number;
}

const [dir = '', taskQueue] = process.argv.slice(2);
const worker = await createWorker({
  ...(await benchConfig(dir)),
  taskQueue,
  logger: pino({ level: 'silent' }),
});
process.on('message', () => {
  globalThis.gc?.();
  const { rss, heapUsed } = process.memoryUsage();
  const memory: Memory = {
    residentMiB: rounded(rss / 2 ** 20),
    heapMiB: rounded(heapUsed / 2 ** 20),
  };
  process.send?.(memory);
});
process.on('disconnect', () => void worker.stop());
process.send?.('ready');
await worker.run();
