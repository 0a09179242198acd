import { isPlainObject, ownMember } from '../contracts/json.js';
import {
  BUNDLE_FORMATS,
  bundleSchema,
  manifestSchema,
  type Bundle,
} from '../contracts/schemas/bundle.js';
import { describeIssues } from '../contracts/schemas/fields.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { fromBase64, toBase64 } from './bytes.js';
import { attempt, counted, fail, pass, type Finding } from './checks/finding.js';
import { isSpent } from './checks/permit.js';
import { leafHashOf } from './entry.js';
import { quote } from './json-text.js';
import { readKeys } from './keys.js';
import type { Primitives } from './primitives.js';
import { documentHash } from './release.js';
import { firstFault, verifyReceiptWith, type Verification, type VerifyOptions } from './verify.js';

export interface BundleVerification {
  valid: boolean;
  /** `manifest`, `parts` and `receipts`; for a packet then those of its episode's receipt. */
  checks: (Finding & { name: string })[];
  /** Fields that show only a digest. Those of a packet's episode stand alone, others after their entry's id. */
  withheld: string[];
  notes: string[];
}

export type BundleOptions = Omit<VerifyOptions, 'previous' | 'contents' | 'hasEveryVoter'>;

/** The hashes of the contents that a receipt's shown attachments name. */
export function attachedHashes({ body: { attachments } }: Pick<Receipt, 'body'>): string[] {
  const items = (Array.isArray(attachments) ? attachments : []) as ({ hash?: unknown } | null)[];
  return items.flatMap((item) => (typeof item?.hash === 'string' ? [item.hash] : []));
}

/** Every receipt rests on the same key entries and the same checkpoint, so each is checked once. */
function remembering(primitives: Primitives): Primitives {
  const answers = new Map<string, boolean>();
  const verify: Primitives['verify'] = (...parts) => {
    const question = parts.map(toBase64).join();
    const answer = answers.get(question) ?? primitives.verify(...parts);
    answers.set(question, answer);
    return answer;
  };
  return { ...primitives, verify };
}

function checkManifest({ format, manifest }: Bundle, verification: Verification): Finding {
  const { kind, id, sealedAt } = manifest.header;
  if (!verification.valid) {
    return fail(`It does not verify. ${firstFault(verification)}`);
  }
  return ownMember(BUNDLE_FORMATS, kind) === format
    ? pass(`The log holds it as ${id}, since ${sealedAt}.`)
    : fail(`It is a ${quote(kind)} entry, and not the manifest of such a file.`);
}

function findDifference(what: string, listed: string[], present: string[]): string | undefined {
  const [wanted, found] = [new Set(listed), new Set(present)];
  const missing = listed.find((name) => !found.has(name));
  if (missing !== undefined) {
    return `The ${what} ${quote(missing)} has been removed.`;
  }
  const extra = present.find((name) => !wanted.has(name));
  return extra === undefined ? undefined : `The ${what} ${quote(extra)} has been added.`;
}

function checkParts(primitives: Primitives, bundle: Bundle): Finding {
  const { manifest, receipts, documents, files } = bundle;
  const { data: listed } = manifestSchema.safeParse(manifest.body);
  if (listed === undefined || Object.keys(manifest.withheld).some((name) => name !== 'content')) {
    return fail('The manifest does not show all that it lists.');
  }
  const ids = listed.receipts.map(({ id }) => id);
  const isAsListed = (receipt: Receipt, place: number): boolean =>
    leafHashOf(primitives, receipt) === listed.receipts[place]?.leaf;
  const moved = receipts.find((receipt, place) => !isAsListed(receipt, place));
  const veiled = receipts.find(
    (receipt) => isSupport(bundle, receipt) && Object.keys(receipt.withheld).length > 0,
  );
  const changed = Object.keys(documents).find(
    (hash) => documentHash(primitives, documents[hash]) !== hash,
  );
  const fault =
    findDifference(
      'receipt',
      ids,
      receipts.map(({ header }) => header.id),
    ) ??
    (moved && `The receipt ${quote(moved.header.id)} is not the one listed in its place.`) ??
    (veiled && `The receipt ${quote(veiled.header.id)} must show all its fields.`) ??
    findDifference('document', listed.documents, Object.keys(documents)) ??
    (changed && `The document ${quote(changed)} does not have that hash.`) ??
    findDifference('file', receipts.flatMap(attachedHashes), Object.keys(files));
  if (fault) {
    return fail(fault);
  }
  const tally = [
    counted(receipts.length, 'receipt'),
    counted(listed.documents.length, 'document'),
    counted(Object.keys(files).length, 'file'),
  ];
  return pass(`Nothing is missing or added: ${tally.join(', ')}.`);
}

