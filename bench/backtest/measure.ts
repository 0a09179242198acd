import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { Rig } from '../rig.js';
import { BenchStore } from '../store.js';
import type { BacktestFigures } from './process.js';

const PROCESS = fileURLToPath(new URL('process.js', import.meta.url));

/** At a tenth of `size`, and at `size`. */
export async function measureBacktest(rig: Rig, size: number): Promise<BacktestFigures[]> {
  const store = await BenchStore.open(rig, 'backtest');
  const figures: BacktestFigures[] = [];
  try {
    for (const added of [0.1 * size, 0.9 * size]) {
      await store.fill(Math.round(added));
      const { stdout } = await promisify(execFile)(process.execPath, [
        PROCESS,
        JSON.stringify(store.place),
      ]);
      figures.push(JSON.parse(stdout) as BacktestFigures);
    }
    return figures;
  } finally {
    await store.close();
  }
}
