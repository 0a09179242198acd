import { isPlainObject } from '../../contracts/json.js';

export const CREDENTIAL_HEADER =
  /auth|cookie|credential|jwt|key|pass|secret|session|signature|token/i;
const PUBLIC_HEADER = /^(accept(-.*)?|content-.*|prefer|user-agent|.*-version)$/;
/** Shorter text turns up in replies by chance. */
const MIN_SECRET_LENGTH = 6;

/** A service may echo a credential without its scheme or name, or decoded from `Basic`. */
function partsOf(value: string): string[] {
  const credentials = value.replace(/^[a-z]+ +/i, '');
  const named = credentials.split(/[,;] */).map((pair) => pair.replace(/^[^=]*=|"/g, ''));
  if (!/^basic /i.test(value)) {
    return [credentials, ...named];
  }
  const [user = '', ...password] = Buffer.from(credentials, 'base64').toString().split(':');
  const secret = password.join(':');
  // With a password such as "X", the key is in the place of the user.
  return [credentials, secret.length < MIN_SECRET_LENGTH ? user : secret];
}

export interface Secrets {
  /** Taken out of every reply. No more is, because rules and verifiers must see data as it is. */
  known: string[];
  /** Taken out of failures, where too much does no harm. */
  suspected: string[];
}

export function secretsOf(headers: Headers, others: string[] = []): Secrets {
  const from = (isSecret: (name: string) => boolean): string[] => [
    ...others,
    ...[...headers].flatMap(([name, value]) => (isSecret(name) ? partsOf(value) : [])),
  ];
  return {
    known: from((name) => CREDENTIAL_HEADER.test(name)),
    suspected: from((name) => !PUBLIC_HEADER.test(name)),
  };
}

/** Takes the secrets out of every text in a JSON value, names of members included. */
export function redact<Value>(root: Value, secrets: string[]): Value {
  const forms = secrets
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .flatMap((secret) => [
      secret,
      encodeURIComponent(secret),
      JSON.stringify(secret).slice(1, -1),
      Buffer.from(secret).toString('base64url'),
      Buffer.from(secret).toString('base64'),
    ])
    .sort((one, other) => other.length - one.length);

  function visit(value: unknown): unknown {
    if (typeof value === 'string') {
      return forms.reduce((text, form) => text.replaceAll(form, '[redacted]'), value);
    }
    if (Array.isArray(value)) {
      return value.map(visit);
    }
    return isPlainObject(value)
      ? Object.fromEntries(
          Object.entries(value).map((member) => member.map(visit) as [string, unknown]),
        )
      : value;
  }

  return visit(root) as Value;
}
