import { readFileSync } from 'node:fs';
import type { TLSConfig } from '@temporalio/client';
import { CountersignError, messageOf } from '../contracts/errors.js';
import { DEFAULT_TASK_QUEUE } from '../contracts/protocol.js';

/** Where Temporal is. Whatever is left out comes from Temporal's usual environment variables. */
export interface TemporalOptions {
  /** `TEMPORAL_ADDRESS`, or `127.0.0.1:7233`. */
  address?: string;
  /** `TEMPORAL_NAMESPACE`, or `default`. */
  namespace?: string;
  /** `TEMPORAL_API_KEY`. It turns TLS on. */
  apiKey?: string;
  /** `TEMPORAL_TLS` and the `TEMPORAL_TLS_…` variables. */
  tls?: TLSConfig | boolean;
  /** `COUNTERSIGN_TASK_QUEUE`, or `countersign`. */
  taskQueue?: string;
  /** `COUNTERSIGN_HISTORY_KEY`: keys in base64, with commas. The first encrypts, and all decrypt. */
  historyKey?: string;
  /** In place of `process.env`. */
  env?: NodeJS.ProcessEnv;
}

export interface TemporalSettings {
  connection: { address: string; apiKey?: string; tls: TLSConfig | boolean };
  namespace: string;
  taskQueue: string;
  /** Empty where histories are not encrypted. */
  historyKeys: Buffer[];
}

const MAX_HISTORY_KEYS = 20;

function invalid(message: string): CountersignError {
  return new CountersignError('CONFIG_INVALID', message);
}

function readPem(env: NodeJS.ProcessEnv, name: string): Buffer | undefined {
  const data = env[`${name}_DATA`];
  const path = env[`${name}_PATH`];
  if (data && path) {
    throw invalid(`Set ${name}_DATA or ${name}_PATH, not both.`);
  }
  try {
    return path ? readFileSync(path) : (data && Buffer.from(data)) || undefined;
  } catch (error) {
    throw invalid(`${name}_PATH cannot be read: ${messageOf(error)}`);
  }
}

function readSwitch(value: string | undefined): boolean | undefined {
  if (!value) {
    return undefined;
  }
  if (!/^(true|false|1|0)$/i.test(value)) {
    throw invalid('TEMPORAL_TLS must be true or false.');
  }
  return /^(true|1)$/i.test(value);
}

function readTls(env: NodeJS.ProcessEnv, hasApiKey: boolean): TLSConfig | boolean {
  const crt = readPem(env, 'TEMPORAL_TLS_CLIENT_CERT');
  const key = readPem(env, 'TEMPORAL_TLS_CLIENT_KEY');
  if (!crt !== !key) {
    throw invalid('mTLS needs both TEMPORAL_TLS_CLIENT_CERT_… and TEMPORAL_TLS_CLIENT_KEY_….');
  }
  const config = {
    clientCertPair: crt && key && { crt, key },
    serverRootCACertificate: readPem(env, 'TEMPORAL_TLS_SERVER_CA_CERT'),
    serverNameOverride: env.TEMPORAL_TLS_SERVER_NAME || undefined,
  };
  const isImplied = hasApiKey || Object.values(config).some((value) => value !== undefined);
  return (readSwitch(env.TEMPORAL_TLS) ?? isImplied) && config;
}

export function readHistoryKeys({ historyKey, env = process.env }: TemporalOptions): Buffer[] {
  const list = historyKey ?? env.COUNTERSIGN_HISTORY_KEY;
  const keys = list ? list.split(',').map((key) => key.trim()) : [];
  if (!keys.every((key) => /^[A-Za-z0-9+/]{43}=$/.test(key))) {
    throw invalid(
      'COUNTERSIGN_HISTORY_KEY must be 32 bytes in base64, or several such keys with commas. Make one with: openssl rand -base64 32',
    );
  }
  if (keys.length > MAX_HISTORY_KEYS) {
    throw invalid(`COUNTERSIGN_HISTORY_KEY holds at most ${MAX_HISTORY_KEYS} keys.`);
  }
  return keys.map((key) => Buffer.from(key, 'base64'));
}

export function temporalSettings(options: TemporalOptions): TemporalSettings {
  const env = options.env ?? process.env;
  const apiKey = options.apiKey ?? (env.TEMPORAL_API_KEY?.trim() || undefined);
  return {
    connection: {
      address: options.address ?? (env.TEMPORAL_ADDRESS || '127.0.0.1:7233'),
      apiKey,
      tls: options.tls ?? readTls(env, apiKey !== undefined),
    },
    namespace: options.namespace ?? (env.TEMPORAL_NAMESPACE || 'default'),
    taskQueue: options.taskQueue ?? (env.COUNTERSIGN_TASK_QUEUE || DEFAULT_TASK_QUEUE),
    historyKeys: readHistoryKeys(options),
  };
}
