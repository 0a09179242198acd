import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import {
  defaultFailureConverter,
  type DataConverter,
  type LoadedDataConverter,
} from '@temporalio/common';
import { failureConverter } from '../workflows/failure-converter.js';
import { payloadConverter } from '../workflows/strict-converter.js';
import { HistoryCodec, type LockedListener } from './history-codec.js';
import { readHistoryKeys, type TemporalOptions } from './temporal-settings.js';

function compiled(name: string): string {
  const root = dirname(createRequire(import.meta.url).resolve('#package'));
  return join(root, 'dist/workflows', name);
}

/** It names no file, so that backend code with the client in it can be bundled. */
export function clientConverter(keys: Buffer[]): LoadedDataConverter {
  return {
    payloadConverter,
    failureConverter: keys.length > 0 ? failureConverter : defaultFailureConverter,
    payloadCodecs: [new HistoryCodec(keys)],
  };
}

/** A worker takes its converters only as files. */
export function workerConverter(keys: Buffer[], onLocked?: LockedListener): DataConverter {
  return {
    payloadConverterPath: compiled('strict-converter.js'),
    failureConverterPath: keys.length > 0 ? compiled('failure-converter.js') : undefined,
    payloadCodecs: [new HistoryCodec(keys, onLocked)],
  };
}

/** The `dataConverter` for your own Temporal workers and clients, and for replaying histories. */
export function createDataConverter(
  options: Pick<TemporalOptions, 'historyKey' | 'env'> = {},
): DataConverter {
  return workerConverter(readHistoryKeys(options));
}