/** In a packet, these only help to check the episode. */
function isSupport({ format }: Bundle, { header }: Receipt): boolean {
  return format === BUNDLE_FORMATS.packet && ['key', 'principal', 'policy'].includes(header.kind);
}

/** The key and principal entries. Those in the manifest's proof can be left out unnoticed, and a packet's own cannot. */
function supportOf(bundle: Bundle): Receipt[] {
  const listed = bundle.receipts.filter(
    (each) => isSupport(bundle, each) && each.header.kind !== 'policy',
  );
  const indexes = new Set(listed.map(({ header }) => header.index));
  const rest = (bundle.manifest.proof.keys ?? []).filter(
    ({ header }) => !indexes.has(header.index),
  );
  return [...listed, ...rest];
}

function withSupport(receipt: Receipt, { proof }: Receipt, support: Receipt[]): Receipt {
  const hasVotes = Array.isArray(receipt.body.votes) && receipt.body.votes.length > 0;
  const keys = support.filter(({ header }) => hasVotes || header.kind === 'key');
  return { ...receipt, proof: { ...receipt.proof, consistency: proof.consistency, keys } };
}

/** It may be older than the key that the auditor pinned. The manifest, which is trusted, names its leaf. */
function vouchedFor({ checks, ...verification }: Verification): Verification {
  const others = checks.filter(({ name }) => name !== 'key_trust');
  return {
    ...verification,
    checks: others,
    valid: others.every(({ status }) => status !== 'fail'),
  };
}

function verifyReceipts(
  primitives: Primitives,
  bundle: Bundle,
  options: BundleOptions,
): Verification[] {
  const { keys, checkpoint } = options;
  const support = supportOf(bundle);
  const byLeaf = new Map(bundle.receipts.map((each) => [leafHashOf(primitives, each), each]));
  const contents = (hash: string): Uint8Array | undefined => {
    const base64 = ownMember(bundle.files, hash);
    return base64 === undefined ? undefined : fromBase64(base64);
  };
  return bundle.receipts.map((receipt) => {
    const verification = verifyReceiptWith(
      primitives,
      withSupport(receipt, bundle.manifest, support),
      {
        ...(isSubject(bundle, receipt) ? options : { keys, checkpoint }),
        previous: byLeaf.get(receipt.header.previous ?? ''),
        contents,
        hasEveryVoter: bundle.format === BUNDLE_FORMATS.packet,
      },
    );
    return isSupport(bundle, receipt) ? vouchedFor(verification) : verification;
  });
}

/** Whether this is the receipt of the episode that a packet is about. */
export function isSubject({ format, manifest }: Bundle, { header }: Receipt): boolean {
  return format === BUNDLE_FORMATS.packet && header.id === manifest.body.episode;
}

function checkOthers(bundle: Bundle, verifications: Verification[]): Finding {
  for (const [place, receipt] of bundle.receipts.entries()) {
    const verification = verifications[place];
    if (verification && !verification.valid) {
      return fail(
        `The receipt ${quote(receipt.header.id)} does not verify. ${firstFault(verification)}`,
      );
    }
  }
  return pass(`${counted(verifications.length, 'receipt')} verified.`);
}

