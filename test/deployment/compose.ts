import { readFileSync } from 'node:fs';
import { parse } from 'yaml';

export const COMPOSE_TEXT = readFileSync('docker-compose.yml', 'utf8');
export const DOCKERFILE = readFileSync('Dockerfile', 'utf8');

export const SECRETS = {
  COUNTERSIGN_MASTER_KEY: Buffer.alloc(32, 7).toString('base64'),
  COUNTERSIGN_HISTORY_KEY: Buffer.alloc(32, 8).toString('base64'),
  POSTGRES_PASSWORD: 'for-the-superuser',
  COUNTERSIGN_DB_PASSWORD: 'for-countersign',
  TEMPORAL_DB_PASSWORD: 'for-temporal',
};

/** Knows `${NAME:-default}`, with one more in the default, and `${NAME:?message}`, and refuses any other use of `$`. */
function interpolate(text: string, variables: Record<string, string | undefined>) {
  return text.replace(
    /\$(?:\{(\w+):([-?])((?:\$\{[^}]*\}|[^}])*)\})?/g,
    (_, name, operator, rest) => {
      if (!name) {
        throw new Error(`Neither a default nor a requirement: ${text}`);
      }
      if (!variables[name] && operator === '?') {
        throw new Error(`${name} is required: ${rest}`);
      }
      return variables[name] || interpolate(rest, variables);
    },
  );
}

/** The services, as Compose reads them with these variables in `.env`. */
export function readServices(variables: Record<string, string | undefined> = SECRETS) {
  const revive = (_, value) => (typeof value === 'string' ? interpolate(value, variables) : value);
  return parse(COMPOSE_TEXT, revive, { merge: true }).services as Record<string, any>;
}
