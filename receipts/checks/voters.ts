import { z } from 'zod';
import { CountersignError } from '../../contracts/errors.js';
import type { Header, Receipt } from '../../contracts/schemas/receipt.js';
import type { Vote } from '../../contracts/vote.js';
import type { Evidence } from './evidence.js';
import type { Trust } from './trust.js';

export const rolesSchema = z.custom<string[]>(
  (roles) => Array.isArray(roles) && roles.every((role) => typeof role === 'string'),
  'must be a list of role names',
);

const EVENTS = ['created', 'roles_changed', 'revoked'] as const;

const principalSchema = z.object({
  id: z.string(),
  publicKey: z.string(),
  roles: rolesSchema,
});

/** What the log says about someone who may vote. */
export interface PrincipalRecord extends z.infer<typeof principalSchema> {
  event: (typeof EVENTS)[number];
  header: Pick<Header, 'index' | 'sealedAt'>;
}

function refuse(message: string): Error {
  return new CountersignError('RECEIPT_INVALID', message);
}

/** Nothing for an event that has no bearing on votes. Throws if the entry is malformed. */
export function recordOf({ header, body }: Receipt): PrincipalRecord | undefined {
  const { index, sealedAt } = header;
  const event = EVENTS.find((each) => each === body.event);
  if (event === undefined || body.principal === undefined) {
    return undefined;
  }
  const principal = principalSchema.safeParse(body.principal);
  if (!principal.success) {
    throw refuse(`The principal entry ${index} is malformed.`);
  }
  return { ...principal.data, event, header: { index, sealedAt } };
}

function checkRecord(entry: Receipt, evidence: Evidence, trust: Trust): void {
  const damage = evidence.damage.get(entry);
  if (damage !== undefined) {
    throw refuse(damage);
  }
  // An entry may be older than the key that the auditor pinned. A trusted checkpoint then vouches for it.
  const doubt = trust.doubtEntrySigner(entry);
  if (doubt !== undefined && trust.doubtCheckpointSigner(entry) !== undefined) {
    throw refuse(`The principal entry ${entry.header.index} is not trusted. ${doubt}`);
  }
}

/** The principal entries in `proof.keys`. Throws if one does not verify. */
export function readPrincipals(evidence: Evidence, trust: Trust): PrincipalRecord[] {
  return evidence.supporting
    .filter(({ header }) => header.kind === 'principal')
    .flatMap((entry) => {
      checkRecord(entry, evidence, trust);
      return recordOf(entry) ?? [];
    });
}

/** How a vote contradicts its voter's records, completing a sentence about the vote. */
export function findVoterFault(
  vote: Pick<Vote, 'voter' | 'publicKey' | 'at'>,
  records: PrincipalRecord[],
  sealedIndex: number,
): string | undefined {
  // Where the server signs for someone, it does so with a key that is enrolled for them alone.
  const held = records.filter(({ publicKey }) => publicKey === vote.publicKey);
  if (held.length === 0) {
    return 'is signed with a key that the log does not give that voter';
  }
  if (!held.some(({ roles }) => vote.voter.roles.every((role) => roles.includes(role)))) {
    return 'claims a role that the log does not give that voter';
  }
  if (held.every(({ event, header }) => event !== 'revoked' && header.index > sealedIndex)) {
    return 'is older than its voter';
  }
  const wasRevoked = held.some(
    ({ event, header }) =>
      event === 'revoked' &&
      header.index < sealedIndex &&
      Date.parse(header.sealedAt) < Date.parse(vote.at),
  );
  return wasRevoked ? 'was cast after its voter was revoked' : undefined;
}