/** The checks of the episode's receipt, in the light of what came after it. */
function withHindsight(
  bundle: Bundle,
  { checks }: Verification,
  { permit }: BundleOptions,
): BundleVerification['checks'] {
  const episode = bundle.receipts.find((each) => isSubject(bundle, each));
  return checks.map(({ name, ...finding }) =>
    name === 'permit' &&
    finding.status === 'pass' &&
    episode &&
    permit &&
    isSpent(episode, bundle.receipts, permit.action)
      ? { name, ...fail('A later entry shows that this action was redeemed or executed.') }
      : { name, ...finding },
  );
}

/** A valid file may well be the record of something that went wrong. */
function redDriftIn({ header, body: { drift } }: Receipt): string[] {
  const codes = (Array.isArray(drift) ? drift : []).flatMap((each) =>
    isPlainObject(each) && each.severity === 'red' && typeof each.code === 'string'
      ? quote(each.code)
      : [],
  );
  return codes.length > 0 ? [`Entry ${header.index} records red drift: ${codes.join(', ')}.`] : [];
}

/** What a caller asks of an episode cannot be asked of a dossier, which may cite many. */
function refuseEpisodeChecks({
  input,
  runtime,
  permit,
}: BundleOptions): BundleVerification['checks'] {
  return Object.entries({ input, runtime, permit })
    .filter(([, asked]) => asked !== undefined)
    .map(([name]) => ({
      name,
      ...fail('It can be checked only on the receipt or packet of an episode.'),
    }));
}

/**
 * Checks a packet or a dossier, all but its verdicts. It gives the bundle too, if that is valid.
 * Only keys that cannot be read throw.
 */
export function checkBundle(
  given: Primitives,
  value: unknown,
  options: BundleOptions,
): BundleVerification & { bundle?: Bundle } {
  const primitives = remembering(given);
  const { keys, checkpoint } = options;
  readKeys(primitives, keys);
  const stopAt = (checks: BundleVerification['checks']): BundleVerification => {
    return { valid: false, checks, withheld: [], notes: [] };
  };
  const { data: bundle, error } = bundleSchema.safeParse(value);
  if (bundle === undefined) {
    return stopAt([
      { name: 'manifest', ...fail(`The file is malformed: ${describeIssues(error)}.`) },
    ]);
  }
  const ofManifest = verifyReceiptWith(primitives, bundle.manifest, { keys, checkpoint });
  const first = [
    { name: 'manifest', ...checkManifest(bundle, ofManifest) },
    { name: 'parts', ...attempt(() => checkParts(primitives, bundle)) },
  ];
  if (first.some(({ status }) => status === 'fail')) {
    return stopAt(first);
  }

  const verifications = verifyReceipts(primitives, bundle, options);
  const ofEpisode = verifications[bundle.receipts.findIndex((each) => isSubject(bundle, each))];
  const checks = [
    ...first,
    { name: 'receipts', ...checkOthers(bundle, verifications) },
    ...(ofEpisode ? withHindsight(bundle, ofEpisode, options) : refuseEpisodeChecks(options)),
  ];
  const withheld = [bundle.manifest, ...bundle.receipts].flatMap((receipt) =>
    Object.keys(receipt.withheld)
      .sort()
      .map((name) => (isSubject(bundle, receipt) ? name : `${receipt.header.id}.${name}`)),
  );
  const valid = checks.every(({ status }) => status !== 'fail');
  const notes = [
    ...bundle.receipts.flatMap(redDriftIn),
    ...(ofEpisode ?? (checkpoint === undefined ? ofManifest : { notes: [] })).notes,
    ...(ofEpisode ? [`It has no entry later than ${bundle.manifest.header.sealedAt}.`] : []),
  ];
  return { valid, checks, withheld, notes, ...(valid && { bundle }) };
}
