import { z } from 'zod';
import { longDuration } from './durations.js';
import { identifier, storableName, storableText } from './fields.js';

export const KEY_STATES = [
  'pre-active',
  'active',
  'deactivated',
  'compromised',
  'destroyed',
] as const;
export type KeyState = (typeof KEY_STATES)[number];

/** Postgres holds to the same, in `check_key_change`. */
export const NEXT_STATES: Record<KeyState, readonly KeyState[]> = {
  'pre-active': ['active', 'compromised', 'destroyed'],
  active: ['deactivated', 'compromised'],
  deactivated: ['compromised', 'destroyed'],
  compromised: ['destroyed'],
  destroyed: [],
};

export const KEY_PURPOSES = ['sign', 'encrypt', 'wrap'] as const;

export const KEY_LIMITS = {
  messageBytes: 256 * 1024,
  dataKeyBytes: 4096,
  contextMembers: 50,
  pemLength: 16 * 1024,
  namedKeys: 10_000,
  namedKeysOfOwner: 200,
  generations: 10_000,
  minAgeMs: 3_600_000,
} as const;

/** Signs with a key that Countersign never sees, such as one in a KMS. */
export interface ExternalSigner {
  /** The Ed25519 public key, as PEM or as the text of a JWK. */
  publicKey: string;
  /** Whose log it may sign. `default` unless set. */
  tenant?: string;
  /** Gives the 64 bytes of a pure Ed25519 signature. `signal` aborts after 5 seconds. */
  sign(message: Uint8Array, options: { signal: AbortSignal }): Promise<Uint8Array> | Uint8Array;
}

const generationSchema = z.object({
  id: z.string(),
  state: z.enum(KEY_STATES),
  publicKey: z.string().optional().describe('Ed25519, in base64. A symmetric key has none.'),
  external: z.boolean().describe('A signer holds it.'),
  createdAt: z.string(),
  activatedAt: z.string().optional(),
  compromisedAt: z.string().optional(),
});
export type KeyGeneration = z.infer<typeof generationSchema>;

export const keySeriesSchema = z.object({
  name: z.string().describe("Empty for the log's key."),
  purpose: z.enum(['log', ...KEY_PURPOSES]),
  owner: z.string().optional(),
  roles: z.array(z.string()).describe('Their holders may use it too.'),
  rotateAfterMs: z.int().optional(),
  generations: z.array(generationSchema).describe('The oldest first.'),
});
/** One key, through all its generations. */
export type KeySeries = z.infer<typeof keySeriesSchema>;

const pem = z
  .string()
  .max(KEY_LIMITS.pemLength)
  .describe('An Ed25519 private key or, for the log, the public key of a configured signer.');

export const keyChangeSchema = z.strictObject({ reason: storableText.optional() });

export const newGenerationSchema = keyChangeSchema.extend({ pem: pem.optional() });

export const successionSchema = newGenerationSchema.extend({
  to: storableName.optional().describe('The id of a pre-active key. The oldest, unless set.'),
});

/** Kept as written, so that parsing twice does no harm. */
const keyAge = z
  .string()
  .refine(
    (written) => (longDuration.safeParse(written).data ?? 0) >= KEY_LIMITS.minAgeMs,
    'must be a duration from 1h to 100y, such as 90d',
  );

export const keyScheduleSchema = z.strictObject({
  rotateAfter: keyAge.nullable().describe('Such as `90d`. With null it rotates only by hand.'),
});

export const newNamedKeySchema = z.strictObject({
  name: identifier,
  purpose: z.enum(KEY_PURPOSES),
  roles: z.array(storableName.max(200)).max(100).default([]),
  rotateAfter: keyAge.optional(),
  pem: pem.optional(),
});

function bytes(least: number, most: number): z.ZodType<string, string> {
  const size = (base64: string): number => Math.floor((base64.replace(/=+$/, '').length * 3) / 4);
  return z
    .base64('must be base64')
    .refine(
      (base64) => size(base64) >= least && size(base64) <= most,
      `must hold from ${least} to ${most} bytes`,
    );
}

const message = bytes(0, KEY_LIMITS.messageBytes);
const output = z.string().max(2 * KEY_LIMITS.messageBytes);
const context = z
  .record(identifier, storableName)
  .refine(
    (members) => Object.keys(members).length <= KEY_LIMITS.contextMembers,
    `must have at most ${KEY_LIMITS.contextMembers} members`,
  )
  .default({})
  .describe('It is not stored. The same must be given to get the contents back.');

const keyId = z.string();
const trusted = z.boolean().describe('False once the key is known to be compromised.');
const entry = z.string().describe('The id of the entry that records this use.');

/** What each use of a named key needs, takes and gives. Bytes are base64. */
export const KEY_USES = {
  sign: {
    purpose: 'sign',
    input: z.strictObject({ message }),
    output: z.object({ signature: z.string(), keyId, entry }),
  },
  verify: {
    purpose: 'sign',
    input: z.strictObject({ message, signature: output }),
    output: z.object({ valid: z.boolean(), trusted, keyId: keyId.optional(), entry }),
  },
  encrypt: {
    purpose: 'encrypt',
    input: z.strictObject({ plaintext: message, context }),
    output: z.object({ ciphertext: z.string(), keyId, entry }),
  },
  decrypt: {
    purpose: 'encrypt',
    input: z.strictObject({ ciphertext: output, context }),
    output: z.object({ plaintext: z.string(), trusted, keyId, entry }),
  },
  wrap: {
    purpose: 'wrap',
    input: z.strictObject({
      dataKey: bytes(16, KEY_LIMITS.dataKeyBytes).optional().describe('32 new bytes, unless set.'),
      context,
    }),
    output: z.object({ dataKey: z.string(), wrapped: z.string(), keyId, entry }),
  },
  unwrap: {
    purpose: 'wrap',
    input: z.strictObject({ wrapped: output, context }),
    output: z.object({ dataKey: z.string(), trusted, keyId, entry }),
  },
} as const;

export type KeyUse = keyof typeof KEY_USES;
export type KeyUseInput<Use extends KeyUse> = z.input<(typeof KEY_USES)[Use]['input']>;
export type KeyUseOutput<Use extends KeyUse> = z.output<(typeof KEY_USES)[Use]['output']>;
