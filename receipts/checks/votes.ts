import { z } from 'zod';
import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { describeIssues } from '../../contracts/schemas/fields.js';
import { boundedList } from '../../contracts/schemas/receipt.js';
import { VOTE_ACTS } from '../../contracts/vote.js';
import { digestOfField } from '../fields.js';
import { quote } from '../json-text.js';
import { isVoteSigned, voteDigest } from '../votes.js';
import type { Evidence } from './evidence.js';
import { counted, fail, notChecked, pass, type Finding } from './finding.js';
import type { Trust } from './trust.js';
import { findVoterFault, readPrincipals, rolesSchema, type PrincipalRecord } from './voters.js';

/** Only what is checked. A vote lies inside a body field, where later releases may add members. */
const voteSchema = z.object({
  act: z.enum(VOTE_ACTS),
  round: z.int().min(0),
  policyHash: z.string(),
  field: z.string().optional(),
  fieldDigest: z.string(),
  digest: z.string(),
  voter: z.object({ id: z.string(), roles: rolesSchema }),
  signedBy: z.enum(['voter', 'server', 'nobody']),
  publicKey: z.string().optional(),
  signature: z.string().optional(),
  at: z.iso.datetime({ offset: true }),
});
type RecordedVote = z.infer<typeof voteSchema>;

const votesSchema = boundedList(voteSchema, RECEIPT_LIMITS.votes);

type Subject = Pick<Evidence, 'primitives' | 'receipt'>;

/** Each field is hashed once, however many votes sign it. */
function digestsOfSignedFields(evidence: Subject, votes: RecordedVote[]): Map<string, string> {
  const { primitives, receipt } = evidence;
  const names = new Set(votes.flatMap(({ field }) => field ?? []));
  return new Map([...names].map((name) => [name, digestOfField(primitives, receipt, name)]));
}

/** Completes a sentence about the vote. */
function findSigningFault(
  { primitives, receipt }: Subject,
  vote: RecordedVote,
  episode: string,
  fieldDigests: Map<string, string>,
): string | undefined {
  const { field, signedBy, publicKey = '', signature = '' } = vote;
  if (vote.digest !== voteDigest(primitives, { ...vote, log: receipt.header.log, episode })) {
    return 'is for another episode, round, policy or plan';
  }
  if (field !== undefined && fieldDigests.get(field) !== vote.fieldDigest) {
    return `is not for the ${quote(field)} of this receipt`;
  }
  if (signedBy === 'nobody') {
    return publicKey === '' && signature === ''
      ? undefined
      : 'is marked unsigned, yet has a signer';
  }
  return isVoteSigned(primitives, { ...vote, publicKey, signature })
    ? undefined
    : 'has no valid signature';
}

function summarise(votes: RecordedVote[], confirmed: number): Finding {
  const unsigned = votes.filter(({ signedBy }) => signedBy === 'nobody').length;
  const total = counted(votes.length, 'vote');
  if (unsigned > 0) {
    return notChecked(`${unsigned} of ${total} came unsigned, as signals that the policy trusts.`);
  }
  const delegated = votes.filter(({ signedBy }) => signedBy === 'server').length;
  const delegation = delegated > 0 ? ` The server signed ${delegated} on a voter's behalf.` : '';
  return pass(`${total} validly signed; principal entries confirm ${confirmed}.${delegation}`);
}

/** `recordsOf` gives what the log says of a voter, or nothing where that is not known. */
export function checkVotesAgainst(
  evidence: Subject,
  recordsOf: (voter: string) => PrincipalRecord[] | undefined,
): Finding {
  const { header, body, withheld } = evidence.receipt;
  if (Object.hasOwn(withheld, 'votes')) {
    return notChecked('The votes are withheld.');
  }
  const parsed = votesSchema.safeParse(body.votes ?? []);
  if (!parsed.success) {
    return fail(`The votes are malformed: ${describeIssues(parsed.error)}.`);
  }
  const votes = parsed.data;
  if (votes.length === 0) {
    return notChecked('The entry has no votes.');
  }
  const episode = header.kind === 'episode' ? header.id : body.episode;
  if (typeof episode !== 'string') {
    return Object.hasOwn(withheld, 'episode')
      ? notChecked('The episode that the votes are for is withheld.')
      : fail('The entry has votes, but names no episode.');
  }

  const fieldDigests = digestsOfSignedFields(evidence, votes);
  let confirmed = 0;
  for (const vote of votes) {
    const records = recordsOf(vote.voter.id);
    const isOnRecord = records !== undefined && vote.signedBy !== 'nobody';
    const fault =
      findSigningFault(evidence, vote, episode, fieldDigests) ??
      (isOnRecord ? findVoterFault(vote, records, header.index) : undefined);
    if (fault !== undefined) {
      return fail(`The vote of ${quote(vote.voter.id)} in round ${vote.round} ${fault}.`);
    }
    confirmed += isOnRecord ? 1 : 0;
  }
  return summarise(votes, confirmed);
}

/** The voter of each vote in an entry. Malformed votes have none. */
export function votersOf({ body }: Subject['receipt']): string[] {
  return (votesSchema.safeParse(body.votes).data ?? []).map(({ voter }) => voter.id);
}

/** With `hasEveryVoter`, a voter whom no entry enrols is a stranger, and not merely unconfirmed. */
export function checkVotes(evidence: Evidence, trust: Trust, hasEveryVoter = false): Finding {
  const principals = readPrincipals(evidence, trust);
  return checkVotesAgainst(evidence, (voter) => {
    const records = principals.filter(({ id }) => id === voter);
    return records.length > 0 || hasEveryVoter ? records : undefined;
  });
}
