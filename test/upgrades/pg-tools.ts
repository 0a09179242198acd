import { execFile, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

const FOLDER = process.env.COUNTERSIGN_PG_TOOLS ?? '';

/** The embedded Postgres comes without them, and an older `pg_dump` refuses a newer server. */
export const hasPgTools =
  Number(/ (\d+)\./.exec(spawnSync(join(FOLDER, 'pg_dump'), ['-V']).stdout?.toString())?.[1]) >= 18;

export const pgToolsPath = [FOLDER, process.env.PATH].filter(Boolean).join(':');

export const shell = (script, env, cwd?) =>
  promisify(execFile)('sh', ['-ec', script], {
    cwd,
    env: { PATH: pgToolsPath, ...env },
    maxBuffer: 2 ** 28,
  });
